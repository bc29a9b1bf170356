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
_DERIVATIVE = re.compile(r"d\s*\(?\s*(\w+)\s*\)?\s*/\s*d\s*\w+|(\w+)\s*['’′`´]|(\w+)\u0307")


def canonical(name: str) -> str:
    """Greek letters spelled out, and subscripts and mathematical italics made plain: `α₁` is `alpha1`."""
    return name.strip() if name.isascii() else unicodedata.normalize("NFKC", name.strip()).translate(_SPELL_OUT)


def differentiated_variable(key: str) -> str:
    """The variable that an equation's key names: `X`, `X'`, `dX/dt` and `X(t)'` all give `X`."""
    key = re.sub(r"\(\s*t\s*\)", "", key.strip()).replace("∕", "/").replace("⁄", "/")
    match = _DERIVATIVE.fullmatch(key)
    return canonical(match[match.lastindex or 0] if match else key)
