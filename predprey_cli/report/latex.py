"""A stability analysis as LaTeX that needs only amsmath."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import IO, Any

from ..analysis.stability import Analysis, Analyzed, Formula
from ..model.model import Model
from ..model.names import canonical, tex_name
from .analysis import CLAIMS

# After \begin{document}, LaTeX sets \@nodocument to \relax; so the preamble is read only if there is none yet.
_OPENING = r"""% This file compiles by itself. It can also be pasted, or \input, into a paper that loads amsmath.
\expandafter\ifx\csname @nodocument\endcsname\relax\def\predpreyend{}\else
\documentclass{article}\usepackage{amsmath}\def\predpreyend{\end{document}}
\begin{document}
\fi
"""
_ESCAPES = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
}
_WIDEST_LINE = 55


def _plain(text: str) -> str:
    ascii_text = unicodedata.normalize("NFKD", canonical(text)).encode("ascii", "ignore").decode()
    return "".join(_ESCAPES.get(c, c) if c.isprintable() else " " for c in ascii_text)


def _number(value: float) -> str:
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", f"{value + 0.0:.6g}")


def _display(line: str) -> str:
    """A display cannot break, so a long formula is set in the text, with its fraction bar as a slash."""
    if (
        len(re.sub(r"\\(left|right|frac)|[{}\s^_]", "", re.sub(r"\\(?!left|right|frac)[a-zA-Z]+", "x", line)))
        <= _WIDEST_LINE
    ):
        return f"\\[ {line} \\]"
    line = re.sub(r"\\(left|right)(?![a-z])", "", line)
    while (start := line.find(r"\frac{")) >= 0:
        middle = _closing(line, start + 5)
        end = _closing(line, middle + 1)
        line = f"{line[:start]}({line[start + 6 : middle]})/({line[middle + 2 : end]}){line[end + 1 :]}"
    return f"\\begin{{flushleft}}${line}$\\end{{flushleft}}"


def _closing(text: str, opening: int) -> int:
    depth = 0
    for i in range(opening, len(text)):
        depth += (text[i] == "{") - (text[i] == "}")
        if not depth:
            break
    return i


def _chain(left: str, formula: Formula | None, value: float | None) -> str:
    sides = dict.fromkeys(filter(None, [left, formula and formula["latex"], None if value is None else _number(value)]))
    return _display(" = ".join(sides))  # type: ignore[arg-type]


def _equilibrium(model: Model, one: Analyzed, number: int) -> Iterator[str]:
    kind = _plain(one.found.type) if one.found else "not feasible at these values"
    yield f"\\paragraph{{Equilibrium $E_{{{number}}}$: {kind}.}}"
    yield _plain(one.note or "Its coordinates are")
    for i, name in enumerate(model.names):
        yield _chain(
            f"{{{tex_name(name)}}}^*",
            one.closed_form[i] if one.closed_form else None,
            float(one.found.state[i]) if one.found else None,
        )
    if one.satisfies:
        yield from ("It is a root of", _display(one.satisfies["latex"] + " = 0"))
    if one.feasibility:
        yield from (
            "It is feasible if",
            *(_display(condition["positive"]["latex"] + " > 0") for condition in one.feasibility),
        )
    if one.coefficients is not None:
        yield "The coefficients of its characteristic polynomial are"
        for i, value in enumerate(one.coefficients.tolist()):
            yield _chain(f"A_{{{i + 1}}}", one.coefficient_formulas[i] if one.coefficient_formulas else None, value)
        checks = [
            f"${_condition(c.expression)} = {_number(c.value)} {'>' if c.holds else chr(92) + 'le'} 0$"
            for c in one.routh_hurwitz
        ]
        verdict = "hold" if all(condition.holds for condition in one.routh_hurwitz) else "fail"
        yield f"The Routh--Hurwitz conditions {verdict}: {', '.join(checks)}."
    for name, rate in one.invasion_rates.items():
        yield f"The invasion rate of ${', '.join(map(tex_name, name.split(', ')))}$ is ${_number(rate)}$."


def _condition(text: str) -> str:
    return re.sub(r"([AD])(\d+)", r"\1_{\2}", text).replace("*", " ")


def _bound(name: str, bound: Mapping[str, Any]) -> str:
    x, level = tex_name(name), bound["formula"]["latex"] if bound["formula"] else _number(bound["value"])
    return _display(
        f"{x}(t) \\le \\max\\left({x}(0), {level}\\right)"
        if bound["always"]
        else f"\\limsup_{{t \\to \\infty}} {x}(t) \\le {level}"
    )


def _body(result: Analysis) -> Iterator[str]:
    model, n = result.model, len(result.model.names)
    yield f"\\paragraph{{The model {_plain(model.name)}.}} Its equations are"
    for name, equation in zip(model.names, result.equations or (), strict=False):
        yield _display(f"\\frac{{d{tex_name(name)}}}{{dt}} = {equation['latex']}") if equation else ""
    if model.values:
        yield (
            "Numbers are for "
            + ", ".join(f"${tex_name(name)} = {_number(value)}$" for name, value in model.values.items())
            + "."
        )
    yield "The nonzero entries of the Jacobian are"
    for i, row in enumerate(result.jacobian or (), 1):
        yield from (_display(f"J_{{{i},{j}}} = {e['latex']}") for j, e in enumerate(row, 1) if e and e["text"] != "0")
    polynomial = f"\\lambda^{{{n}}} + \\sum_{{k=1}}^{{{n}}} A_k \\lambda^{{{n}-k}}"
    yield f"and its characteristic polynomial is written ${polynomial}$."
    for number, one in enumerate(result.equilibria, 1):
        yield from ("", *_equilibrium(model, one, number))
    if any(result.bounds):
        yield "\n\\paragraph{Bounds.} While no population is negative,"
        yield from (_bound(name, bound) for name, bound in zip(model.names, result.bounds, strict=True) if bound)
    for name, verdict in result.verdicts.items():
        yield f"\n\\paragraph{{{CLAIMS[name].capitalize()}: {verdict.status}.}} {_plain(verdict.reason)}"


def write_latex(result: Analysis, file: IO[str]) -> None:
    file.write(_OPENING + "\n" + "\n".join(_body(result)) + "\n\n\\predpreyend\n")
