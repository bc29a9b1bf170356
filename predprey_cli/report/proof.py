"""A proof as one sentence, as tables and as JSON."""

import math
from collections.abc import Iterator

from ..analysis.result import Result
from ..engines.proof.theorem import Box, Undecided
from ..engines.proved.proof import Proof
from ..json_types import Json, JsonObject
from ..model.model import Model
from ..model.quantities import Interval
from .table import DIGITS, Cell, Table, cell_text, digits_to_tell_apart

_MOST_LISTED = 12  # notes or places; more would push the rest of the tables off the screen
_MOST_BOUNDS = 4  # different ones; more would not fit in a line
_DIGITS_OF_A_CLAIM = 15  # so that a bound is given as it was typed


def claim(result: Result, proof: Proof) -> str:
    """What was proved, in one line."""
    if proof.undecided:
        count = len(proof.undecided)
        return f"The proof is partial: {count} {'place is' if count == 1 else 'places are'} undecided."
    what = "all the equilibria, with their stability,"
    where = _domain_text(result.model, proof.domain)
    if proof.range:
        what = "all the equilibria and their bifurcations"
        where = f"{_bounded(result.varied[0], proof.range)} and {where}"
    if result.conserved:
        where += ", at the conserved totals"
    if result.model.constraints:
        where += ", within the constraints"
    others = "cycles and kinks are" if proof.theorem.has_switches else "cycles are"
    return f"Proved: these are {what} for {where}; {others} outside the claim."


def _domain_text(model: Model, domain: Box) -> str:
    """Variables with the same bounds are named together."""
    names: dict[Interval, list[str]] = {}
    for name, bounds in zip(model.names, domain, strict=True):
        names.setdefault(bounds, []).append(name)
    if len(names) > _MOST_BOUNDS:
        return "the domain in the JSON"
    return ", ".join(_bounded(", ".join(own), bounds) for bounds, own in names.items())


def _bounded(names: str, bounds: Interval, digits: int = _DIGITS_OF_A_CLAIM) -> str:
    low, high = (cell_text(float(end), digits) for end in bounds)
    if math.isinf(bounds[0]):
        return f"any {names}" if math.isinf(bounds[1]) else f"{names} <= {high}"
    return f"{names} >= {low}" if math.isinf(bounds[1]) else f"{low} <= {names} <= {high}"


def proof_tables(result: Result, proof: Proof) -> Iterator[Table]:
    lines = [claim(result, proof), *proof.notes[:_MOST_LISTED], _left_out(len(proof.notes), "notes")]
    note = "\n".join(filter(None, lines))
    parameter = next(iter(result.varied), None)
    if parameter:
        columns = [f"{parameter} from", "to", "equilibria", "stable"]
        digits = digits_to_tell_apart(end for count in proof.counts for end in (count.low, count.high))
        yield Table("Proof", columns, proof.counts, empty="", note=note, digits=digits)
    else:
        rows: list[list[Cell]] = [[count.equilibria, count.stable] for count in proof.counts]
        yield Table("Proof", ["equilibria", "stable"], rows, empty="", note=note)
    if proof.undecided:
        yield _undecided_table(result.model, proof, parameter)


def _undecided_table(model: Model, proof: Proof, parameter: str | None) -> Table:
    rows = [[_place_text(model, one, parameter), one.cause] for one in proof.undecided[:_MOST_LISTED]]
    return Table("Undecided", ["place", "cause"], rows, note=_left_out(len(proof.undecided), "places"))


def _left_out(count: int, things: str) -> str:
    return f"The JSON has all {count} {things}." if count > _MOST_LISTED else ""


def _place_text(model: Model, undecided: Undecided, parameter: str | None) -> str:
    named = list(zip(model.names, undecided.state, strict=True))
    if parameter and undecided.parameter:
        named.insert(0, (parameter, undecided.parameter))
    return ", ".join(_located(name, interval) for name, interval in named)


def _located(name: str, interval: Interval) -> str:
    low, high = (cell_text(float(end), DIGITS) for end in interval)
    return f"{name} = {low}" if low == high else _bounded(name, interval, DIGITS)


def proof_entry(model: Model, proof: Proof) -> JsonObject:
    theorem = proof.theorem
    entry: JsonObject = {
        "status": proof.status,
        "domain": box_entry(model, proof.domain),
        "undecided": [_undecided_entry(model, one) for one in proof.undecided],
        "method": theorem.method,
        "whole_domain": theorem.is_whole_domain,
        "outside_the_claim": ["cycles", "kinks"] if theorem.has_switches else ["cycles"],
        "notes": list(proof.notes),
    }
    if proof.range is None:
        return entry | {"counts": [{"equilibria": one.equilibria, "stable": one.stable} for one in proof.counts]}
    counts: list[JsonObject] = [
        {"from": one.low, "to": one.high, "equilibria": one.equilibria, "stable": one.stable} for one in proof.counts
    ]
    return entry | {"range": list(proof.range), "counts": counts, "edges": [_ends(edge) for edge in proof.edges]}


def _undecided_entry(model: Model, undecided: Undecided) -> JsonObject:
    parameter = _ends(undecided.parameter) if undecided.parameter else None
    return {"cause": undecided.cause, "parameter": parameter, "state": box_entry(model, undecided.state)}


def box_entry(model: Model, box: Box) -> JsonObject:
    return {name: _ends(interval) for name, interval in zip(model.names, box, strict=True)}


def _ends(interval: Interval) -> Json:
    return [end + 0.0 if math.isfinite(end) else None for end in interval]
