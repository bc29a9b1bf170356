"""Tables, JSON and CSV of a list of equilibria."""

from collections.abc import Iterator, Sequence

from ..analysis.entries import by_variable
from ..analysis.equilibria import Equilibria
from ..dynamics.equilibrium import Equilibrium, Hold
from ..json_types import JsonObject
from ..model.model import Model
from ..numerics.arrays import Array
from .table import Cell, Table, state_cells, state_columns

_SHOWN_EIGENVALUES = 4  # the least stable ones, a complex pair counting once; the JSON and the CSV have all
_ATTRACTION = {True: ", which attracts", False: ", which repels", None: ""}


def stem(result: Equilibria) -> str:
    return "equilibria"


def document(result: Equilibria) -> JsonObject:
    entries = [equilibrium_entry(result.model, equilibrium) for equilibrium in result.equilibria]
    if result.proof:
        for entry, box in zip(entries, result.proof.enclosures, strict=True):
            if box:
                entry["state_enclosure"] = dict(zip(result.model.names, map(list, box), strict=True))
    return {"equilibria": entries}


def equilibrium_entry(model: Model, equilibrium: Equilibrium) -> JsonObject:
    entry: JsonObject = {
        "state": by_variable(model, equilibrium.state),
        "eigenvalues": [[value.real, value.imag] for value in equilibrium.eigenvalues.tolist()],
        "stable": equilibrium.stable,
        "type": equilibrium.type,
    }
    if equilibrium.kind_3d:
        entry["kind_3d"] = equilibrium.kind_3d
    if equilibrium.hold:
        entry["sliding"] = True
        entry["switch_attracts"] = equilibrium.hold.attracts
        entry["shares_above"] = dict(equilibrium.hold.shares_above)
    if equilibrium.attraction:
        entry["attracts"] = equilibrium.attraction.attracts
        entry["decided_by"] = equilibrium.attraction.method
    entry["outputs"] = dict(equilibrium.outputs)
    return entry


def tables(result: Equilibria) -> Iterator[Table]:
    yield equilibria_table(result.model, result.equilibria)


def equilibria_table(model: Model, found: Sequence[Equilibrium]) -> Table:
    columns = ["", *state_columns(model), "type", "eigenvalues", *(output.name for output in model.outputs)]
    rows: list[list[Cell]] = [
        [f"E{number}", *state_cells(model, e.state), e.label, eigenvalue_text(e.eigenvalues), *e.outputs.values()]
        for number, e in enumerate(found, 1)
    ]
    notes = [f"E{number} {hold_text(e.hold)}." for number, e in enumerate(found, 1) if e.hold]
    if notes:
        notes.append("A sliding state's eigenvalues are those along its switch, and its outputs are means over time.")
    return Table("Equilibria", columns, rows, empty="None within the variables' ranges.", note="\n".join(notes))


def hold_text(hold: Hold) -> str:
    switches = " and on ".join(f"{text} ({100 * share:.4g}% above it)" for text, share in hold.shares_above.items())
    return f"rests on {switches}{_ATTRACTION[hold.attracts]}"


def eigenvalue_text(eigenvalues: Array) -> str:
    texts = [_pair_text(value) for value in eigenvalues if value.imag >= 0]
    if len(texts) > _SHOWN_EIGENVALUES:
        texts[_SHOWN_EIGENVALUES:] = ["..."]
    return ", ".join(texts)


def _pair_text(value: complex) -> str:
    return f"{value.real:.5g} ± {value.imag:.5g}i" if value.imag else f"{value.real:.5g}"


def data(result: Equilibria) -> Table:
    model = result.model
    eigenvalue_columns = [f"eigenvalue{i}_{part}" for i in range(1, len(model.names) + 1) for part in ("re", "im")]
    rows: list[list[Cell]] = []
    for one in result.equilibria:
        parts = [part for value in one.eigenvalues.tolist() for part in (value.real, value.imag)]
        lacking = [None] * (len(eigenvalue_columns) - len(parts))
        rows.append([*one.state.tolist(), one.stable, one.type, *one.outputs.values(), *parts, *lacking])
    columns = [*model.names, "stable", "type", *(output.name for output in model.outputs), *eigenvalue_columns]
    return Table("", columns, rows)
