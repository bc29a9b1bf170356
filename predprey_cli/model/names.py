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
_DERIVATIVE = re.compile(r"d\s*\(?\s*(\w+)\s*\)?\s*/\s*d\s*\w+|(\w+)\s*['’′`´]|(\w+)\u0307")


def canonical(name: str) -> str:
    """Greek letters spelled out, and subscripts and mathematical italics made plain: `α₁` is `alpha1`."""
    return name.strip() if name.isascii() else unicodedata.normalize("NFKC", name.strip()).translate(_SPELL_OUT)


def differentiated_variable(key: str) -> str:
    """The variable that an equation's key names: `X`, `X'`, `dX/dt` and `X(t)'` all give `X`."""
    key = re.sub(r"\(\s*t\s*\)", "", key.strip()).replace("∕", "/").replace("⁄", "/")
    match = _DERIVATIVE.fullmatch(key)
    return canonical(match[match.lastindex or 0] if match else key)


def tex_name(name: str) -> str:
    """A name in TeX's mathematics, as a paper would set it: `alpha12`, `H_p` and `Hp` get subscripts."""
    match = re.fullmatch(r"([A-Za-z]+?)(?:_([A-Za-z0-9]+)|([0-9]+))?", name)
    base, index = (match[1], match[2] or match[3]) if match else (name, None)
    if base not in GREEK and len(base) == 2 and base.istitle() and base.isascii() and not index:
        base, index = base[0], base[1]
    if base in GREEK and base != "omicron" and (base.islower() or base in _TEX_CAPITALS):
        base = "\\" + base
    elif len(base) > 1 or not base.isascii() or base == "_":
        # Plain LaTeX has no other alphabets in mathematics, so such a letter is set as its code point.
        spelled = "".join("\\_" if c == "_" else c if c.isascii() else f"u{ord(c):04x}" for c in base)
        base = f"\\mathit{{{spelled}}}"
    return f"{base}_{{{index}}}" if index else base
