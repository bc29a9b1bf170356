"""Numbers and displayed formulas in LaTeX."""

import math
import re

WIDEST_DISPLAY = 55  # symbols; about as many as fit on a line of an article


def tex_number(value: float) -> str:
    if math.isinf(value):
        return r"\infty" if value > 0 else r"-\infty"
    # Adding zero turns -0 into 0.
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", f"{value + 0.0:.6g}")


def display(formula: str) -> str:
    """A display cannot break, so a long formula is set in the text, where it can."""
    if _width(formula) <= WIDEST_DISPLAY:
        return f"\\[ {formula} \\]"
    return f"\\begin{{flushleft}}${_breakable(formula)}$\\end{{flushleft}}"


def _width(formula: str) -> int:
    """Roughly how many symbols it prints. A command such as `\\alpha` counts as one."""
    bare = re.sub(r"\\text(it|tt)|\\[`'^~=.\"](?=\{)", "", formula)
    symbols = re.sub(r"\\(?!left|right|frac)[a-zA-Z]+", "x", bare)
    return len(re.sub(r"\\(left|right|frac)|[{}\s^_]", "", symbols))


def _breakable(formula: str) -> str:
    """TeX breaks no line within a fraction or between sized brackets, so they become a slash and plain brackets."""
    formula = re.sub(r"\\(left|right)(?![a-z])", "", formula)
    while r"\frac{" in formula:
        before, _, rest = formula.partition(r"\frac")
        numerator, rest = _first_group(rest)
        denominator, rest = _first_group(rest)
        formula = f"{before}({numerator})/({denominator}){rest}"
    return formula


def _first_group(text: str) -> tuple[str, str]:
    """What stands within the braces that open `text`, and what follows them."""
    depth = 0
    for position, character in enumerate(text):
        if character == "{":
            depth += 1
        elif character == "}":
            depth -= 1
        if depth == 0:
            return text[1:position], text[position + 1 :]
    return text[1:], ""
