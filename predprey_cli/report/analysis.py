"""Tables, JSON and CSV of a stability analysis."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

from ..analysis.entries import by_variable
from ..analysis.stability import Analysis
from ..engines.stability.answers import Bound, FeasibilityCondition, Formula
from ..engines.stability.formulas import Analyzed
from ..engines.stability.verdicts.verdict import Verdict
from ..json_types import Json, JsonObject
from ..model.model import Model
from ..numerics.routh_hurwitz import condition_names
from .equilibria import eigenvalue_text, equilibrium_entry, hold_text
from .table import Cell, Table

CLAIMS = {
    "positivity": "positive orthant invariant",
    "boundedness": "populations bounded",
    "permanence": "permanent",
    "global_stability": "globally stable",
}


def stem(result: Analysis) -> str:
    return "analyze"


def document(result: Analysis) -> JsonObject:
    model = result.model
    verdicts = {name: _verdict_entry(model, verdict) for name, verdict in result.verdicts.items()}
    if result.globally_judged:
        verdicts["global_stability"]["state"] = by_variable(model, result.globally_judged.state)
    return {
        "equations": _texts_by_variable(model, result.equations),
        "jacobian": [_texts(row) for row in result.jacobian] if result.jacobian else None,
        "routh_hurwitz": condition_names(result.degree),
        "equilibria": [_analyzed_entry(model, one) for one in result.equilibria if one.found],
        "infeasible_equilibria": [_analyzed_entry(model, one) for one in result.equilibria if not one.found],
        "bounds": {name: _bound_entry(bound) for name, bound in zip(model.names, result.bounds, strict=True)},
        "verdicts": verdicts,
    }


def _text(formula: Formula | None) -> str | None:
    return formula["text"] if formula else None


def _texts(formulas: Sequence[Formula | None] | None) -> Json:
    return [_text(formula) for formula in formulas] if formulas else None


def _texts_by_variable(model: Model, formulas: Sequence[Formula | None] | None) -> Json:
    return dict(zip(model.names, map(_text, formulas), strict=True)) if formulas else None


def _analyzed_entry(model: Model, one: Analyzed) -> JsonObject:
    numerical = equilibrium_entry(model, one.found) if one.found else {}
    return {
        **numerical,
        "closed_form": _texts_by_variable(model, one.closed_form),
        "note": one.note,
        "satisfies": _text(one.satisfies),
        "feasibility": _feasibility_entries(one.feasibility),
        "characteristic_polynomial": None if one.coefficients is None else [1.0, *one.coefficients.tolist()],
        "coefficient_formulas": _texts(one.coefficient_formulas),
        "routh_hurwitz": [asdict(condition) for condition in one.routh_hurwitz],
        "invasion_rates": dict(one.invasion_rates),
        "invasion_formulas": {name: _text(formula) for name, formula in one.invasion_formulas.items()},
    }


def _feasibility_entries(conditions: Sequence[FeasibilityCondition] | None) -> Json:
    """An empty list says that the equilibrium is always feasible, and None that its conditions are unknown."""
    if conditions is None:
        return None
    return [{"positive": condition["positive"]["text"], "holds": condition["holds"]} for condition in conditions]


def _bound_entry(bound: Bound | None) -> JsonObject | None:
    if not bound:
        return None
    entry: JsonObject = {"value": bound["value"], "formula": _text(bound["formula"]), "always": bound["always"]}
    if "total" in bound:
        entry["total"] = bound["total"]
    return entry


def _verdict_entry(model: Model, verdict: Verdict) -> JsonObject:
    entry: JsonObject = {"status": verdict.status, "reason": verdict.reason}
    if verdict.runs is not None:
        entry["runs"] = verdict.runs
    if verdict.start is not None:
        entry["start"] = by_variable(model, verdict.start)
    if verdict.weights is not None:
        entry["weights"] = by_variable(model, verdict.weights)
    return entry


def tables(result: Analysis) -> Iterator[Table]:
    model = result.model
    yield _jacobian_table(result)
    for number, one in enumerate(result.equilibria, 1):
        rows = list(_rows(model, one))
        yield Table(f"E{number}: {_description(one)}", ["", "value", "formula"], rows, note=one.note or "")
    bounds = [[_bound_text(name, bound)] for name, bound in zip(model.names, result.bounds, strict=True) if bound]
    yield Table("Bounds", ["proved"], bounds, empty="None was proved.")
    verdicts = [[CLAIMS[name], verdict.status, verdict.reason] for name, verdict in result.verdicts.items()]
    yield Table("Verdicts at these parameter values", ["claim", "status", "why"], verdicts)


def _jacobian_table(result: Analysis) -> Table:
    names = result.model.names
    rows = [
        [f"d{row_name}'/d{column_name}", _text(entry) or "(too long to show)"]
        for row_name, row in zip(names, result.jacobian or (), strict=False)
        for column_name, entry in zip(names, row, strict=True)
        if _text(entry) != "0"
    ]
    whose = " of the reduced system" if result.degree < len(names) else ""
    note = f"Below, the characteristic polynomial{whose} is {_polynomial_text(result.degree)}."
    return Table("Jacobian", ["entry", "formula"], rows, empty=_why_no_entries(result), note=note)


def _why_no_entries(result: Analysis) -> str:
    if result.jacobian:
        return "Every entry is zero."
    return f"Not found {result.jacobian_failure}." if result.jacobian_failure else "Not found."


def _polynomial_text(degree: int) -> str:
    if degree == 1:
        return "lambda + A1"
    if degree == 2:
        return "lambda^2 + A1 lambda + A2"
    return f"lambda^{degree} + A1 lambda^{degree - 1} + ... + A{degree}"


def _description(one: Analyzed) -> str:
    if not one.found:
        return "not feasible at these values"
    if one.found.hold:
        along = eigenvalue_text(one.found.eigenvalues)
        return f"{one.found.label}, {hold_text(one.found.hold)}" + (f"; eigenvalues along it {along}" if along else "")
    return f"{one.found.label}, eigenvalues {eigenvalue_text(one.found.eigenvalues) or 'undefined'}"


def _rows(model: Model, one: Analyzed) -> Iterator[list[Cell]]:
    """Each is a quantity's name, its value and its formula."""
    for i, name in enumerate(model.names):
        number = float(one.found.state[i]) if one.found else None
        yield [name, number, one.closed_form[i]["text"] if one.closed_form else None]
    if one.satisfies:
        yield ["root of", None, one.satisfies["text"]]
    for condition in one.feasibility or ():
        yield ["feasible if", condition["holds"], f"{condition['positive']['text']} > 0"]
    if one.coefficients is not None:
        for i, value in enumerate(one.coefficients.tolist()):
            yield [f"A{i + 1}", value, _text(one.coefficient_formulas[i]) if one.coefficient_formulas else None]
    for check in one.routh_hurwitz:
        yield ["Routh-Hurwitz", check.value, f"{check.expression} > 0 {'holds' if check.holds else 'FAILS'}"]
    for name, rate in one.invasion_rates.items():
        yield [f"invasion by {name}", rate, _text(one.invasion_formulas.get(name))]


def _bound_text(name: str, bound: Bound) -> str:
    level = f"{bound['value']:.7g}"
    if bound["formula"]:
        level = f"{bound['formula']['text']} = {level}"
    if bound["always"]:
        return f"{name}(t) <= max({name}(0), {level})"
    source = f", from the total {bound['total']}" if "total" in bound else ""
    return f"limsup {name} <= {level}{source}"


def data(result: Analysis) -> Table:
    rows: list[list[Cell]] = []
    for number, one in enumerate(result.equilibria, 1):
        rows += [[f"E{number}", *row] for row in _rows(result.model, one)]
    rows += [["verdict", name, verdict.status, verdict.reason] for name, verdict in result.verdicts.items()]
    return Table("", ["subject", "quantity", "value", "formula"], rows)
