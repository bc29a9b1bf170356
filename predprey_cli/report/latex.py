"""A stability analysis as LaTeX that needs only amsmath."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..analysis.result import Result
from ..analysis.stability import Analysis
from ..engines.stability.answers import Formula
from ..engines.stability.formulas import Analyzed
from ..errors import InputError
from ..model.model import Model
from ..model.names import canonical, tex_name
from ..model.tex_text import missing_characters, tex_text
from ..numerics.routh_hurwitz import Condition
from .analysis import CLAIMS
from .latex_math import display, tex_number

# After \begin{document}, LaTeX sets \@nodocument to \relax; so the preamble is read only if there is none yet.
_OPENING = r"""% This file compiles by itself. It can also be pasted, or \input, into a paper that loads amsmath.
\expandafter\ifx\csname @nodocument\endcsname\relax\def\predpreyend{}\else
\documentclass{article}\usepackage{amsmath}\def\predpreyend{\end{document}}
\begin{document}
\fi
"""
_CLOSING = "\n\\predpreyend\n"


class LatexDocument(NamedTuple):
    text: str
    warning: str | None


def latex_document(result: Result) -> LatexDocument:
    if not isinstance(result, Analysis):
        raise InputError(f"a result of `{result.kind}` has no LaTeX form")
    body = "\n".join(_body(result))
    return LatexDocument(f"{_OPENING}\n{body}\n{_CLOSING}", _warning(body))


def _warning(body: str) -> str | None:
    missing = [f"{character} as [U+{ord(character):04X}]" for character in missing_characters(body)]
    if not missing:
        return None
    return f"Plain LaTeX lacks some characters, so it shows {', '.join(missing)}."


def _plain(text: str) -> str:
    return tex_text(canonical(text))


def _body(result: Analysis) -> Iterator[str]:
    yield from _model(result)
    yield from _jacobian(result)
    for number, one in enumerate(result.equilibria, 1):
        yield ""
        yield from _equilibrium(result.model, one, number)
    yield from _bounds(result)
    for name, verdict in result.verdicts.items():
        yield f"\n\\paragraph{{{CLAIMS[name].capitalize()}: {verdict.status}.}} {_plain(verdict.reason)}"


def _model(result: Analysis) -> Iterator[str]:
    model = result.model
    yield f"\\paragraph{{The model {_plain(model.name)}.}} Its equations are"
    for name, equation in zip(model.names, result.equations or (), strict=False):
        yield display(f"\\frac{{d{tex_name(name)}}}{{dt}} = {equation['latex']}") if equation else ""
    conditions = [f"{total.expression} = {total.formula or format(total.value, '.10g')}" for total in result.conserved]
    conditions += [constraint.text for constraint in model.constraints]
    if conditions:
        yield f"All that follows holds where {_plain(' and '.join(conditions))}."
    if model.values:
        values = [f"${tex_name(name)} = {tex_number(value)}$" for name, value in model.values.items()]
        yield f"Numbers are for {', '.join(values)}."


def _jacobian(result: Analysis) -> Iterator[str]:
    yield "The nonzero entries of the Jacobian are"
    for i, row in enumerate(result.jacobian or (), 1):
        for j, entry in enumerate(row, 1):
            if entry and entry["text"] != "0":
                yield display(f"J_{{{i},{j}}} = {entry['latex']}")
    n = result.degree
    polynomial = f"\\lambda^{{{n}}} + \\sum_{{k=1}}^{{{n}}} A_k \\lambda^{{{n}-k}}"
    whose = "the reduced system's" if n < len(result.model.names) else "its"
    yield f"and {whose} characteristic polynomial is written ${polynomial}$."


def _equilibrium(model: Model, one: Analyzed, number: int) -> Iterator[str]:
    kind = _plain(one.found.label) if one.found else "not feasible at these values"
    yield f"\\paragraph{{Equilibrium $E_{{{number}}}$: {kind}.}}"
    yield from _coordinates(model, one)
    if one.feasibility:
        yield "It is feasible if"
        for condition in one.feasibility:
            yield display(condition["positive"]["latex"] + " > 0")
    yield from _routh_hurwitz(one)
    for invaders, rate in one.invasion_rates.items():
        names = ", ".join(map(tex_name, invaders.split(", ")))
        yield f"The invasion rate of ${names}$ is ${tex_number(rate)}$."


def _coordinates(model: Model, one: Analyzed) -> Iterator[str]:
    yield _plain(one.note or "Its coordinates are")
    for i, name in enumerate(model.names):
        formula = one.closed_form[i] if one.closed_form else None
        value = float(one.found.state[i]) if one.found else None
        yield _equalities(f"{{{tex_name(name)}}}^*", formula, value)
    if one.satisfies:
        yield "It is a root of"
        yield display(one.satisfies["latex"] + " = 0")


def _routh_hurwitz(one: Analyzed) -> Iterator[str]:
    if one.coefficients is None:
        return
    yield "The coefficients of its characteristic polynomial are"
    for i, value in enumerate(one.coefficients.tolist()):
        formula = one.coefficient_formulas[i] if one.coefficient_formulas else None
        yield _equalities(f"A_{{{i + 1}}}", formula, value)
    verdict = "hold" if all(condition.holds for condition in one.routh_hurwitz) else "fail"
    yield f"The Routh--Hurwitz conditions {verdict}: {', '.join(map(_inequality, one.routh_hurwitz))}."


def _equalities(symbol: str, formula: Formula | None, value: float | None) -> str:
    """Symbol = formula = value, less the sides that are unknown or that repeat another."""
    sides = [symbol]
    if formula:
        sides.append(formula["latex"])
    if value is not None:
        sides.append(tex_number(value))
    return display(" = ".join(dict.fromkeys(sides)))


def _inequality(condition: Condition) -> str:
    expression = re.sub(r"([AD])(\d+)", r"\1_{\2}", condition.expression).replace("*", " ")
    relation = ">" if condition.holds else r"\le"
    return f"${expression} = {tex_number(condition.value)} {relation} 0$"


def _bounds(result: Analysis) -> Iterator[str]:
    if not any(result.bounds):
        return
    yield "\n\\paragraph{Bounds.} While no population is negative,"
    for name, bound in zip(result.model.names, result.bounds, strict=True):
        if not bound:
            continue
        x = tex_name(name)
        level = bound["formula"]["latex"] if bound["formula"] else tex_number(bound["value"])
        if bound["always"]:
            yield display(f"{x}(t) \\le \\max\\left({x}(0), {level}\\right)")
        else:
            yield display(f"\\limsup_{{t \\to \\infty}} {x}(t) \\le {level}")
