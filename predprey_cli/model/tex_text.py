"""Any text as ASCII that plain pdflatex sets, with no package."""

import re
import unicodedata

_MARKUP = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
}
_SIGNS = {
    "‐": "-", "–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "„": ",,", "⁄": "/",
    "¡": r"\textexclamdown{}", "¿": r"\textquestiondown{}", "§": r"\S{}", "°": r"$^\circ$",
    "−": "$-$", "±": r"$\pm$", "×": r"$\times$", "·": r"$\cdot$", "≤": r"$\le$", "≥": r"$\ge$", "≈": r"$\approx$",
    "→": r"$\to$", "∞": r"$\infty$",
}  # fmt: skip
_OWN_LETTERS = {
    "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}",
    "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}",
}  # fmt: skip
# LaTeX's default font encoding lacks these, and the ogonek. They are borrowed from T1, which every LaTeX declares.
_T1_LETTERS = {"ð": "dh", "Ð": "DH", "þ": "th", "Þ": "TH", "đ": "dj", "Đ": "DJ", "ŋ": "ng", "Ŋ": "NG"}
_ACCENTS_ABOVE = {
    "\N{COMBINING GRAVE ACCENT}": r"\`",
    "\N{COMBINING ACUTE ACCENT}": r"\'",
    "\N{COMBINING CIRCUMFLEX ACCENT}": r"\^",
    "\N{COMBINING TILDE}": r"\~",
    "\N{COMBINING MACRON}": r"\=",
    "\N{COMBINING BREVE}": r"\u",
    "\N{COMBINING DOT ABOVE}": r"\.",
    "\N{COMBINING DIAERESIS}": r"\"",
    "\N{COMBINING RING ABOVE}": r"\r",
    "\N{COMBINING DOUBLE ACUTE ACCENT}": r"\H",
    "\N{COMBINING CARON}": r"\v",
}
_ACCENTS_BELOW = {
    "\N{COMBINING DOT BELOW}": r"\d",
    "\N{COMBINING COMMA BELOW}": r"\textcommabelow",
    "\N{COMBINING CEDILLA}": r"\c",
    "\N{COMBINING OGONEK}": r"\UseTextAccent{T1}{\k}",
    "\N{COMBINING MACRON BELOW}": r"\b",
}
_DOTLESS = {"i": r"\i", "j": r"\j"}  # an accent above takes the place of the dot


def tex_text(text: str) -> str:
    """A character that plain LaTeX lacks is shown as its code point, `[U+0436]`, so that none is lost."""
    return "".join(map(_tex_character, _characters(text)))


def _characters(text: str) -> list[str]:
    """Each character together with the accents that follow it."""
    found: list[str] = []
    for code in text:
        if found and unicodedata.combining(code):
            found[-1] += code
        else:
            found.append(code)
    return found


def _tex_character(character: str) -> str:
    if not character.isprintable():
        return " "
    if character.isascii():
        return _MARKUP.get(character, character)
    return _SIGNS.get(character) or _latin_letter(character) or _code_points(character)


def missing_characters(tex: str) -> list[str]:
    """Those that stand in `tex` as code points, each once."""
    codes = re.findall(r"\\texttt\{\[U\+([0-9A-F]+)\]\}", tex)
    return [chr(int(code, 16)) for code in dict.fromkeys(codes)]


def _code_points(character: str) -> str:
    return "".join(f"\\texttt{{[U+{ord(code):04X}]}}" for code in character)


def _latin_letter(character: str) -> str | None:
    if character in _T1_LETTERS:
        return f"\\UseTextSymbol{{T1}}{{\\{_T1_LETTERS[character]}}}"
    base, *accents = list(unicodedata.normalize("NFD", character))
    if base not in _OWN_LETTERS and not (base.isascii() and base.isalpha()):
        return None
    above = [_ACCENTS_ABOVE[accent] for accent in accents if accent in _ACCENTS_ABOVE]
    below = [_ACCENTS_BELOW[accent] for accent in accents if accent in _ACCENTS_BELOW]
    has_unknown_accent = len(above) + len(below) < len(accents)
    # TeX cannot stack two accents on the same side of a letter.
    if has_unknown_accent or len(above) > 1 or len(below) > 1:
        return None
    letter = _OWN_LETTERS.get(base, base)
    if above:
        letter = _DOTLESS.get(letter, letter)
    for command in above + below:
        letter = f"{command}{{{letter}}}"
    return letter
