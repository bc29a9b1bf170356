from functools import cache

import numpy as np
import pytest
from pytest import approx

import predprey_cli as predprey
from predprey_cli.simulation.regimes import attractor, in_order

from .helpers import ANY_SIGN, as_json, make, reference, slow_if

(BAZYKIN,) = reference("two-parameter")
WINDOWS = {
    "bazykin": BAZYKIN["ranges"],
    "holling2-harvest": {"mu": (0, 35), "k": (0.1, 25)},
    "holling3-nonlinear-harvest": {"h": (0, 0.5), "g": (0.05, 2)},
}


@cache
def mapped(name):
    (first, range1), (second, range2) = WINDOWS[name].items()
    return predprey.continuation(name, param=first, param2=second, range=range1, range2=range2)


def map_of(equations, variables=None, **parameters):
    return predprey.continuation(make(equations, variables, **parameters), param="p", param2="q")


def normal_form(equations, **definitions):
    return map_of(equations, dict.fromkeys(equations, ANY_SIGN), p=(-1, 1.1), q=(-1.2, 1), definitions=definitions)


def curves_of(result, kind):
    return [curve for curve in result.curves if curve.type == kind]


def test_bazykins_points_and_curves():
    document = as_json(mapped("bazykin"))
    assert document["complete"]
    assert [(p["type"], p["parameters"]) for p in document["points"]] == [
        (p["type"], approx(p["parameters"], rel=1e-6)) for p in BAZYKIN["points"]
    ]
    assert sorted(curve["type"] for curve in document["curves"]) == ["BP", "H", "H", "LP"]
    for curve in curves_of(mapped("bazykin"), "H"):
        assert sorted(end.reason for end in curve.ends) == ["range", "zero frequency"]


def test_the_first_papers_curves_obey_their_closed_forms():
    curves = {curve.type: curve.parameters.T for curve in mapped("holling2-harvest").curves}
    assert len(mapped("holling2-harvest").curves) == 2
    mu, k = curves["H"]
    assert mu == approx((259 * k - 3 * k**2 - 440) / (3 * k**2 + 5 * k), abs=1e-7)
    mu, k = curves["BP"]
    assert mu == approx(52.8 / (1 + 0.6 * k) - 1, abs=1e-7)


def test_the_distances_to_the_nearest_boundaries():
    distances = {(b.parameter, b.side, b.type): b.distance for b in mapped("holling2-harvest").boundaries}
    assert distances == approx(
        {("mu", "below", "H"): 0.01, ("mu", "above", "BP"): 19.99, ("k", "above", "H"): 0.00112350092}
    )


@pytest.mark.parametrize("name", [slow_if(name != "holling2-harvest", name) for name in WINDOWS])
def test_the_fill_agrees_with_the_equilibria_at_200_places(name):
    result = mapped(name)
    low, high = np.array(list(WINDOWS[name].values())).T
    for place in np.random.default_rng(0).uniform(low, high, size=(200, 2)):
        found = predprey.equilibria(result.model, set=dict(zip(WINDOWS[name], place, strict=True))).equilibria
        stable = [attractor(result.model, "equilibrium", one.state) for one in found if one.stable]
        assert result.area_at(place).attractors == in_order(stable)


# An eigenvector of length 1 makes x^2 + y^2 = 2 |w|^2, which explains the factors of 2 in the coefficients.
NORMAL_FORMS = {
    "BT": ({"x": "y", "y": "p + q*x + x^2 - 3*x*y"}, {"a": 1, "b": -3}),
    "CP": ({"x": "p + q*x - 2*x^3"}, {"c": -2}),
    "GH": ({"x": "x*(p + q*r - r^2) - y", "y": "y*(p + q*r - r^2) + x"}, {"l2": -4}),
    "ZH": (
        {"z": "p + z^2 - 2*r", "x": "x*(q + 3*z) - y", "y": "y*(q + 3*z) + x"},
        {"b": 1, "c": -4, "d": 3, "s": -1, "theta": 3},
    ),
    "HH": (
        {
            "x": "x*(p - r - 2*s) - 2*y",
            "y": "y*(p - r - 2*s) + 2*x",
            "u": "u*(q - 3*r - 4*s) - 0.7*v",
            "v": "v*(q - 3*r - 4*s) + 0.7*u",
        },
        {"p11": -2, "p12": -4, "p21": -6, "p22": -8, "theta": 0.5, "delta": 3},
    ),
}


@pytest.mark.parametrize("kind", NORMAL_FORMS)
def test_normal_form(kind):
    equations, coefficients = NORMAL_FORMS[kind]
    radii = {}
    if "y" in equations:
        radii["r"] = "x^2 + y^2"
    if "v" in equations:
        radii["s"] = "u^2 + v^2"
    result = normal_form(equations, **radii)
    (point,) = result.points
    assert result.complete
    assert point.type == kind
    assert point.parameters == approx([0, 0], abs=1e-8)
    assert point.details["coefficients"] == approx(coefficients, rel=1e-6)


def test_a_small_closed_hopf_curve_between_the_slices():
    result = normal_form({"x": "x*g - y", "y": "y*g + x"}, g="0.0004 - (p - 0.33)^2 - (q - 0.8)^2 - x^2 - y^2")
    (curve,) = result.curves
    radii = np.linalg.norm(curve.parameters - [0.33, 0.8], axis=1)
    assert radii == approx(0.02)
    assert result.area_at((0.33, 0.8)).description == "oscillation"


def test_a_fold_curve_ends_on_the_transcritical_curve():
    """The folds p = (1 + q)^2/4 have x = (1 - q)/2, which reaches zero on the transcritical line p = q at q = 1."""
    result = map_of({"x": "x*(1 - x) - p*x/(q + x)"}, p=(0, 2), q=(0.1, 1.6))
    assert [(point.type, *point.parameters) for point in result.points] == [("LPBP", approx(1), approx(1))]


def test_two_transcritical_curves_meet():
    """Each competitor can grow alone where its own rate, p or q, is positive."""
    result = map_of({"x": "x*(p - x - 0.5*y)", "y": "y*(q - y - 0.3*x)"}, p=(-1, 2), q=(-1, 2.1))
    (point,) = result.points
    assert point.type == "BPBP"
    assert point.parameters == approx([0, 0], abs=1e-8)


def test_equilibria_leave_by_both_ends_of_a_variables_range():
    """The equilibrium is x = p - q."""
    result = map_of({"x": "p - q - x"}, {"x": {"initial": 0.5, "range": [0, 1]}}, p=(0, 3), q=(0.5, 2))
    lower, upper = sorted(curves_of(result, "boundary"), key=lambda curve: curve.state[0, 0])
    for curve, bound in ((lower, 0), (upper, 1)):
        p, q = curve.parameters.T
        assert p - q == approx(bound, abs=1e-8)


def test_a_capped_harvest_has_a_kink_curve():
    """Below its cap the harvest is p x, with x = 1 - p."""
    result = map_of({"x": "x*(1 - x) - min(p*x, q)"}, p=(0.1, 1.5), q=(0.02, 0.4))
    p, q = np.concatenate([curve.parameters for curve in curves_of(result, "kink")]).T
    assert q == approx(p * (1 - p), abs=1e-8)


def test_a_hopf_curve_carries_its_frequency_and_l1():
    """The growth rate of the radius is p + q r - r^2 with r = 2 |w|^2, so l1 = 2 q."""
    equations, _ = NORMAL_FORMS["GH"]
    (curve,) = normal_form(equations, r="x^2 + y^2").curves
    q = curve.parameters[:, 1]
    is_regular = np.abs(q) > 1e-6
    assert curve.omega == approx(1)
    assert curve.l1[is_regular] == approx(2 * q[is_regular])
    outline_q = curve.outline[:, 1]
    is_signed = np.abs(outline_q) > 1e-6
    assert (curve.outline_l1[is_signed] == np.sign(outline_q[is_signed])).all()


def test_a_constant_harvest_collapses():
    result = map_of({"x": "q*x*(1 - x) - p"}, p=(0.01, 1), q=(0.5, 2))
    assert [result.area_at(place).description for place in ((0.24, 1), (0.26, 1))] == ["persistence", "collapse"]


def test_what_lies_beyond_a_boundary_is_named_as_its_area_is():
    beyond = {(edge.parameter, edge.side): edge.beyond for edge in mapped("holling2-harvest").boundaries}
    assert (beyond["mu", "below"], beyond["mu", "above"]) == ("oscillation", "predator extinct")
