"""What single runs come to, against closed forms and published exponents."""

import math

import numpy as np
import pytest
from pytest import approx

import predprey_cli as predprey
from predprey_cli.dynamics.system import System
from predprey_cli.simulation.long_term.irregular import peaks_go_round
from predprey_cli.simulation.long_term.survey import observe

from .helpers import ANY_SIGN, DATA, make

LORENZ = DATA / "faults" / "lorenz.yaml"


def found_from(model, *starts, **values):
    system = System(predprey.load_model(model, values))
    return observe(system, [np.array(start, dtype=float) for start in starts or [system.model.initial]]).found


def beside_a_circle(u, v):
    """(x, y) goes round the unit circle in the time 2 pi."""
    equations = {"x": "x*(1 - x^2 - y^2) - y", "y": "y*(1 - x^2 - y^2) + x", "u": u, "v": v}
    return make(equations, dict.fromkeys(equations, ANY_SIGN), definitions={"s": "u^2 + v^2"})


def second_oscillator(growth, frequency):
    return beside_a_circle(f"u*({growth}) - {frequency}*v", f"v*({growth}) + {frequency}*u")


def test_the_exponent_of_lorenz():
    (chaos,) = found_from(LORENZ, [1, 1, 1], [-9, 3, 30], rho=28)
    assert chaos.kind == "chaos" and chaos.exponent == approx(0.9056, abs=0.04)
    assert 0.002 < chaos.exponent_error < 0.04


@pytest.mark.parametrize(("b1", "exponent"), [(2.42, 0.005), (2.78, 0.0075), (3, 0.007)])
def test_the_exponent_of_the_food_chain(b1, exponent):
    (chaos,) = found_from("food-chain", b1=b1)
    assert chaos.kind == "chaos" and chaos.exponent == approx(exponent, rel=0.2)


def test_a_cycle_has_its_period_and_a_lap():
    (cycle,) = found_from(LORENZ, [1, 1, 1], [-50, 3, 200], rho=318)
    assert (cycle.kind, cycle.exponent) == ("cycle", 0) and cycle.period == approx(0.40785285, rel=1e-7)
    times, states_at = cycle.lap(System(predprey.load_model(LORENZ, {"rho": 318})))
    first, last = states_at(times[[0, -1]])
    assert last == approx(first, abs=1e-3)


def test_mirror_images_are_two_attractors():
    one, other = found_from(LORENZ, [1, 1, 1], [-1, -1, 1], [1.1, 1, 1], rho=300)
    assert one.period == approx(other.period) and one.max[0] == approx(-other.min[0], rel=1e-4)


@pytest.mark.parametrize("rho", [22, 23])
def test_transient_chaos_is_no_attractor(rho):
    """Lorenz's chaos attracts only above 24.06."""
    found = found_from(LORENZ, [1, 1, 1], [5, -5, 30], [7.5, 7.5, rho - 1], rho=rho)
    assert {one.kind for one in found} == {"equilibrium"}


@pytest.mark.parametrize("frequency", [math.sqrt(2), math.pi, 0.1 * math.e])
def test_two_oscillators_make_a_torus(frequency):
    (torus,) = found_from(second_oscillator("0.25 - s", frequency), [1, 0, 1, 1], [0, 2, 0.1, 0])
    assert torus.kind == "torus" and torus.attracts and abs(torus.exponent) < 1e-3
    assert torus.max == approx([1, 1, 0.5, 0.5], rel=1e-4) and torus.peaks[2] == approx(0.5, rel=1e-4)


@pytest.mark.parametrize("growth", ["-1e-4", "-1e-5", "-0.01*s", "1e-5"])
def test_a_slow_spiral_about_a_cycle_is_no_torus(growth):
    (seen,) = found_from(second_oscillator(growth, math.sqrt(2)), [1, 0, 0.3, 0])
    assert seen.kind == "unsettled" or (seen.kind == "cycle" and seen.period == approx(2 * math.pi))


@pytest.mark.parametrize(("p", "laps"), [(-1e-3, 1), (1e-3, 2), (1e-6, None)])
def test_beside_a_doubling_there_is_no_torus(p, laps):
    """(u, v) lies on a band with a half twist, and grows at the rate p along it."""
    band = beside_a_circle(f"({p} - 1)*u + x*u + y*v - 0.5*v - u*s", f"({p} - 1)*v + y*u - x*v + 0.5*u - v*s")
    (seen,) = found_from(band)
    if laps:
        assert seen.period == approx(2 * math.pi * laps)
    else:
        assert seen.kind == "unsettled" or seen.neutral or seen.period == approx(4 * math.pi)


def test_a_long_cycle_is_no_torus():
    """The frequencies are as 37 to 41, but nothing locks their phases."""
    (cycle,) = found_from(second_oscillator("0.25 - s", 41 / 37), [1, 0, 1, 1])
    assert cycle.kind == "cycle" and cycle.neutral and cycle.period == approx(2 * math.pi * 37)


@pytest.mark.parametrize("beta", [1.205, 1.2302564, 1.260131, 1.8])
def test_a_heteroclinic_approach_is_no_attractor(beta):
    """May and Leonard's cycle attracts if alpha + beta > 2."""
    found = found_from(DATA / "faults" / "may-leonard.yaml", [0.6, 0.3, 0.1], [1, 1, 2], beta=beta)
    assert {one.kind for one in found} == {"unsettled"} and found[0].heteroclinic is not None


def test_a_continuum_is_given_once():
    (cycle,) = found_from(make({"x": "x*(1 - y)", "y": "y*(x - 1)"}), [1.01, 1], [3, 1])
    assert cycle.neutral and not cycle.attracts and cycle.period == approx(2 * math.pi, rel=1e-4)


def test_a_forced_cycle_has_a_negative_exponent():
    (cycle,) = found_from(make({"x": "2 + sin(t) - 0.3*x"}))
    assert [cycle.period, cycle.exponent] == approx([2 * math.pi, -0.3], rel=1e-4)
    assert cycle.peaks[0] == approx([2 / 0.3 + 1 / math.hypot(1, 0.3)], rel=1e-5)


@pytest.mark.parametrize("mean", [-0.05, 0.02])
def test_under_a_forcing_a_species_is_extinct_only_if_it_cannot_return(mean):
    model = make({"x": "x*(1 - x)", "y": f"y*({mean} + 30*sin(t/3) - y)"})
    (seen,) = found_from(model, [1, 1e-200])
    assert seen.alive.tolist() == [True, mean > 0]
    assert seen.exponent == approx(-abs(mean), rel=0.02)


def test_a_fast_variable_adds_no_peaks():
    """w follows x within 1e-8, so its rate in the equations is mostly rounding error."""
    equations = {"x": "x*(1 - x^2 - y^2) - y", "y": "y*(1 - x^2 - y^2) + w/9", "w": "1e8*(9*x - w)"}
    (cycle,) = found_from(make(equations, dict.fromkeys(equations, ANY_SIGN)))
    assert cycle.attracts and cycle.period == approx(2 * math.pi)
    assert np.concatenate(cycle.peaks) == approx([1, 1, 9], rel=1e-5)


def test_growth_with_ever_faster_oscillation_is_unbounded():
    equations = {"x": "-z*y", "y": "z*x", "z": "0.05*z"}
    (seen,) = found_from(make(equations, {"x": ANY_SIGN, "y": ANY_SIGN, "z": 0.01}))
    assert (seen.kind, seen.note) == ("unbounded", "z grows without bound")


def test_a_cycle_with_a_flat_peak_is_one_cycle():
    """The prey stays at its capacity for long."""
    (cycle,) = found_from("bazykin", [5, 5], [200, 30], [20, 11], [90, 1], alpha=0.85007611, delta=0.00283789)
    assert cycle.kind == "cycle" and cycle.max[0] == approx(100)


def test_the_end_of_a_cascade_is_no_torus():
    """At the logistic map's last doubling the exponent is zero and nothing repeats, but there is no closed curve."""
    peaks = [0.5]
    for _ in range(1500):
        peaks.append(3.5699456718709 * peaks[-1] * (1 - peaks[-1]))
    assert not peaks_go_round(np.array(peaks[500:])[:, None])
    angles = math.pi * (1 + math.sqrt(5)) * np.arange(1000)
    assert peaks_go_round(np.column_stack([np.cos(angles), np.sin(2 * angles + 1) + np.sin(angles)]))


def test_a_weak_forcing_makes_a_thin_torus():
    equations = {"x": "x*(1 - x^2 - y^2) - y + 0.002*sin(sqrt(5)*t)", "y": "y*(1 - x^2 - y^2) + x"}
    assert [seen.kind for seen in found_from(make(equations, dict.fromkeys(equations, ANY_SIGN)))] == ["torus"]


@pytest.mark.parametrize("peaks_in_a_turn", [1, 3])
def test_peaks_that_spiral_in_are_no_torus(peaks_in_a_turn):
    turns, phases = np.divmod(np.arange(300), peaks_in_a_turn)
    for shrinking, goes_round in ((0, True), (2e-4, False)):
        places = phases + 0.01 * np.exp((2.4j - shrinking) * turns)
        assert peaks_go_round(np.column_stack([places.real, places.imag])) == goes_round


@pytest.mark.parametrize("threshold", [1.5, 1.75, 2.3125])
def test_a_peak_on_a_switch_is_where_the_slide_begins(threshold):
    x = f"x*(1 - x/6) - x*y/(1 + 0.5*x) - 0.8*x*heaviside(x - {threshold})"
    (cycle,) = found_from(make({"x": x, "y": "y*(x/(1 + 0.5*x) - 0.5)"}), [1, 1], [5, 3], [0.7, 0.2])
    assert cycle.attracts and cycle.peaks[0] == approx([threshold]) and len(cycle.peaks[1]) == 1
