"""Outcomes and basins that are easy to get wrong: slow approaches, singular origins, invariant planes and chaos."""

import math

import numpy as np
import pytest
from pytest import approx

import predprey_cli as predprey
from predprey_cli.dynamics.settling import Settler
from predprey_cli.dynamics.system import System
from predprey_cli.simulation import look_ahead
from predprey_cli.simulation.long_run import integrate
from predprey_cli.simulation.path import Path

from .helpers import ANY_SIGN, DATA, invoke, invoke_json, make

FAULTS = DATA / "faults"


def run(model=None, **options):
    (only,) = predprey.timeseries(model, **options).runs
    return only


def test_the_bare_command_says_that_it_approaches_coexistence_and_how_slowly():
    """At a focus in the plane the distance falls as exp(trace*t/2), and here only the prey adds to the trace."""
    prey = 4.01 / (88 - 2 * 4.01)
    predator = (3 - 5 * prey) * (1 + 2 * prey)
    trace = prey * (-5 + 2 * predator / (1 + 2 * prey) ** 2)
    outcome = invoke_json("timeseries")["runs"][0]["outcome"]
    assert (outcome["kind"], outcome["stable"]) == ("equilibrium", True)
    assert outcome["state"] == approx({"X": prey, "Y": predator}, rel=1e-12)
    assert outcome["halving_time"] == approx(-2 * math.log(2) / trace, rel=1e-8)
    words = " ".join(invoke("timeseries", "--no-plot").stdout.split())
    assert "approaches coexistence" in words and "slowly" in words


def spiral(radial_rate):
    """The radius obeys r' = r*g, where `radial_rate` gives g in terms of s = r^2."""
    definitions = {"s": "x^2 + y^2", "g": radial_rate}
    return make({"x": "g*x - y", "y": "x + g*y"}, {"x": ANY_SIGN, "y": ANY_SIGN}, definitions=definitions)


@pytest.mark.parametrize("gap", [0.3, 0.01, 0.0001])
def test_a_slow_spiral_is_not_sent_past_a_pair_of_cycles(gap):
    """The focus is stable, but a stable cycle at s = 0.5 lies in the way."""
    outcome = run(spiral(f"-1e-5*(s - 0.5)*(s - 0.5 + {gap})")).outcome
    assert outcome.kind != "equilibrium"


def test_a_slow_spiral_with_nothing_in_its_way_arrives():
    outcome = run(spiral("-1e-5*(1 + s)")).outcome
    assert outcome.state == approx([0, 0], abs=1e-12) and outcome.halving_time == approx(1e5 * math.log(2))


def test_a_slow_approach_to_a_distant_equilibrium_is_not_unbounded():
    model = make({"x": "1e-9*(1e12 - x)", "y": "1 - y"})
    assert run(model).outcome.state == approx([1e12, 1])
    assert run(model, t_end=1e5).outcome.eventually.kind == "equilibrium"


def test_measles_is_endemic_from_every_start():
    """The first epidemics leave troughs far below the smallest double."""
    (fate,) = predprey.phase(FAULTS / "seir.yaml", basins=8, variables="S,I").basins.fates
    mu = 1 / (50 * 365)
    assert fate.state[0] == approx(5e7 * (1 / 8 + mu) * (1 / 5 + mu) / (3.4 / 8))


def test_an_infection_returns_from_below_the_smallest_double():
    """The two stages fall together at the rate 1 until t = 1000, and then rise at that rate."""
    model = make({"E": "if(t < 1000, 2, 12)*I - 3*E", "I": "E - 2*I"})
    # The start is the falling eigenvector. Its part along the rising one, (3, 1), is 5/7.
    assert run(model, t_end=2000).state[-1] == approx([15 / 7, 5 / 7], rel=1e-7)


def test_an_origin_without_a_jacobian_attracts():
    """Where x/y < 4/15 that ratio falls, and so do both species."""
    window = {"x": "0:0.1", "y": "0.5:1"}
    basins = predprey.phase(FAULTS / "ratio-dependent.yaml", set={"s": 1.45}, basins=30, window=window).basins
    assert [fate.description for fate in basins.fates] == ["all extinct"]


def test_beside_such_an_origin_the_ratio_decides():
    """Both species fall at first. But above x/y = (s - 1.25)/0.75 the ratio rises, and the prey recovers."""
    options = {"set": {"s": 1.45}, "t_end": 3000}
    doomed = run(FAULTS / "ratio-dependent.yaml", initial={"x": 0.26e-12, "y": 1e-12}, **options)
    assert doomed.outcome.state.tolist() == [0, 0]
    window = {"x": "0.3e-12:0.4e-12", "y": "0.9e-12:1e-12"}
    basins = predprey.phase(
        FAULTS / "ratio-dependent.yaml", set={"s": 1.3}, initial={"x": 0.01, "y": 1}, basins=4, window=window
    ).basins
    assert [fate.description for fate in basins.fates] == ["coexistence"]


def test_a_run_stays_on_a_simplex_that_repels():
    """On C + D = 1, C' = -C (1 - C)."""
    game = run(FAULTS / "prisoners.yaml", t_end=100, points=11)
    assert game.state[:, 0] == approx(1 / (1 + 0.25 * np.exp(game.t)), rel=1e-7, abs=0)
    assert game.state[-1, 1] == approx(1, rel=1e-15)
    assert game.outcome.state == approx([0, 1], abs=1e-15) and "C + D = 1" in game.outcome.note


def test_cycles_on_a_simplex_that_repels():
    """Rock, paper and scissors, with a cost of 2 for every game. The product of the shares is conserved."""
    definitions = {"total": "a + b + c"}
    rates = {x: f"{x}*({y} - {z} - 2*total + 2*total^2)" for x, y, z in ("abc", "bca", "cab")}
    game = run(make(rates, {"a": 0.5, "b": 0.3, "c": 0.2}, definitions=definitions), t_end=300)
    assert game.state.prod(axis=1) == approx(0.03, rel=1e-7) and game.outcome.kind == "cycle"


def test_chaos_beside_an_unstable_cycle_is_no_cycle():
    """From its own start this chain repeats a lap of two peaks to within a thousandth, for a while."""
    outcome = run("food-chain", set={"b1": 3}, t_end=2).outcome
    assert outcome.kind == "unsettled" and outcome.eventually is None


def test_looking_ahead_is_bounded_by_work():
    """Forty stiff, unequal oscillators never settle."""
    rates = {}
    for i in range(40):
        rates |= {f"x{i}": f"x{i}*(1 - y{i})", f"y{i}": f"{1 + i / 7}*y{i}*(z{i} - 1)", f"z{i}": f"1e5*(x{i} - z{i})"}
    model = make(rates, {f"x{i}": 2 for i in range(40)})
    path = Path(System(model), np.array(model.initial))
    integrate(path, 2, asked=True)
    run_work = path.work
    assert look_ahead.outcome_at_end(path, Settler(path.system)).kind == "unsettled"
    assert path.time > 2 and path.work - run_work < 1.2 * look_ahead._LEAST_WORK


def test_a_large_grid_of_basins_is_right_up_to_their_edges():
    """Of two equal competitors the commoner wins. The window is tilted, so that some starts all but tie."""
    model = make({"x": "x*(1 - x - 2*y)", "y": "y*(1 - y - 2*x)"})
    basins = predprey.phase(model, basins=120, window={"x": "0:1", "y": "0:1.0000001"}).basins
    x, y = np.meshgrid(*basins.axes)
    winners = np.array([np.argmax(fate.state) for fate in basins.fates])
    assert np.array_equal(winners[basins.labels], y > x)


def test_a_singularity_at_zero_is_no_collapse_where_the_range_goes_on():
    result = run(make({"x": "log(x)"}, {"x": ANY_SIGN | {"initial": 0.5}}), t_end=5)
    assert result.outcome.kind == "unsettled"
    assert not result.complete


@pytest.mark.parametrize("start", [1, 0.5])
def test_a_stiff_forced_run_is_not_at_rest_for_being_short(start):
    model = make(
        {"x": "-3*sign(x - sin(2*t))", "y": "1e5*(x - y)"}, {"x": ANY_SIGN | {"initial": start}, "y": ANY_SIGN}
    )
    outcome = run(model).outcome
    assert outcome.kind != "equilibrium"
    if start == 0.5:
        assert outcome.period == approx(math.pi)
