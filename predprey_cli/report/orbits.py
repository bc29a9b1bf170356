"""Tables, JSON and CSV of an orbit diagram."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ..analysis.entries import attractor_entry, by_variable
from ..analysis.orbits import Orbits
from ..engines.cascades import Stretch, cascades, describe_cascade
from ..engines.observed.blocks import Sample
from ..engines.observed.words import TRANSIENTS, describe_others
from ..json_types import Json, JsonObject
from ..model.model import Model
from ..simulation.long_term.observation import ATTRACTING, Observation
from ..simulation.regimes import Attractor, describe, in_order
from .table import Cell, Table

_AS_OBSERVED = "As observed in runs at each value. An attractor with a small basin or a narrow range can be missed."


def stem(result: Orbits) -> str:
    return f"orbits-{result.parameter}"


def document(result: Orbits) -> dict[str, Json | Iterator[JsonObject]]:
    samples = (_sample_entry(result.model, sample) for sample in result.samples)
    return {"parameter": result.parameter, "range": list(result.range), "samples": samples}


def _sample_entry(model: Model, sample: Sample) -> JsonObject:
    return {
        "parameter": sample.parameter,
        "attractors": [_entry(model, seen) for seen in sample.found if seen.kind in ATTRACTING],
        "other_outcomes": [_entry(model, seen) for seen in sample.found if seen.kind not in ATTRACTING],
    }


def _entry(model: Model, seen: Observation) -> JsonObject:
    entry = attractor_entry(seen.named_in(model))
    entry["lyapunov_exponent"] = seen.exponent
    entry["peaks"] = {name: peaks.tolist() for name, peaks in zip(model.names, seen.peaks, strict=False)}
    entry["state"] = by_variable(model, seen.state)
    arrays = {"min": seen.min, "max": seen.max, "heteroclinic": seen.heteroclinic}
    entry |= {key: by_variable(model, values) for key, values in arrays.items() if values is not None}
    details = {"lyapunov_error": seen.exponent_error, "period": seen.period, "neutral": seen.neutral, "note": seen.note}
    return entry | {key: value for key, value in details.items() if value}


def tables(result: Orbits) -> Iterator[Table]:
    low, high = result.range
    title = f"Attractors at {len(result.samples)} values of {result.parameter} from {low:g} to {high:g}"
    columns = [f"{result.parameter} from", "to", "what happens", "period", "largest exponent"]
    is_contested = any(len(one.found) > 1 and any(seen.kind == "chaos" for seen in one.found) for one in result.samples)
    note = f"{_AS_OBSERVED}\n{TRANSIENTS}" if is_contested else _AS_OBSERVED
    yield Table(title, columns, [_row(*stretch) for stretch in _stretches(result)], note=note, digits=6)


def _stretches(result: Orbits) -> list[tuple[str, list[Sample]]]:
    """Neighbours that are described alike, and cascades, each with its description."""
    model = result.model

    def likeness(sample: Sample) -> tuple[str, list[int]]:
        peaks = [len(seen.peaks[seen.lead]) for seen in sample.found if seen.kind == "cycle" and seen.attracts]
        return describe(model, _attractors(model, sample), describe_others(model, sample.found)), sorted(peaks)

    groups = [(words, list(samples)) for (words, _), samples in groupby(result.samples, likeness)]
    stretches = [_stretch(model, samples) for _, samples in groups]
    for members in reversed(cascades(stretches)):
        part = slice(members.start, members.stop)
        groups[part] = [(describe_cascade(model, stretches[part]), [one for _, own in groups[part] for one in own])]
    return [(_with_others(model, words, samples), samples) for words, samples in groups]


def _with_others(model: Model, words: str, samples: Sequence[Sample]) -> str:
    """Whether a start of such a run is tried at some value is chance, so they do not part the rows."""
    others = describe_others(model, (seen for sample in samples for seen in sample.found))
    return f"{words}; in some runs, {others}" if others not in ("", words) else words or "not run"


def _attractors(model: Model, sample: Sample) -> tuple[Attractor, ...]:
    return in_order(seen.named_in(model) for seen in sample.found if seen.attracts)


def _stretch(model: Model, samples: Sequence[Sample]) -> Stretch:
    first = samples[0]
    return Stretch(len(samples), _attractors(model, first), all(seen.is_undecided for seen in first.found))


def _row(description: str, samples: Sequence[Sample]) -> list[Cell]:
    found = [seen for sample in samples for seen in sample.found if seen.kind in ATTRACTING]
    periods = [seen.period for seen in found if seen.period]
    exponents = [seen.exponent for seen in found if seen.exponent is not None]
    return [samples[0].parameter, samples[-1].parameter, description, _span(periods, 4), _span(exponents, 2)]


def _span(values: Sequence[float], digits: int) -> str:
    ends = [f"{value + 0.0:.{digits}g}" for value in (min(values), max(values))] if values else []
    return " to ".join(dict.fromkeys(ends))


def data(result: Orbits) -> Table:
    """A row for each peak, and one for each outcome that has none."""
    columns = [result.parameter, "attractor", "kind", "lyapunov_exponent", "period", "variable", "peak"]
    return Table("", columns, _rows(result))


def _rows(result: Orbits) -> Iterator[list[Cell]]:
    for sample in result.samples:
        for number, seen in enumerate(sample.found, 1):
            outline: list[Cell] = [sample.parameter, number, seen.kind, seen.exponent, seen.period]
            for name, peaks in zip(result.model.names, seen.peaks, strict=False):
                yield from ([*outline, name, peak] for peak in peaks.tolist())
            if not seen.peaks:
                yield [*outline, None, None]
        if not sample.found:
            yield [sample.parameter, None, None, None, None, None, None]
