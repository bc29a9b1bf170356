"""The sections of benchmark.py that measure the simulator."""

import math
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import large_models
import numpy as np
from measure import PREDPREY, Measured, Row, best_in_turn, call, command, compared, predprey_json, require, with_memory
from peers import xppaut

import predprey_cli as predprey
from predprey_cli.dynamics.system import System

END = 30_000
POINTS = 10_001
STIFF_END = 1000
BASIN_SIDE = 300


def exact_series(times: np.ndarray) -> np.ndarray:
    """By SciPy at 1e-13 in logarithms until the run is on its cycle, and from there by that cycle's period."""
    from scipy.integrate import solve_ivp

    def rates(t: float, logs: np.ndarray) -> list[float]:
        x, y = np.exp(logs)
        return [3 - 5 * x - y / (1 + 2 * x), 88 * x / (1 + 2 * x) - 2.5]

    def prey_rises(t: float, logs: np.ndarray) -> float:
        return logs[0] - math.log(0.03)

    prey_rises.direction = 1  # type: ignore[attr-defined]
    options = {"rtol": 1e-13, "atol": 1e-13, "events": prey_rises, "dense_output": True}
    run = solve_ivp(rates, (0, 3000), np.log([0.04827, 6.30294]), "DOP853", **options)
    laps = run.t_events[0]
    period = (laps[-1] - laps[-101]) / 100
    return np.exp(run.sol(np.where(times < laps[-2], times, laps[-2] + (times - laps[-2]) % period))).T


def long_series() -> Iterator[Row]:
    exact = exact_series(np.linspace(0, END, POINTS))

    def error(states: np.ndarray) -> float:
        return float(np.abs(states / exact - 1).max())

    def ours() -> Measured:
        return predprey_json("timeseries", "--set", "mu=1.5", "--t-end", str(END), "--points", str(POINTS))

    def theirs(tolerance: float) -> Measured:
        with tempfile.TemporaryDirectory() as name:
            measured = command(xppaut.prepare_series(Path(name), END, POINTS, tolerance), Path(name))
            return measured._replace(result=error(xppaut.states(Path(name))))

    our_error = error(np.array(list(ours().result["runs"][0]["state"].values())).T)
    equal = loosest(lambda tolerance: theirs(tolerance).result, our_error)
    for tolerance in dict.fromkeys([equal, 1e-10]):
        own, peer = best_in_turn(9, ours, lambda tolerance=tolerance: theirs(tolerance))
        work = f"series to t = {END:,}, whole command, error {our_error:.0e}"
        yield compared(work, own, f"XPPAUT at toler={tolerance:.0e}, error {peer.result:.0e}", peer, 1)


def loosest(error_at: Callable[[float], float], wanted: float) -> float:
    """The loosest tolerance, in half decades, at which a peer is as accurate as we are."""
    for power in np.arange(-8, -13.1, -0.5):
        if error_at(10.0**power) <= wanted:
            return 10.0**power
    raise SystemExit("The peer never reaches our accuracy.")


def patches(variables: int, mixing: float = 1e4) -> predprey.Model:
    """It oscillates with a period of about 30, while animals mix at the rate 10,000."""
    with tempfile.TemporaryDirectory() as name:
        (path := Path(name, "model.yaml")).write_text(large_models.patches(variables, mixing))
        return predprey.load_model(path, set={"K": 4})


def our_stiff_run(model: predprey.Model) -> Measured:
    from predprey_cli.simulation.path import Path as Run

    def run() -> np.ndarray:
        path = Run(System(model), np.array(model.initial))
        path.extend(STIFF_END, steps=10**6)
        return path.last

    return call(run)


def lsoda_run(model: predprey.Model, tolerance: float, front_end: str) -> Measured:
    from scipy.integrate import odeint, solve_ivp

    field = System(model).rates
    start = np.array(model.initial)
    inputs = field.inputs(start)
    n = len(start)

    def rates(t: float, state: np.ndarray) -> np.ndarray:
        inputs[:n] = state
        return field.code.value.raw(inputs)

    def jacobian(t: float, state: np.ndarray) -> np.ndarray:
        inputs[:n] = state
        return field.code.linear.raw(inputs).reshape(n, -1)[:, :n]

    span = (0, STIFF_END)
    accuracy = {"rtol": tolerance, "atol": tolerance / 1000}
    if front_end == "odeint":
        return call(lambda: odeint(rates, start, span, Dfun=jacobian, tfirst=True, mxstep=10**8, **accuracy)[-1])
    return call(lambda: solve_ivp(rates, span, start, "LSODA", jac=jacobian, **accuracy).y[:, -1])


def stiff_series() -> Iterator[Row]:
    for variables in (12, 30):
        yield from _stiff_rows(variables)


def _stiff_rows(variables: int) -> Iterator[Row]:
    """The second peer is the same solver with its loop in compiled code, which keeps no steps and has no events."""
    model = patches(variables)
    exact = lsoda_run(model, 2.5e-14, "odeint").result

    def error(run: Measured) -> float:
        return float(np.abs(run.result / exact - 1).max())

    our_error = error(our_stiff_run(model))
    tolerance = loosest(lambda tolerance: error(lsoda_run(model, tolerance, "odeint")), our_error)
    peers = {name: lambda name=name: lsoda_run(model, tolerance, name) for name in ("solve_ivp", "odeint")}
    ours, *theirs = best_in_turn(9, lambda: our_stiff_run(model), *peers.values())
    made = f"{__name__}.patches({variables})"
    ours = with_memory(ours, __name__, f"our_stiff_run({made})")
    for name, peer in zip(peers, theirs, strict=True):
        peer = with_memory(peer, __name__, f"lsoda_run({made}, {tolerance}, {name!r})")
        work = f"stiff patches, {variables} variables, warm, error {our_error:.0e}"
        yield compared(work, ours, f"LSODA by `{name}`, error {error(peer):.0e}", peer, 5)


def our_basins() -> Measured:
    from predprey_cli.simulation.attractors import Attractors
    from predprey_cli.simulation.basins import map_basins

    model = predprey.load_model("holling3-nonlinear-harvest")
    frame = np.array([[0.0, 1.2], [0.0, 1.0]])

    def mapped() -> object:
        attractors = Attractors(System(model), predprey.equilibria(model).equilibria, frame[:, 1])
        return map_basins(attractors, frame, (0, 1), np.array(model.initial), BASIN_SIDE)

    return call(mapped)


def looped_basins(starts: list[list[float]], ends: list[list[float]], tolerance: float) -> Measured:
    """For each start, the number of the end at which it arrives."""
    from scipy.integrate import solve_ivp

    def rates(t: float, u: list[float]) -> list[float]:
        x, y = u
        eaten = x * x * y / (0.25 + x * x)
        return [x * (1 - x) - eaten, 0.7 * eaten - 0.1 * y - 0.18 * y / (0.2 + y)]

    def arrived(t: float, u: list[float]) -> float:
        return min(math.dist(u, end) for end in ends) - 1e-3

    def label(start: list[float]) -> int:
        last = solve_ivp(rates, (0, 1e4), start, rtol=tolerance, atol=1e-3 * tolerance, events=arrived).y[:, -1]
        return int(np.argmin([math.dist(last, end) for end in ends]))

    arrived.terminal = True  # type: ignore[attr-defined]
    return call(lambda: [label(start) for start in starts])


def basins() -> Iterator[Row]:
    from predprey_cli.simulation.attractors import TOLERANCE

    mapped = our_basins().result
    ends = [fate.state.tolist() for fate in mapped.fates]
    cells = np.random.default_rng(0).integers(BASIN_SIDE, size=(400, 2))
    starts = [[float(mapped.axes[0][i]), float(mapped.axes[1][j])] for i, j in cells]
    ours, loop = best_in_turn(5, our_basins, lambda: looped_basins(starts, ends, TOLERANCE))
    require(loop.result == mapped.labels[cells[:, 1], cells[:, 0]].tolist(), "solve_ivp puts a start in another basin")
    ours = with_memory(ours, __name__, "our_basins()")
    whole_loop = Measured(loop.seconds * BASIN_SIDE**2 / len(starts))
    whole_loop = with_memory(whole_loop, __name__, f"looped_basins({starts[:10]}, {ends}, {TOLERANCE})")
    yield compared("basins, 300 by 300", ours, "a loop over solve_ivp (from 400 starts)", whole_loop, 1000)


def first_run() -> Iterator[Row]:
    """Python's bytecode is there, as after `pip install`, but the integrator has not been compiled."""
    arguments = [PREDPREY, "timeseries", "--t-end", "100", "--set", "mu=12", "--format", "json"]
    with tempfile.TemporaryDirectory() as cache:

        def usual() -> Measured:
            return command(arguments, PYTHONPYCACHEPREFIX=cache, XDG_CACHE_HOME=cache)

        def first() -> Measured:
            for compiled in Path(cache).rglob("native-*"):
                compiled.unlink()
            return usual()

        usual()
        yield f"`{' '.join(arguments[1:])}`", *map(str, best_in_turn(5, usual, first))


def looking_ahead() -> Iterator[Row]:
    models = {f"stiff patches, {n} variables": patches(n) for n in (12, 30, 100, 200)}
    models["holling2-harvest"] = predprey.load_model()
    models["food-chain in chaos"] = predprey.load_model("food-chain", set={"b1": 3})
    for name, model in models.items():
        run, look = min((_run_and_look(model) for _ in range(3)), key=lambda pair: pair[1].seconds)
        fate = look.result.eventually or look.result
        yield name, str(run), str(look), "chaos" if fate.chaotic else fate.kind


def _run_and_look(model: predprey.Model) -> tuple[Measured, Measured]:
    from predprey_cli.dynamics.settling import Settler
    from predprey_cli.simulation.long_run import integrate
    from predprey_cli.simulation.look_ahead import outcome_at_end
    from predprey_cli.simulation.path import Path as Run

    system = System(model)
    path = Run(system, np.array(model.initial))
    return call(lambda: integrate(path, 2, asked=True)), call(lambda: outcome_at_end(path, Settler(system)))
