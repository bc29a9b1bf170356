"""Where a model is degenerate, tests vanish for no dynamical reason. Such places are no BT or GH points."""

import numpy as np
import pytest
from pytest import approx

import predprey_cli as predprey

from .helpers import ANY_SIGN, DATA, make

SIGNED = {"x": ANY_SIGN, "y": ANY_SIGN}


def mapped(model):
    first, second = (parameter.name for parameter in predprey.load_model(model).parameters)
    result = predprey.continuation(model, param=first, param2=second)
    assert result.complete
    return result


def types_in(result):
    return [point.type for point in result.points]


@pytest.mark.slow
def test_may_and_leonards_hopf_curve_is_degenerate_throughout():
    result = mapped(DATA / "faults" / "may-leonard.yaml")
    assert set(types_in(result)) == {"BPBP"}
    hopf_curves = [curve for curve in result.curves if curve.type == "H"]
    assert hopf_curves
    for curve in hopf_curves:
        assert curve.parameters.sum(axis=1) == approx(2)
        assert not np.nan_to_num(curve.l1).any()


@pytest.mark.slow
def test_a_hopf_curve_ends_at_a_plane_of_equilibria():
    equations = {"x": "x*(1 - x - a*y - b*z)", "y": "2*y*(1 - b*x - y - a*z)", "z": "0.7*z*(1 - a*x - b*y - z)"}
    assert set(types_in(mapped(make(equations, a=(0, 1.9), b=(0, 2.2))))) == {"BPBP"}


def test_van_der_pols_oscillator_is_linear_on_its_hopf_curve():
    assert not mapped(make({"x": "y", "y": "m*(1 - x^2)*y - k*x"}, SIGNED, m=(-1, 1.2), k=(-0.5, 2))).points


def test_a_centre_is_no_generalised_hopf_point():
    assert not mapped(make({"x": "y", "y": "p*y + q*x^2*y - x"}, SIGNED, p=(-1, 1.1), q=(-1, 1.3))).points


@pytest.mark.slow
def test_a_rate_of_zero_gives_no_bt_point_and_true_gh_points_stay():
    equations = {"x": "x - x^3/3 - y + I", "y": "e*(x + 0.7 - 0.8*y)"}
    result = mapped(make(equations, SIGNED, I=(0, 2), e=(-0.2, 1.5)))
    assert types_in(result) == ["GH", "GH"]
    # On the Hopf curve 0.8 e = 1 - x^2, and l1 has the factor 2*0.8 - 0.8^2 e - 1.
    assert [point.parameters[1] for point in result.points] == approx([0.6 / 0.64] * 2)


def test_a_curve_of_symmetric_branch_points_crosses_the_window():
    result = mapped(make({"x": "y", "y": "p*x + q*y - x^3 - x^2*y"}, SIGNED, p=(-1, 1.2), q=(-1, 1.3)))
    (pitchforks,) = (curve for curve in result.curves if curve.type == "BP")
    assert pitchforks.parameters[:, 0] == approx(0, abs=1e-9)
    assert sorted(pitchforks.parameters[[0, -1], 1]) == [-1, 1.3]
