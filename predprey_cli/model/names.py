"""One spelling for each name, however it was typed or pasted."""

import re
import unicodedata

_SPELLED = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
GREEK = dict(zip(_SPELLED.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
GREEK |= {name.capitalize(): letter.upper() for name, letter in GREEK.items()}
_SPELL_OUT = str.maketrans({letter: name for name, letter in GREEK.items()} | {"ς": "sigma", "∆": "Delta"})
_TEX_CAPITALS = ("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega")
_DERIVATIVE = r"d\s*\(?\s*(\w+)\s*\)?\s*/\s*d\s*\w+|(\w+)\s*['’′`´]|(\w+)\u0307"


def canonical(name: str) -> str:
    """Greek letters spelled out, and subscripts and mathematical italics made plain: `α₁` is `alpha1`."""
    if name.isascii():
        return name.strip()
    return unicodedata.normalize("NFKC", name.strip()).translate(_SPELL_OUT)


def differentiated_variable(key: str) -> str:
    """The variable that an equation's key names: `X`, `X'`, `dX/dt` and `X(t)'` all give `X`."""
    if key.isascii() and key.isidentifier():
        return key
    key = re.sub(r"\(\s*t\s*\)", "", key.strip()).replace("∕", "/").replace("⁄", "/")
    match = re.fullmatch(_DERIVATIVE, key)
    if match and match.lastindex:
        # Each way to write a derivative has one group, which holds the variable.
        return canonical(match[match.lastindex])
    return canonical(key)


def tex_name(name: str) -> str:
    """A name in TeX's mathematics, as a paper would set it: `alpha12`, `H_p` and `Hp` get subscripts.

    Words and letters beyond ASCII stand in `\\mathit`. Figures print such a name as text, so matplotlib's mathtext,
    which knows only part of TeX, never has to read it.
    """
    base, index = _base_and_index(name)
    if not index:
        return _tex_base(base)
    if not index.isascii():
        index = _tex_word(index)
    return f"{_tex_base(base)}_{{{index}}}"


def _base_and_index(name: str) -> tuple[str, str]:
    match = re.fullmatch(r"(?P<base>[^\W\d_]+)(?:_(?P<any>[^\W_]+)|(?P<digits>[0-9]+))", name)
    if match:
        return match["base"], match["any"] or match["digits"]
    if len(name) == 2 and name.isascii() and name.istitle() and name not in GREEK:
        return name[0], name[1]
    return name, ""


def _tex_base(base: str) -> str:
    if _has_tex_command(base):
        return "\\" + base
    if len(base) == 1 and base.isascii() and base != "_":
        return base
    return _tex_word(base)


def _has_tex_command(base: str) -> bool:
    """TeX has none for the Greek letters that look like Latin ones."""
    if base.islower():
        return base in GREEK and base != "omicron"
    return base in _TEX_CAPITALS


def _tex_word(word: str) -> str:
    if word.isascii():
        spelled = word.replace("_", r"\_")
    else:
        from .tex_text import tex_text

        # Accents work only in text. With amsmath, text shrinks in a subscript as mathematics does.
        spelled = f"\\textit{{{tex_text(word)}}}"
    return f"\\mathit{{{spelled}}}"
