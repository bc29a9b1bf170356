"""Tables, JSON and CSV of a stability analysis."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ..analysis.entries import by_variable
from ..analysis.stability import Analysis, Analyzed, Formula
from ..model.model import Model
from ..numerics.routh_hurwitz import condition_names
from .equilibria import eigenvalue_text, equilibrium_entry
from .table import Cell, Table

CLAIMS = {
    "positivity": "positive orthant invariant",
    "boundedness": "populations bounded",
    "permanence": "permanent",
    "global_stability": "globally stable",
}


def stem(result: Analysis) -> str:
    return "analyze"


def _text(formula: Formula | None) -> str | None:
    return formula["text"] if formula else None


def _entry(model: Model, one: Analyzed) -> dict[str, Any]:
    return (equilibrium_entry(model, one.found) if one.found else {}) | {
        "closed_form": one.closed_form
        and {name: f["text"] for name, f in zip(model.names, one.closed_form, strict=True)},
        "note": one.note,
        "satisfies": _text(one.satisfies),
        "feasibility": one.feasibility
        and [{"positive": c["positive"]["text"], "holds": c["holds"]} for c in one.feasibility],
        "characteristic_polynomial": None if one.coefficients is None else [1.0, *one.coefficients.tolist()],
        "coefficient_formulas": [_text(f) for f in one.coefficient_formulas] if one.coefficient_formulas else None,
        "routh_hurwitz": [asdict(condition) for condition in one.routh_hurwitz],
        "invasion_rates": dict(one.invasion_rates),
        "invasion_formulas": {name: _text(formula) for name, formula in one.invasion_formulas.items()},
    }


def document(result: Analysis) -> dict[str, Any]:
    model = result.model
    verdicts = {
        name: {
            key: by_variable(model, v) if isinstance(v, np.ndarray) else v
            for key, v in vars(verdict).items()
            if v is not None
        }
        for name, verdict in result.verdicts.items()
    }
    if result.globally_judged:
        verdicts["global_stability"]["state"] = by_variable(model, result.globally_judged.state)
    return {
        "equations": result.equations and dict(zip(model.names, map(_text, result.equations), strict=True)),
        "jacobian": result.jacobian and [[_text(entry) for entry in row] for row in result.jacobian],
        "routh_hurwitz": condition_names(len(model.names)),
        "equilibria": [_entry(model, one) for one in result.equilibria if one.found],
        "infeasible_equilibria": [_entry(model, one) for one in result.equilibria if not one.found],
        "bounds": {
            name: bound and {**bound, "formula": _text(bound["formula"])}
            for name, bound in zip(model.names, result.bounds, strict=True)
        },
        "verdicts": verdicts,
    }


def bound_text(name: str, bound: Mapping[str, Any]) -> str:
    level = " = ".join(filter(None, [_text(bound["formula"]), f"{bound['value']:.7g}"]))
    if bound["always"]:
        return f"{name}(t) <= max({name}(0), {level})"
    return f"limsup {name} <= {level}" + (f", from the total {bound['total']}" if "total" in bound else "")


def _rows(model: Model, one: Analyzed) -> Iterator[list[Cell]]:
    for i, name in enumerate(model.names):
        number = float(one.found.state[i]) if one.found else None
        yield [name, number, one.closed_form[i]["text"] if one.closed_form else None]
    if one.satisfies:
        yield ["root of", None, one.satisfies["text"]]
    for condition in one.feasibility or ():
        yield ["feasible if", condition["holds"], f"{condition['positive']['text']} > 0"]
    for i, value in enumerate([] if one.coefficients is None else one.coefficients.tolist()):
        yield [f"A{i + 1}", value, _text(one.coefficient_formulas[i]) if one.coefficient_formulas else None]
    for check in one.routh_hurwitz:
        yield ["Routh-Hurwitz", check.value, f"{check.expression} > 0 {'holds' if check.holds else 'FAILS'}"]
    for name, rate in one.invasion_rates.items():
        yield [f"invasion by {name}", rate, _text(one.invasion_formulas.get(name))]


def tables(result: Analysis) -> Iterator[Table]:
    model, n = result.model, len(result.model.names)
    entries: list[list[Cell]] = [
        [f"d{row_name}'/d{name}", _text(entry) or "(too long to show)"]
        for row_name, row in zip(model.names, result.jacobian or (), strict=False)
        for name, entry in zip(model.names, row, strict=True)
        if _text(entry) != "0"
    ]
    polynomial = {1: "lambda + A1", 2: "lambda^2 + A1 lambda + A2"}.get(
        n, f"lambda^{n} + A1 lambda^{n - 1} + ... + A{n}"
    )
    note = f"Below, the characteristic polynomial is {polynomial}."
    yield Table("Jacobian", ["entry", "formula"], entries, "Not found within the time limit.", note)
    for number, one in enumerate(result.equilibria, 1):
        title = (
            f"{one.found.type}, eigenvalues {eigenvalue_text(one.found.eigenvalues) or 'undefined'}"
            if one.found
            else "not feasible at these values"
        )
        yield Table(f"E{number}: {title}", ["", "value", "formula"], list(_rows(model, one)), note=one.note or "")
    bounds = [[bound_text(name, bound)] for name, bound in zip(model.names, result.bounds, strict=True) if bound]
    yield Table("Bounds", ["proved"], bounds, "None was proved.")
    verdicts = [[CLAIMS[name], verdict.status, verdict.reason] for name, verdict in result.verdicts.items()]
    yield Table("Verdicts at these parameter values", ["claim", "status", "why"], verdicts)


def data(result: Analysis) -> Table:
    rows: list[list[Cell]] = [
        [f"E{number}", *row] for number, one in enumerate(result.equilibria, 1) for row in _rows(result.model, one)
    ]
    rows += [["verdict", name, verdict.status, verdict.reason] for name, verdict in result.verdicts.items()]
    return Table("", ["subject", "quantity", "value", "formula"], rows)
