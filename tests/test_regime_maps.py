from functools import cache

import numpy as np
import pytest
from pytest import approx

import predprey_cli as predprey
from predprey_cli.simulation.regimes import attractor, in_order

from .helpers import ANY_SIGN, as_json, make, reference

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


def normal_form(equations, **definitions):
    model = make(equations, dict.fromkeys(equations, ANY_SIGN), p=(-1, 1.1), q=(-1.2, 1), definitions=definitions)
    return predprey.continuation(model, param="p", param2="q")


def test_bazykins_points_and_curves():
    document = as_json(mapped("bazykin"))
    assert document["complete"]
    assert [(p["type"], p["parameters"]) for p in document["points"]] == [
        (p["type"], approx(p["parameters"], rel=1e-6)) for p in BAZYKIN["points"]
    ]
    assert sorted(curve["type"] for curve in document["curves"]) == ["BP", "H", "H", "LP"]
    for curve in (curve for curve in document["curves"] if curve["type"] == "H"):
        assert sorted(end["reason"] for end in curve["ends"]) == ["range", "zero frequency"]


def test_the_first_papers_curves_obey_their_closed_forms():
    curves = {curve.type: curve.parameters.T for curve in mapped("holling2-harvest").curves}
    assert len(mapped("holling2-harvest").curves) == 2
    (mu, k), (threshold, capacity) = curves["H"], curves["BP"]
    assert mu == approx((259 * k - 3 * k**2 - 440) / (3 * k**2 + 5 * k), abs=1e-7)
    assert threshold == approx(52.8 / (1 + 0.6 * capacity) - 1, abs=1e-7)


def test_the_distances_to_the_nearest_boundaries():
    distances = {(b.parameter, b.side, b.type): b.distance for b in mapped("holling2-harvest").boundaries}
    assert distances == approx(
        {("mu", "below", "H"): 0.01, ("mu", "above", "BP"): 19.99, ("k", "above", "H"): 0.00112350092}
    )


@pytest.mark.parametrize("name", WINDOWS)
def test_the_fill_agrees_with_the_equilibria_at_200_places(name):
    result = mapped(name)
    for place in np.random.default_rng(0).uniform(*np.array(list(WINDOWS[name].values())).T, size=(200, 2)):
        found = predprey.equilibria(result.model, set=dict(zip(WINDOWS[name], place, strict=True))).equilibria
        assert result.area_at(place).attractors == in_order(
            attractor(result.model, "equilibrium", e.state) for e in found if e.stable
        )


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
    radii = {
        name: text for name, text, needs in (("r", "x^2 + y^2", "y"), ("s", "u^2 + v^2", "u")) if needs in equations
    }
    result = normal_form(equations, **radii)
    (point,) = result.points
    assert result.complete and point.type == kind and point.parameters == approx([0, 0], abs=1e-8)
    assert point.details["coefficients"] == approx(coefficients, rel=1e-6)


def test_a_small_closed_hopf_curve_between_the_slices():
    result = normal_form({"x": "x*g - y", "y": "y*g + x"}, g="0.0004 - (p - 0.33)^2 - (q - 0.8)^2 - x^2 - y^2")
    (curve,) = result.curves
    assert (
        np.hypot(*(curve.parameters - [0.33, 0.8]).T) == approx(0.02)
        and result.area_at((0.33, 0.8)).description == "oscillation"
    )


def test_a_fold_curve_ends_on_the_transcritical_curve():
    """The folds p = (1 + q)^2/4 have x = (1 - q)/2, which reaches zero on the transcritical line p = q at q = 1."""
    result = predprey.continuation(
        make({"x": "x*(1 - x) - p*x/(q + x)"}, p=(0, 2), q=(0.1, 1.6)), param="p", param2="q"
    )
    assert [(point.type, *point.parameters) for point in result.points] == [("LPBP", approx(1), approx(1))]


def test_a_constant_harvest_collapses():
    result = predprey.continuation(make({"x": "q*x*(1 - x) - p"}, p=(0.01, 1), q=(0.5, 2)), param="p", param2="q")
    assert [result.area_at(place).description for place in ((0.24, 1), (0.26, 1))] == ["persistence", "collapse"]


def test_what_lies_beyond_a_boundary_is_named_as_its_area_is():
    beyond = {(edge.parameter, edge.side): edge.beyond for edge in mapped("holling2-harvest").boundaries}
    assert (beyond["mu", "below"], beyond["mu", "above"]) == ("oscillation", "predator extinct")
