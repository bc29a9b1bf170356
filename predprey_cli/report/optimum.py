"""Tables, JSON and CSV of an optimisation."""

from collections.abc import Iterator
from typing import Any

from ..analysis.entries import by_variable
from ..analysis.optimum import Optimization
from .table import Cell, Table, state_cells, state_columns


def stem(result: Optimization) -> str:
    return f"optimize-{result.output.name}"


def document(result: Optimization) -> dict[str, Any]:
    best = result.optimum
    optimum = best and {
        "parameters": dict(best.parameters),
        "state": by_variable(result.model, best.state),
        "value": best.value,
        "stable": best.stable,
        "leading_eigenvalue": [best.leading_eigenvalue.real, best.leading_eigenvalue.imag],
        "range_ends": dict(best.range_ends),
        "supremum": best.supremum,
        "notes": list(best.notes),
    }
    return {
        "maximize": result.output.name,
        "over": {name: list(ends) for name, ends in result.ranges.items()},
        "require": result.require,
        "margin": result.margin,
        "allow_extinction": result.allow_extinction,
        "optimum": optimum,
        "reason": result.reason,
    }


def tables(result: Optimization) -> Iterator[Table]:
    model, best, name = result.model, result.optimum, result.output.name
    among = (
        ("stable " if result.require == "stable" else "")
        + "equilibria"
        + ("" if result.allow_extinction else " with all species present")
    )
    rows: list[list[Cell]] = (
        [[best.value, *best.parameters.values(), *state_cells(model, best.state), best.leading_eigenvalue.real]]
        if best
        else []
    )
    columns = [name, *result.ranges, *state_columns(model), "largest real part"]
    yield Table(
        f"Greatest {name} over {among}", columns, rows, result.reason or "", "\n".join(best.notes) if best else ""
    )


def data(result: Optimization) -> Table:
    """The optimum, then the samples that the figure is drawn from."""
    n, best = len(result.model.names), result.optimum
    rows: list[list[Cell]] = (
        [["optimum", *best.parameters.values(), *best.state.tolist(), best.value, best.stable]] if best else []
    )
    for samples in [result.surface] if result.surface else result.curves:
        for u, value, growth in zip(samples.u.tolist(), samples.value.tolist(), samples.growth.tolist(), strict=True):
            rows.append(["sample", *u[n:], *u[:n], value, growth < 0])
    return Table("", ["row", *result.ranges, *result.model.names, result.output.name, "stable"], rows)
