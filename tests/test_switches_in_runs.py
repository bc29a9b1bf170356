"""Runs that cross switches, slide along them, and meet pulses. Expected values are closed forms or SciPy's."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import predprey_cli as predprey
from predprey_cli.dynamics.system import System
from predprey_cli.simulation.path import Path

from .helpers import ANY_SIGN, DATA, as_json, make

FAULTS = DATA / "faults"
TIGHT = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-14}


def run(model=None, **options):
    (only,) = predprey.timeseries(model, **options).runs
    return only


def signed(**starts):
    return {name: ANY_SIGN | {"initial": value} for name, value in starts.items()}


def test_a_fishery_that_opens_late():
    """From t = 5 the stock is logistic with r = K = 0.7, and the catch is 0.3 times its integral."""
    growth = math.exp(0.7 * 15)
    stock = 0.7 * growth / (growth - 0.3)
    catch = 0.3 * math.log((growth - 0.3) / 0.7)
    opened = run(FAULTS / "harvest-opens.yaml", t_end=20)
    assert opened.complete and opened.state[-1] == approx([stock, catch], rel=1e-9)
    assert not opened.state[opened.t < 5, 1].any()


def test_stocking_brings_in_an_absent_species():
    stocked = run(FAULTS / "stocking.yaml", t_end=200)
    assert stocked.state[-1] == approx([0.5, 0.5], rel=1e-8) and stocked.outcome.kind == "equilibrium"


def test_a_run_that_ends_before_the_stocking_is_not_called_settled():
    outcome = run(FAULTS / "stocking.yaml", t_end=10).outcome
    assert outcome.kind == "unsettled" and outcome.eventually.state == approx([0.5, 0.5], rel=1e-3)


def test_the_default_time_shows_a_late_stocking():
    assert run(FAULTS / "stocking.yaml", set={"t0": 3000}).outcome.state == approx([0.5, 0.5], rel=1e-3)


def test_a_smoothed_pulse_stocks_an_empty_lake():
    def rate(t, n):
        return n * (n - 0.3) * (1 - n) + np.tanh((t - 5) / 0.001) - np.tanh((t - 5.5) / 0.001)

    stocked = solve_ivp(rate, (4.9, 5.6), [0], max_step=1e-3, **TIGHT).y[:, -1]
    expected = solve_ivp(rate, (5.6, 20), stocked, **TIGHT).y[0, -1]
    assert run(FAULTS / "smooth-pulse.ode", t_end=20).state[-1, 0] == approx(expected, abs=1e-9)
    assert expected == approx(1.0000006, abs=1e-7)


WIDTH = 1e-4
PULSES = {
    "heaviside(s - 700)*heaviside(700 + w - s)": WIDTH,
    "heaviside(w^2 - (s - 700)^2)": 2 * WIDTH,
    "if(abs(s - 700) < w, 1, 0)": 2 * WIDTH,
    "max(0, 1 - abs(s - 700)/w)": WIDTH,
    "(tanh((s - 700)/w) - tanh((s - 700.01)/w))/2": 0.01,
    "1/(1 + exp((700 - s)/w))/(1 + exp((s - 700.01)/w))": 0.01,
    "exp(-((s - 700)/w)^2)": math.sqrt(math.pi) * WIDTH,
    "exp(-((s - 700)/w)^8)": 2 * math.gamma(9 / 8) * WIDTH,
    "1/cosh((s - 700)/w)^2": 2 * WIDTH,
    "1/(1 + ((s - 700)/w)^2)^3": 3 * math.pi / 8 * WIDTH,
    "1/(1 + ((s - 700)/w)^20)": math.pi / 10 / math.sin(math.pi / 20) * WIDTH,
    "mod(s + 0.5, 10) < w": 100 * WIDTH,
    "heaviside(sin(pi*s/5) - 1 + 1e-8)": 100 * 10 / math.pi * math.acos(1 - 1e-8),
    "sin(pi*s/10)^1000": 1000 * math.comb(1000, 500) / 2**1000,
}


@pytest.mark.parametrize("clock", ["t", "a variable"])
@pytest.mark.parametrize("pulse", PULSES)
def test_no_step_passes_over_a_pulse(pulse, clock):
    if clock == "t":
        model = make({"x": pulse}, {"x": 0}, w=WIDTH, definitions={"s": "t"})
    else:
        model = make({"x": pulse, "s": "1"}, {"x": 0, "s": 0}, w=WIDTH)
    path = Path(System(model), np.array(model.initial))
    path.extend(1000, steps=50_000)
    assert path.time == 1000 and path.last[0] == approx(PULSES[pulse], rel=1e-6)


def test_a_stiff_run_at_rest_sees_a_pulse():
    model = make({"x": "1e6*(1 - x) + 1e6*exp(-((t - 700)/1e-3)^2)", "total": "x - 1"}, signed(total=0))
    assert run(model, t_end=1000).state[-1, 1] == approx(math.sqrt(math.pi) * 1e-3, rel=1e-6)


def test_a_threshold_harvest_rests_on_its_switch_and_takes_the_surplus():
    result = predprey.timeseries(FAULTS / "threshold.yaml")
    (held,) = result.runs
    assert result.complete and held.state[-1, 0] == approx(0.4, rel=1e-14)
    assert held.outputs["catch"][[0, -1]] == approx([0.8 * 0.9, 0.4 * 0.6], rel=1e-12)
    expected = {"kind": "equilibrium", "state": {"x": approx(0.4, rel=1e-14)}, "stable": True, "sliding": True}
    assert as_json(result)["runs"][0]["outcome"] == expected


@pytest.mark.parametrize(
    "harvest",
    ["if(x > 0.4, 0.8*x, 0)", "0.8*x*floor(x/0.4)", "0.4*x*(1 + sign(x - 0.4))", "x*max(0.8*(x >= 0.4), 0.1)"],
)
@pytest.mark.parametrize("start", [0.1, 0.4, 0.9])
def test_each_way_to_write_a_threshold_slides(harvest, start):
    held = run(make({"x": "x*(1 - x) - h"}, {"x": start}, definitions={"h": harvest}, outputs={"c": "h"}), t_end=30)
    assert held.outcome.sliding and [held.state[-1, 0], held.outputs["c"][-1]] == approx([0.4, 0.24], rel=1e-12)


def test_a_slide_ends_when_one_side_lets_go():
    """Dry friction under a growing force holds until t = 1, and then x' = t - 1."""
    moved = run(make({"x": "t - sign(x)"}, signed(x=0.1)), t_end=3, points=7)
    assert moved.state[1:, 0] == approx([0, 0, 0.125, 0.5, 1.125, 2], abs=1e-9)


def test_a_slide_follows_a_moving_switch_and_ends_with_the_season():
    model = make({"x": "x - 3*x*heaviside(x - 2 - sin(t))*heaviside(10 - t)"})
    states = run(model, t_end=12, points=13).state[:, 0]
    assert states[3:11] == approx(2 + np.sin(np.arange(3, 11)), rel=1e-9)
    assert states[12] == approx((2 + math.sin(10)) * math.e**2, rel=1e-9)


def test_a_formula_that_ends_at_its_switch():
    """It reaches 0.3 at t = 2*sqrt(0.7), and stays."""
    held = run(make({"x": "if(x > 0.3, -sqrt(x - 0.3), 1)", "y": "x - y"}), t_end=40)
    assert held.complete and held.state[-1] == approx([0.3, 0.3], rel=1e-8)


def test_the_rest_of_the_state_moves_during_a_slide():
    """With the prey held at 0.6, the predator's logistic equation gives y = 0.2."""
    model = make({"x": "x*(1 - x - y) - x*heaviside(x - 0.6)", "y": "y*(x - 0.4 - y)"}, {"x": 0.6, "y": 0.01})
    held = run(model, t_end=20, points=5)
    assert held.state[:, 1] == approx(0.2 / (1 + 19 * np.exp(-0.2 * held.t)), rel=1e-8)
    assert run(model).outcome.state == approx([0.6, 0.2], rel=1e-12)


def test_two_stocks_slide_at_once():
    rates = {"x": "x*(1 - x - 0.2*y) - x*heaviside(x - 0.5)", "y": "y*(1 - y - 0.3*x) - y*heaviside(y - 0.4)"}
    held = run(make(rates, outputs={"catch": "x*heaviside(x - 0.5) + y*heaviside(y - 0.4)"}))
    assert held.outcome.sliding and held.outcome.state == approx([0.5, 0.4], rel=1e-12)
    assert held.outputs["catch"][-1] == approx(0.5 * 0.42 + 0.4 * 0.45, rel=1e-12)


def test_a_spiral_into_two_switches_arrives_in_finite_time():
    model = make({"x": "2*sign(y) - sign(x)", "y": "-2*sign(x) - sign(y)"}, signed(x=1, y=1))
    arrived = run(model, t_end=4, points=9)
    assert arrived.complete
    assert np.abs(arrived.state).sum(axis=1) == approx(np.maximum(2 - 2 * arrived.t, 0), abs=1e-9)


def test_switches_that_meet_without_one_answer_make_the_run_incomplete():
    rates = {"x": "-sign(x)", "y": "-sign(y)", "z": "sign(x)*sign(y)"}
    result = predprey.timeseries(make(rates, signed(x=1, y=2, z=0)), t_end=5)
    assert not result.complete and "Filippov" in result.warnings[0] and result.runs[0].t[-1] == approx(2)


def test_a_harvest_triggered_by_another_species_spirals_onto_its_switch():
    """The crossings come ever faster. In the end the prey rests at 0.5, which needs y = 0.5."""
    model = make({"x": "x*(1 - x - y)", "y": "y*(x - 0.2) - 0.6*y*heaviside(0.5 - x)"}, outputs={"c": "y*(x < 0.5)"})
    held = run(model, t_end=200)
    assert held.complete and held.outcome.sliding and held.outcome.state == approx([0.5, 0.5], rel=1e-9)
    assert held.outputs["c"][-1] == approx(0.25, rel=1e-6)


def test_a_cycle_with_a_slide():
    """An unstable spiral is cut off at x = 1. It leaves that line at y = 0.1, and any start off it is forgotten."""
    model = make({"x": "0.1*x - y - 5*heaviside(x - 1)", "y": "x + 0.1*y"}, signed(x=0.5, y=0))

    def spiral(t):
        return (1 + 0.1j) * np.exp((0.1 + 1j) * t)

    landing = brentq(lambda t: spiral(t).real - 1, 4, 6)
    slide = quad(lambda y: 1 / (1 + 0.1 * y), spiral(landing).imag, 0.1)[0]
    outcome = run(model).outcome
    assert (outcome.kind, outcome.stable, outcome.period) == ("cycle", True, approx(landing + slide, rel=1e-8))
    assert outcome.max[0] == approx(1, abs=1e-12) and outcome.cycle.multipliers == approx([0], abs=1e-7)
    basins = predprey.phase(model, basins=6, window={"x": "-1:1", "y": "-1:1"}).basins
    assert [fate.kind for fate in basins.fates] == ["cycle"]


def test_a_cycle_that_crosses_has_its_exact_multiplier():
    """A damped swing is kicked along its motion. Each half turn shrinks a disturbance by exp(-pi/10)."""
    model = make({"x": "y", "y": "-1.01*x - 0.2*y + 1.01*sign(y)"}, signed(x=1, y=1))
    outcome = run(model).outcome
    assert outcome.period == approx(2 * math.pi, rel=1e-7)
    assert outcome.max[0] == approx(1 / math.tanh(math.pi / 20), rel=1e-5)
    assert outcome.cycle.multipliers == approx([math.exp(-math.pi / 5)], rel=1e-5)


def test_a_very_rare_species_is_fed_again():
    model = make({"x": "x*(1 - x)", "y": "x*heaviside(t - 500) - y"})
    states = run(model, t_end=501, points=502).state[:, 1]
    assert states[[499, 501]] == approx([math.exp(-499), 1 - math.exp(-1)], rel=1e-7, abs=0)


def test_a_quota_that_stops_with_the_stock_empties_it_in_finite_time():
    """x' = -x - 1 from 1 reaches 0 at ln 2, and the rest of the model goes on."""
    result = predprey.timeseries(make({"x": "-x - if(x > 0, 1, 0)", "y": "2 - y"}), t_end=30)
    assert result.complete and f"t = {math.log(2):.6g}" in result.warnings[0]
    assert result.runs[0].state[-1] == approx([0, 2])


def test_a_run_that_ends_before_the_first_of_endless_stockings_is_not_called_settled():
    outcome = run(make({"x": "(mod(t, 100) > 99) - x"}, {"x": 0}), t_end=10).outcome
    assert (outcome.kind, outcome.eventually.period) == ("unsettled", approx(100, rel=1e-6))
