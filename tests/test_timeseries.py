import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import predprey_cli as predprey
from predprey_cli.dynamics.continuous_time import ContinuousTime
from predprey_cli.dynamics.system import System
from predprey_cli.model.expression import Apply
from predprey_cli.numerics.integrator.interface import Replay
from predprey_cli.numerics.integrator.problem import Ending, Steps, Stretch
from predprey_cli.simulation.path import Path

from .helpers import ANY_SIGN, make


def run(model=None, **options):
    (only,) = predprey.timeseries(model, **options).runs
    return only


def test_the_first_papers_series():
    by_harvest = [one.outcome for one in predprey.timeseries(vary={"mu": [1.5, 12, 35]}).runs]
    by_capacity = [one.outcome for one in predprey.timeseries(vary={"k": [1.6, 10, 19, 21]}, t_end=300).runs]
    assert [by_harvest[0].period, by_capacity[1].period] == approx([2.9547487, 5.59078739], rel=1e-7)
    states = [outcome.state for outcome in (*by_harvest[1:], by_capacity[0], *by_capacity[2:])]
    expected = [(13 / 62, 2.770031), (0.6, 0), (0.0491518, 2.970842), (0.3395428, 9.703741), (0.6, 0)]
    assert np.array(states) == approx(np.array(expected), abs=5e-7)


def test_a_deep_trough_keeps_its_relative_accuracy():
    deep = run(set={"mu": 0, "k": 8}, t_end=60)
    assert deep.t[-1] == 60 and deep.state[-1, 0] == approx(1.38128e-9, rel=1e-5, abs=0)
    assert 0 < deep.state.min() < 1e-19


def test_a_constant_harvest_stops_the_run_at_zero():
    """x' = -1 - x from 1 reaches 0 at ln 2."""
    simple = run(make({"x": "-1 - x"}), t_end=5)
    assert (simple.outcome.kind, simple.outcome.variable, simple.state[-1, 0]) == ("collapse", "x", 0)
    assert simple.outcome.time == simple.t[-1] == approx(math.log(2), rel=1e-8)
    paper = run("refuge-constant-harvest-scaled", set={"Hq": 0.2, "Hp": 0.3}, initial={"x": 2.5, "z": 3.7}).outcome
    assert (paper.variable, paper.time) == ("z", approx(205.965, abs=5e-4))


def test_a_stiff_model_takes_few_steps():
    stiff = run(make({"x": "-1e7*(x - y)", "y": "-y"}, {"x": 2}), t_end=5)
    assert len(stiff.t) < 2000 and stiff.state[-1] == approx([math.exp(-5)] * 2, rel=1e-6)


def test_a_short_season_is_not_stepped_over():
    model = make({"x": "-x*heaviside(sin(2*pi*t) - 0.9999)"})
    assert run(model, t_end=50).state[-1, 0] == approx(math.exp(-50 * math.acos(0.9999) / math.pi), rel=1e-6)


def test_a_seasonal_harvest_gives_a_yearly_cycle():
    outcome = run(make({"x": "x*(1 - x) - 0.3*x*(1 + sin(2*pi*t))"})).outcome
    assert (outcome.kind, outcome.period) == ("cycle", approx(1, rel=1e-5))


@pytest.mark.parametrize("rate", ["x", "x^2", "1"])
def test_growth_without_limit_is_unbounded(rate):
    assert run(make({"x": rate})).outcome.kind == "unbounded"


def test_a_square_root_reaches_zero_in_finite_time_and_the_run_goes_on():
    result = predprey.timeseries(make({"x": "-sqrt(x)", "y": "1 - y"}, {"y": 2}), t_end=20)
    assert "t = 2." in result.warnings[0] and result.runs[0].state[-1] == approx([0, 1])


def test_a_run_too_short_is_unsettled_and_says_what_comes_later():
    outcome = run(set={"mu": 12}, t_end=1).outcome
    assert (outcome.kind, outcome.eventually.kind) == ("unsettled", "equilibrium")


def test_a_slow_spiral_is_no_cycle_but_a_centre_is():
    assert run(set={"mu": 3.2}, t_end=100).outcome.kind == "unsettled"
    small = run(make({"x": "x*(4 - y)", "y": "y*(x - 1)"}, {"x": 1.001, "y": 4})).outcome
    assert (small.kind, small.period) == ("cycle", approx(math.pi, rel=1e-6))


def test_an_absent_species_stays_absent_and_even_times_are_accurate():
    logistic = run(initial={"Y": 0, "X": 0.1}, t_end=2, points=9)
    assert logistic.t == approx(np.linspace(0, 2, 9)) and not logistic.state[:, 1].any()
    assert logistic.state[:, 0] == approx(0.6 / (1 + 5 * np.exp(-3 * logistic.t)), rel=1e-7)


def test_chaos_is_named():
    assert run("food-chain", set={"b1": 3}).outcome.chaotic


@pytest.mark.slow
def test_the_lyapunov_exponent_agrees_with_two_nearby_runs():
    def lorenz(t, u):
        return [value for x, y, z in (u[:3], u[3:]) for value in (10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z)]

    pair, stretches = np.array([1, 1, 20, 1 + 1e-6, 1, 20]), []
    for _ in range(150):
        pair = solve_ivp(lorenz, (0, 1), pair, "DOP853", rtol=1e-9, atol=1e-9).y[:, -1]
        stretches.append(np.linalg.norm(pair[3:] - pair[:3]) / 1e-6)
        pair[3:] = pair[:3] + (pair[3:] - pair[:3]) / stretches[-1]
    model = make({"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}, dict.fromkeys("xyz", ANY_SIGN))
    assert run(model, t_end=20).outcome.lyapunov_exponent == approx(np.log(stretches[10:]).mean(), abs=0.08)


@pytest.mark.parametrize("start", [(0.5, 2.5), (1.0, 0.3), (2.5, 1.0), (0.3, 0.2)])
def test_a_very_deep_trough_gives_no_false_outcome(start):
    """The model is bounded and no equilibrium attracts. A weak Allee effect makes the prey's recovery take ages."""
    eaten = "1.3*(1 - exp(-x))*y"
    model = make({"x": f"x^2*(1 - x/4.462)/(x + 0.137) - {eaten}", "y": f"0.735*{eaten} - 0.283*y"})
    outcome = predprey.timeseries(model, initial=dict(zip("xy", start, strict=True))).runs[0].outcome
    assert outcome.kind == "unsettled" or (outcome.kind == "cycle" and outcome.period > 1e5)


@pytest.mark.parametrize(("effort", "kind"), [(0.6, "cycle"), (2.5, "equilibrium")])
def test_a_seasonal_run_looks_ahead_for_its_outcome(effort, kind):
    """The prey persists only if the mean effort is below its growth rate of 1.5."""
    eaten = "0.01*N*P/(1 + 0.001*N)"
    rates = {"N": f"1.5*N*(1 - N/1000) - {eaten} - E*(1 + 0.5*sin(2*pi*t))*N", "P": f"0.1*{eaten} - 0.3*P"}
    outcome = predprey.timeseries(make(rates, {"N": 500, "P": 20}, E=effort)).runs[0].outcome
    assert outcome.kind == kind
    assert outcome.period == approx(1, rel=1e-4) if kind == "cycle" else outcome.state.tolist() == [0, 0]


def test_the_default_time_shows_a_late_invasion():
    run = predprey.timeseries(make({"x": "x*(1 - x/10) - x*y", "y": "0.1*x*y - 0.5*y"}, {"x": 10, "y": 1e-250})).runs[0]
    assert run.state[-1] == approx([5, 0.5], rel=1e-3)


def test_a_closed_season_gives_its_own_period_and_no_effort_a_short_run():
    model = make({"N": "N*(1 - N) - E*N*heaviside(sin(2*pi*t))"}, {"N": 0.8}, E=1)
    unfished, fished = predprey.timeseries(model, vary={"E": [0, 1]}).runs
    assert fished.outcome.period == approx(1, rel=1e-9)
    assert unfished.t[-1] < 1000 and unfished.outcome.state == approx([1])


class Generations(ContinuousTime):
    """Each equation gives the next value, for populations whose axes are invariant."""

    def residual(self, equation, variable):
        return Apply("+", (equation, Apply("neg", (variable,))))

    def stepper(self, motion, t, z):
        return GenerationStepper(motion, t, z)


class GenerationStepper:
    def __init__(self, motion, t, z):
        self.residual = Replay(motion).rates
        self.row = Steps(np.array([t]), np.array([z]), np.zeros((1, 1)))

    def here(self):
        return self.row

    def advance(self, until, most_steps, accuracy, most_work):
        self.row = self.row._replace(times=self.row.times + 1, z=self.row.z + np.log1p(self.residual(self.row)))
        return Stretch(self.row, Ending.ORDINARY)


def test_a_path_advances_by_its_kind_of_time():
    """Beverton and Holt's map has the logistic curve through its values."""
    path = Path(System(make({"x": "2*x/(1 + x)"}), time=Generations()), np.array([0.01]))
    path.extend(12, steps=5)
    assert path.history().times.tolist() == [0, 1, 2, 3, 4, 5]
    path.extend(12, steps=100)
    times, states = path.history()
    assert times.tolist() == list(range(13)) and path.steps == 12 and not path.halt
    assert states[:, 0] == approx(1 / (1 + 99 * 0.5**times), rel=1e-12)
