"""Tables, JSON and CSV of an optimisation."""

from collections.abc import Iterator

from ..analysis.entries import by_variable
from ..analysis.optimum import Optimization
from ..engines.optimum.samples import Samples
from ..engines.optimum.summit import Optimum
from ..json_types import JsonObject
from ..model.model import Model
from .table import Cell, Table, state_cells, state_columns


def stem(result: Optimization) -> str:
    return f"optimize-{result.output.name}"


def document(result: Optimization) -> JsonObject:
    return {
        "maximize": result.output.name,
        "over": {name: list(ends) for name, ends in result.ranges.items()},
        "require": result.require,
        "margin": result.margin,
        "allow_extinction": result.allow_extinction,
        "optimum": _optimum_entry(result.model, result.optimum) if result.optimum else None,
        "reason": result.reason,
    }


def _optimum_entry(model: Model, best: Optimum) -> JsonObject:
    leading = best.leading_eigenvalue
    entry: JsonObject = {
        "parameters": dict(best.parameters),
        "state": by_variable(model, best.state),
        "value": best.value,
        "stable": best.stable,
        "leading_eigenvalue": None if leading is None else [leading.real, leading.imag],
        "range_ends": dict(best.range_ends),
        "supremum": best.supremum,
        "notes": list(best.notes),
    }
    return entry | {"sliding": True} if best.sliding else entry


def tables(result: Optimization) -> Iterator[Table]:
    model = result.model
    best = result.optimum
    title = f"Greatest {result.output.name} over {_admissible(result)}"
    columns = [result.output.name, *result.ranges, *state_columns(model), "largest real part"]
    rows: list[list[Cell]] = []
    note = ""
    if best:
        state = state_cells(model, best.state)
        largest = None if best.leading_eigenvalue is None else best.leading_eigenvalue.real
        rows.append([best.value, *best.parameters.values(), *state, largest])
        note = "\n".join(best.notes)
    yield Table(title, columns, rows, empty=result.reason or "", note=note)


def _admissible(result: Optimization) -> str:
    equilibria = "stable equilibria" if result.require == "stable" else "equilibria"
    return equilibria if result.allow_extinction else f"{equilibria} with all species present"


def data(result: Optimization) -> Table:
    """The optimum, then the samples that the figure is drawn from."""
    best = result.optimum
    rows: list[list[Cell]] = []
    if best:
        rows.append(["optimum", *best.parameters.values(), *best.state.tolist(), best.value, best.stable])
    drawn = (result.surface,) if result.surface else result.curves
    for samples in drawn:
        rows += _sample_rows(result.model, samples)
    return Table("", ["row", *result.ranges, *result.model.names, result.output.name, "stable"], rows)


def _sample_rows(model: Model, samples: Samples) -> Iterator[list[Cell]]:
    size = len(model.names)
    for u, value, growth in zip(samples.u.tolist(), samples.value.tolist(), samples.growth.tolist(), strict=True):
        state = u[:size]
        parameters = u[size:]
        yield ["sample", *parameters, *state, value, growth < 0]
