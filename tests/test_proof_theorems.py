"""What `establish` proves, with no traced diagram, against closed forms."""

import math
from fractions import Fraction

import pytest

from predprey_cli.dynamics.system import System
from predprey_cli.engines.proof import establish as establishing
from predprey_cli.engines.proof.establish import establish

from .helpers import ANY_SIGN, make

PLANE = {"x": ANY_SIGN, "y": ANY_SIGN}


def theorem(equations, window=None, variables=None, **sections):
    model = make(equations, variables, **({"p": window} if window else {}), **sections)
    surface = System(model, {"p": window} if window else None).surface
    return establish(model, "p" if window else None, window, surface.equalities if surface else ())


def counts(proved):
    return [(len(own.equilibria), sum(one.unstable_roots == 0 for one in own.equilibria)) for own in proved.stretches]


def assert_encloses(interval, exact):
    low, high = interval
    assert low <= Fraction(exact) <= high
    assert high - low <= 1e-15 * max(abs(low), 1e-20)


@pytest.mark.parametrize(
    ("equations", "window", "points", "edges", "expected"),
    [
        pytest.param(
            {"x": "x*(1 - x) - x*y - p", "y": "y*(2*x - 0.6)"},
            (0, 0.3),
            [("H", "0.09"), ("BP", "0.21"), ("LP", "0.25")],
            [],
            [(3, 1), (3, 0), (2, 0), (0, 0)],
            id="a quota that starts at zero",
        ),
        pytest.param(
            {"S": "0.02 - p*S*I - 0.02*S", "E": "p*S*I - 0.22*E", "I": "0.2*E - 0.12*I"},
            (0, 1),
            [("BP", "0.132")],
            [],
            [(1, 1), (2, 1)],
            id="two stages that invade together",
        ),
        pytest.param(
            {"x": "p/(1 + y^2) - x", "y": "p/(1 + x^2) - y"},
            (0, 6),
            [("BP", 2)],
            [],
            [(1, 1), (3, 2)],
            id="a pitchfork",
        ),
        pytest.param(
            {"x": "x*(1 - x + p*y)", "y": "y*(1 - y + 0.5*x)"},
            (0, 4),
            [],
            [2],
            [(4, 1), (3, 0)],
            id="mutualists that go to infinity",
        ),
        pytest.param({"x": "1 - p - x"}, (0, 2), [], [1], [(1, 1), (0, 0)], id="a branch that leaves through the axis"),
        pytest.param(
            {"x": "x*(1 - x)*((x/1e12 - 1)^2 + p - 0.5)"},
            (0, 1),
            [("LP", "0.5")],
            [],
            [(4, 2), (2, 1)],
            id="a fold far away",
        ),
        pytest.param(
            {"X": "5*X*(1 - X) - X*Y/(1 + 2*X) - 2*X", "Y": "88*X*Y/(1 + 2*X) - Y - p*Y"},
            (3, 23),
            [("H", 3), ("BP", 23)],
            [],
            [(3, 1)],
            id="points at both ends of the range",
        ),
        pytest.param(
            {"x": "x*(1 - x) - p*min(x/0.3, 1)"},
            (0, 0.4),
            [("LP", "0.25"), ("BP", "0.3")],
            ["0.21"],
            [(2, 1), (4, 2), (2, 1), (1, 1)],
            id="a kink",
        ),
        pytest.param(
            {"x": "x*(1 - x) - if(x < 0.3, p*x/0.3, p)"},
            (0, 0.4),
            [("LP", "0.25"), ("BP", "0.3")],
            ["0.21"],
            [(2, 1), (4, 2), (2, 1), (1, 1)],
            id="the same kink written with if",
        ),
        pytest.param(
            {"x": "x*(1 - x) - if(0.3 == 0.3, p, 0)*x"},
            (0, 2),
            [("BP", 1)],
            [],
            [(2, 1), (1, 1)],
            id="a condition on decimals",
        ),
    ],
)
def test_points_edges_and_counts_match_closed_forms(equations, window, points, edges, expected):
    proved = theorem(equations, window)
    assert not proved.undecided and proved.is_whole_domain
    assert [point.type for point in proved.points] == [kind for kind, _ in points]
    for point, (_, value) in zip(proved.points, points, strict=True):
        assert_encloses(point.parameter, value)
    for edge, value in zip(proved.edges, edges, strict=True):
        assert_encloses(edge, value)
    assert counts(proved) == expected


def test_equal_patches_break_symmetry_also_if_dispersal_starts_at_zero():
    """The symmetric state at 0.3 has the eigenvalue 0.21 - 2p across the patches."""
    proved = theorem({"x": "x*(x - 0.3)*(1 - x) + p*(y - x)", "y": "y*(y - 0.3)*(1 - y) + p*(x - y)"}, (0, 0.3))
    assert not proved.undecided
    assert [point.type for point in proved.points] == ["LP", "LP", "BP"]
    assert_encloses(proved.points[-1].parameter, "0.105")
    assert counts(proved) == [(9, 4), (5, 2), (3, 2)]


@pytest.mark.parametrize(("cubic", "criticality"), [("-0.25", "supercritical"), ("1e-30", "subcritical")])
def test_l1_is_that_of_the_normal_form(cubic, criticality):
    """With a unit eigenvector, Re c1 is twice the cubic coefficient of the radius."""
    radial = f"(p + {cubic}*(x^2 + y^2))"
    (point,) = theorem({"x": f"{radial}*x - 3*y", "y": f"{radial}*y + 3*x"}, (-1, 1), PLANE).points
    assert point.criticality == criticality
    assert_encloses(point.l1, 2 * Fraction(cubic))
    assert_encloses(point.omega, 3)


def test_l1_counts_a_variable_that_a_total_removes():
    """With w = -x the eigenvector (1, -i, -1) has the squared length 3, where (1, -i) has 2."""
    rate = "(p - x^2 - y^2)*x - y"
    equations = {"x": rate, "y": "(p - x^2 - y^2)*y + x", "w": f"-({rate})"}
    (point,) = theorem(equations, (-1, 1), PLANE | {"w": {**ANY_SIGN, "initial": -1}}).points
    assert_encloses(point.l1, Fraction(-4, 3))


def test_a_neutral_saddle_is_no_point():
    proved = theorem({"x": "p*x + y", "y": "x + x^3"}, (-1, 1), PLANE)
    assert not proved.points and not proved.undecided
    assert counts(proved) == [(1, 0)]


def test_a_total_is_proved_on_its_surface():
    equations = {"S": "-p*S*I + 0.05*R", "I": "p*S*I - 0.1*I", "R": "0.1*I - 0.05*R"}
    proved = theorem(equations, (0, 1), {"S": 1.4, "I": 0.4, "R": 0.2})
    (point,) = proved.points
    assert_encloses(point.parameter, "0.05")
    for interval, exact in zip(point.state, (2, 0, 0), strict=True):
        assert_encloses(interval, exact)
    assert counts(proved) == [(1, 1), (2, 1)] and not proved.undecided


def test_an_inequality_ends_a_branch():
    proved = theorem({"x": "p - x", "y": "1 - y"}, (0, 3), constraints=["x + y <= 2.5"])
    assert_encloses(proved.edges[0], "1.5")
    assert counts(proved) == [(1, 1), (0, 0)]


def test_equilibria_at_fixed_parameters_are_enclosed():
    proved = theorem({"x": "x*(2 - x^2)"})
    absent, present = proved.stretches[0].equilibria
    assert absent.state == ((0, 0),) and absent.unstable_roots == 1
    low, high = map(Fraction, present.state[0])
    assert low**2 < 2 < high**2 and present.unstable_roots == 0


@pytest.mark.parametrize(
    ("equations", "window", "variables", "cause", "where"),
    [
        ({"x": "p - x^3"}, (-1, 1), {"x": ANY_SIGN}, "degenerate", (0, 0)),
        ({"x": "x*(-(p - 0.5)^2 - x)"}, (0, 1), None, "degenerate", (0.5, 0.5)),
        ({"x": "x*(p - x)", "y": "y*(p - y)"}, (-1, 1), None, "coincide", (0, 0)),
        ({"x": "p*x - y", "y": "x + p*y"}, (-1, 1), PLANE, "Lyapunov", (0, 0)),
        ({"x": "y", "y": "p + x^2 + x*y"}, (-1, 1), PLANE, "degenerate", (0, 0)),
        ({"x": "x*(p - y)", "y": "y*(x - 1)"}, (0.5, 2), None, "imaginary axis", (0.5, 2)),
        ({"x": "x^2*(p - x)"}, (1, 2), None, "along its length", (1, 2)),
        ({"x": "(p - 0.25)*(1 + x)"}, (0, 1), None, "not be isolated", (0.25, 0.25)),
        ({"x": "x*(1 - x) - x*y/(x + y)", "y": "y*(x/(x + y) - p)"}, (0.5, 0.75), None, "singular", (0.5, 0.75)),
        ({"x": "x*(1 - x) - p*x*heaviside(x - 0.4)"}, (0, 1), None, "jump", (0, 1)),
        ({"x": "max(1 - x, 2 - 2*x)*p"}, (1, 2), None, "switch", (1, 2)),
        ({"x": "p - x + (0.1*3 == 0.3)"}, (0, 3), None, "in floats", (0, 3)),
        ({"x": "p - x + 0.1*floor(x)"}, (0, 3), None, "floor", (0, 3)),
    ],
)
def test_what_is_not_decided_is_listed_with_its_place(equations, window, variables, cause, where):
    undecided = theorem(equations, window, variables).undecided
    assert any(cause in own.cause and own.parameter == where for own in undecided), undecided


def test_an_exactly_neutral_state_is_not_called_stable():
    """In floats, 0.3 - 0.1*3 is negative."""
    assert theorem({"x": "x*(0.3 - 0.1*3 - x)"}).undecided


def test_the_rest_is_decided_beside_a_singular_origin():
    proved = theorem({"x": "x*(1 - x) - p*x*y/(x + y)", "y": "y*(-0.3 + 0.6*x/(x + y))"}, (0.1, 2.5))
    assert [own.state for own in proved.undecided] == [((0, 0), (0, 0))]
    (point,) = proved.points
    assert_encloses(point.parameter, Fraction(23, 15))


def test_boxes_take_over_where_algebra_is_too_large(monkeypatch):
    monkeypatch.setattr(establishing, "FIRST_ALGEBRA", 10)
    proved = theorem({"x": "x*(1 - x) - p"}, (0.1, 1))
    assert proved.method != "exact algebra" and not proved.undecided
    assert_encloses(proved.points[0].parameter, "0.25")


@pytest.mark.parametrize(
    ("feedback", "third"),
    [("sin(x)", -1), ("sinh(x)", 1), ("tanh(x)", -2), ("tan(x)", 2), ("atan(x)", -2), ("x*cosh(x)", 3)],
)
def test_l1_with_elementary_functions(feedback, third):
    """For x' = g(x) - y, y' = x with g odd and g'(0) = 0, Re c1 is the third derivative of g over 8."""
    bounded = {name: {"initial": 0.1, "range": [-1, 1]} for name in "xy"}
    (point,) = theorem({"x": f"{feedback} - x + p*x - y", "y": "x"}, (-0.5, 0.5), bounded).points
    assert point.l1[0] <= third / 8 <= point.l1[1]
    assert math.isclose(*point.l1)
