"""The section of benchmark.py that sets the food chain's orbit diagram beside a loop over solve_ivp."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from measure import Measured, Row, best_in_turn, call, compared, predprey_json, require

POINTS = 500
TIMED = range(12, POINTS, 25)  # the values at which the loop is run; its time for all is extrapolated
START = (0.8, 0.2, 8.0)
TOLERANCE = 1e-7  # in logarithms, as ours
# A loop needs these times at every value, since it cannot know where the motion is simple.
TRANSIENT = 5000
MEASURED = 15_000  # the exponent is then good to about a tenth, as ours is
PARTS = 15  # after each of which the tangent is rescaled
FURTHER_RUNS = 2  # as we make at least: from the attractor below, and from the one above or a fresh start
FURTHER_MEASURED = 3000  # enough for their peaks
CHAOTIC = 0.002  # an exponent


class Seen(NamedTuple):
    exponent: float
    peaks: np.ndarray  # of the top predator
    last: np.ndarray


def rates(t: float, logs: np.ndarray, b1: float) -> list[float]:
    x, y, z = np.exp(logs[:3]).tolist()
    eaten, hunted = 5 / (1 + b1 * x), 0.1 / (1 + 2 * y)
    return [1 - x - eaten * y, eaten * x - hunted * z - 0.4, hunted * y - 0.01]


def rates_with_tangent(t: float, entries: np.ndarray, b1: float) -> list[float]:
    x, y, z = np.exp(entries[:3]).tolist()
    u, v, w = entries[3:].tolist()
    eaten, hunted = 5 / (1 + b1 * x), 0.1 / (1 + 2 * y)
    return [
        1 - x - eaten * y,
        eaten * x - hunted * z - 0.4,
        hunted * y - 0.01,
        (eaten**2 * b1 * y / 5 - 1) * x * u - eaten * y * v,
        eaten**2 / 5 * x * u + 20 * hunted**2 * z * y * v - hunted * z * w,
        10 * hunted**2 * y * v,
    ]


def peaks_of(variable: int) -> Callable[[float, np.ndarray, float], float]:
    def rate(t: float, entries: np.ndarray, b1: float) -> float:
        return rates(t, entries, b1)[variable]

    rate.direction = -1  # type: ignore[attr-defined]
    return rate


PEAKS = [peaks_of(variable) for variable in range(3)]


def by_scipy(b1: float, start: np.ndarray, with_exponent: bool) -> Seen:
    """It locates the peaks of all variables, as we do, and returns the top predator's."""
    from scipy.integrate import solve_ivp

    options = {"method": "DOP853", "rtol": 1e-13, "atol": TOLERANCE, "args": (b1,)}
    logs = solve_ivp(rates, (0, TRANSIENT), start, **options).y[:, -1]
    if not with_exponent:
        run = solve_ivp(rates, (0, FURTHER_MEASURED), logs, events=PEAKS, **options)
        return Seen(np.nan, np.exp(run.y_events[2].reshape(-1, 3)[:, 2]), run.y[:, -1])
    tangent = np.ones(3) / np.sqrt(3)
    growth = 0.0
    peaks = []
    options["rtol"] = np.repeat([1e-13, TOLERANCE], 3)
    for _ in range(PARTS):
        entries = np.append(logs, tangent)
        run = solve_ivp(rates_with_tangent, (0, MEASURED / PARTS), entries, events=PEAKS, **options)
        logs, tangent = np.split(run.y[:, -1], 2)
        growth += np.log(np.linalg.norm(tangent))
        tangent = tangent / np.linalg.norm(tangent)
        peaks += np.exp(run.y_events[2].reshape(-1, 6)[:, 2]).tolist()
    return Seen(growth / MEASURED, np.array(peaks), logs)


def require_agreement(sample: dict, seen: Seen) -> None:
    """The loop's run must have come to one of our attractors."""
    place = f"b1 = {sample['parameter']:.5f}"
    kinds = ("chaos",) if seen.exponent > CHAOTIC else ("equilibrium", "cycle", "chaos")
    alike = [one for one in sample["attractors"] if one["kind"] in kinds]
    highest = seen.peaks.max() if len(seen.peaks) else np.exp(seen.last[2])
    require(any(abs(one["max"]["z"] / highest - 1) < 0.01 for one in alike), f"no attractor is SciPy's at {place}")
    if seen.exponent > CHAOTIC:
        gaps = [abs(one["lyapunov_exponent"] - seen.exponent) for one in alike]
        require(min(gaps) < 0.0025, f"the exponents differ at {place}")


def orbit_diagram() -> Iterator[Row]:
    arguments = ("orbits", "food-chain", "--param", "b1", "--points", str(POINTS))
    every_core, one_core = best_in_turn(
        2, lambda: predprey_json(*arguments), lambda: predprey_json(*arguments, "--jobs", "1")
    )
    require(every_core.result == one_core.result, "the orbit diagram differs between one core and all")
    first_runs = further_runs = 0.0
    for sample in (every_core.result["samples"][i] for i in TIMED):
        b1 = sample["parameter"]
        first = call(lambda b1=b1: by_scipy(b1, np.log(START), with_exponent=True))
        require_agreement(sample, first.result)
        first_runs += first.seconds
        further = call(lambda b1=b1, start=first.result.last + 0.01: by_scipy(b1, start, with_exponent=False))
        further_runs += FURTHER_RUNS * further.seconds
    loop = Measured((first_runs + further_runs) * POINTS / len(TIMED))
    lone = Measured(first_runs * POINTS / len(TIMED))
    work = f"orbit diagram of the food chain at {POINTS} values, whole command"
    yield compared(work, every_core, f"solve_ivp loop, from {len(TIMED)} of the values", loop, 100)
    yield compared(f"{work}, one core", one_core, "the same loop", loop, 50)
    yield compared(work, every_core, "that loop with one run for each value", lone, 50)
