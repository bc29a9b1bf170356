"""Tables, JSON and CSV of a list of equilibria."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..analysis.entries import by_variable
from ..analysis.equilibria import Equilibria
from ..dynamics.equilibrium import Equilibrium
from ..model.model import Model
from ..numerics.arrays import Array
from .table import Cell, Table, state_cells, state_columns

_SHOWN_EIGENVALUES = 4


def stem(result: Equilibria) -> str:
    return "equilibria"


def equilibrium_entry(model: Model, equilibrium: Equilibrium) -> dict[str, Any]:
    return {
        "state": by_variable(model, equilibrium.state),
        "eigenvalues": [[value.real, value.imag] for value in equilibrium.eigenvalues.tolist()],
        "stable": equilibrium.stable,
        "type": equilibrium.type,
        **({"kind_3d": equilibrium.kind_3d} if equilibrium.kind_3d else {}),
        "outputs": dict(equilibrium.outputs),
    }


def document(result: Equilibria) -> dict[str, Any]:
    return {"equilibria": [equilibrium_entry(result.model, equilibrium) for equilibrium in result.equilibria]}


def eigenvalue_text(eigenvalues: Array) -> str:
    texts = [f"{v.real:.5g} ± {v.imag:.5g}i" if v.imag else f"{v.real:.5g}" for v in eigenvalues if v.imag >= 0]
    return ", ".join(texts[:_SHOWN_EIGENVALUES] + ["..."] * (len(texts) > _SHOWN_EIGENVALUES))


def equilibria_table(model: Model, found: Sequence[Equilibrium]) -> Table:
    rows: list[list[Cell]] = [
        [f"E{number}", *state_cells(model, e.state), e.type, eigenvalue_text(e.eigenvalues), *e.outputs.values()]
        for number, e in enumerate(found, 1)
    ]
    columns = ["", *state_columns(model), "type", "eigenvalues", *(output.name for output in model.outputs)]
    return Table("Equilibria", columns, rows, "None within the variables' ranges.")


def tables(result: Equilibria) -> Iterator[Table]:
    yield equilibria_table(result.model, result.equilibria)


def data(result: Equilibria) -> Table:
    model, n = result.model, len(result.model.names)
    parts = [f"eigenvalue{i}_{part}" for i in range(1, n + 1) for part in ("re", "im")]
    rows = [
        [*e.state.tolist(), e.stable, e.type, *e.outputs.values()]
        + ([part for value in e.eigenvalues.tolist() for part in (value.real, value.imag)] or [None] * 2 * n)
        for e in result.equilibria
    ]
    return Table("", [*model.names, "stable", "type", *(output.name for output in model.outputs), *parts], rows)
