"""A state is an equilibrium only if it is one in exact arithmetic, and rounding decides no eigenvalue's sign."""

import math

import mpmath
import numpy as np
import pytest
import yaml
from pytest import approx
from scipy.optimize import brentq

import predprey_cli as predprey

from .helpers import DATA, found, make

FAULTS = DATA / "faults"
LOTKA_VOLTERRA = {"x": "x*(a - 0.7*y - crowding*x)", "y": "y*(0.3*x - 1/3)"}


def listed(model, **values):
    result = predprey.equilibria(model, set=values)
    assert result.complete
    return result.equilibria


def test_the_reactor_has_one_equilibrium():
    u = brentq(lambda u: 0.1 * (1 - u) * math.exp(2 * u) - u, 0, 1, xtol=1e-15)
    (only,) = listed(FAULTS / "reactor.yaml", B=8, beta=3)
    assert only.state == approx([u, 2 * u], rel=1e-12)


def test_the_reactors_diagram_is_complete():
    # With v = 14 u/3, the folds are where 14 u (1 - u) = 3.
    folds = [u / (1 - u) * math.exp(-14 * u / 3) for u in sorted(np.roots([14, -14, 3]), reverse=True)]
    result = predprey.continuation(FAULTS / "reactor.yaml", param="D", range=(0, 0.2))
    assert result.complete and not result.warnings
    assert found(result)[:2] == [("LP", approx(value, rel=1e-10)) for value in folds]


def test_a_true_state_amid_huge_terms_is_kept():
    # The reactant is all but used up, so v = B/(1 + beta), and heat is lost at the rate 1 + beta.
    *_, hot = listed(FAULTS / "reactor.yaml", B=150, D=0.001)
    assert hot.state == approx([1, 50]) and hot.stable
    assert hot.eigenvalues[0] == approx(-3)
    result = predprey.continuation(FAULTS / "reactor.yaml", param="B", range=(1, 150))
    assert result.complete and result.branches[0].state[-1] == approx([1, 50])


@pytest.mark.parametrize("low", [0, -1])
def test_underflow_makes_no_continuum_and_no_fold(low):
    result = predprey.continuation(FAULTS / "rescue-underflow.ode", param="m", range=(low, 2))
    assert result.complete and not result.warnings
    assert found(result) == [("LP", approx(3 * math.exp(-2))), ("BP", approx(1))]


@pytest.mark.parametrize("uptake", ["x^30/(1 + x^30)", "tanh(5*x)"])
def test_a_saturated_branch_has_no_fold(uptake):
    result = predprey.continuation(make({"x": f"d - {uptake}"}, d=(0, 2)), param="d")
    assert result.complete and not result.points and not result.warnings
    assert [region.high for region in result.regions] == approx([1, 2])


def test_a_narrow_source_is_not_taken_for_none():
    states = [one.state for one in listed(FAULTS / "narrow-source.yaml")]
    assert np.array(states) == approx(np.array([[0, 0], [10, 0.01]]))


@pytest.mark.parametrize(
    "rate",
    [
        "1 - tanh(x)",
        "a*(1 - exp(-x)) - d",
        "1 - x^40/(1 + x^40)",
        "1/(1 + exp(-50*(x - 1))) - 1",
        "exp(-(x - 3)^2)",
        "(x - 1)^2 + 1e-20",
        "-1e-13 - x",
    ],
)
def test_a_rate_that_is_never_zero_has_no_equilibrium(rate):
    assert not listed(make({"x": rate}, a=0.3, d=0.3))


@pytest.mark.parametrize(
    "equations",
    [
        {"x": "x*(a - d)"},
        {"x": "max(0, 1 - x)"},
        {"x": "x*(1 - x - 3*y)", "y": "y*(1/3 - x/3 - y)"},
        {"x": "x*(1 - x - sqrt(2)*y)", "y": "y*(1/sqrt(2) - x/sqrt(2) - y)"},
        {"x": "x*(1 - x*y)", "y": "y*tanh(1 - x*y)"},
    ],
)
def test_a_true_continuum_is_named(equations):
    assert any(one.is_continuum for one in listed(make(equations, a=0.3, d=0.3)))


def test_neutral_competitors_have_one_continuum_for_each_community():
    names = "abcde"
    equilibria = listed(make({name: f"{name}*(1 - {' - '.join(names)})" for name in names}))
    assert len(equilibria) == 2 ** len(names)
    assert all(one.is_continuum == (np.count_nonzero(one.state) > 1) for one in equilibria)


def test_rare_populations_have_their_own_digits():
    sigmoids = {"E": "1/(1 + exp(-40*(12*E - 10*I - 2))) - E", "I": "1/(1 + exp(-40*(10*E - 2*I - 5))) - I"}
    (quiet,) = listed(make(sigmoids, {"E": 0.1, "I": 0.1}))
    assert quiet.state == approx([math.exp(-80), math.exp(-200)], rel=1e-12, abs=0)


def test_robertsons_reaction_ends_in_one_state():
    equations = {"A": "1e4*B*C - 0.04*A", "B": "0.04*A - 1e4*B*C - 3e7*B^2", "C": "3e7*B^2"}
    (end,) = listed(make(equations, {"A": 1, "B": 0, "C": 0}))
    assert end.state == approx([0, 0, 1], abs=1e-9) and not end.is_continuum


@pytest.mark.parametrize("exchange", [1e9, 1e18])
def test_fast_exchange_hides_no_slow_equilibrium(exchange):
    # The two pools are equal, and their sum follows x (1 - x)(x - 0.2) - (h + 0.01) x.
    model = make({"x": "k*(y - x) + x*(1 - x)*(x - 0.2) - h*x", "y": "k*(x - y) - 0.01*y"}, k=exchange, h=0.1)
    equilibria = listed(model)
    assert [one.state[0] for one in equilibria] == approx([0, 0.6 - 0.05**0.5, 0.6 + 0.05**0.5], rel=1e-9)
    assert [one.type for one in equilibria] == ["stable node", "saddle", "stable node"]
    result = predprey.continuation(model, param="h", range=(0, 0.3))
    assert result.complete and found(result) == [("LP", approx(0.15, rel=1e-9))]


def leading_root_of_the_network(guess, **values):
    """By mpmath at 60 digits, from equations and a Jacobian that are written out here."""
    content = yaml.safe_load((FAULTS / "stiff-network.yaml").read_text(encoding="utf-8"))
    with mpmath.workdps(60):
        texts = content["parameters"] | values
        k1, k2, k3, k4, k5, k6, k7, k8, k9 = (mpmath.mpf(str(texts[f"k{i}"])) for i in range(1, 10))
        first, second = (sum(map(mpmath.mpf, texts[total].split("+"))) for total in ("T1", "T2"))

        def rates(x1, x4, x5, x6):
            return [
                k1 * (first - x1) - k2 * x1 - k8 * x1 * x5 - k9 * x1 * x6,
                k4 * x5 - (k5 + k6) * x4 + k9 * x1 * x6,
                k3 * (second - x4 - x5 - x6) - k4 * x5 + k7 * x6 - k8 * x1 * x5,
                k5 * x4 - k7 * x6 - k9 * x1 * x6,
            ]

        x1, _, x5, x6 = mpmath.findroot(rates, guess.tolist())
        jacobian = [
            [-k1 - k2 - k8 * x5 - k9 * x6, 0, -k8 * x1, -k9 * x1],
            [k9 * x6, -k5 - k6, k4, k9 * x1],
            [-k8 * x5, -k3, -k3 - k4 - k8 * x1, k7 - k3],
            [-k9 * x6, k5, 0, -k7 - k9 * x1],
        ]
        return max(map(complex, mpmath.eig(mpmath.matrix(jacobian), right=False)), key=lambda root: root.real)


def test_the_stiff_network_has_its_hopf_point():
    result = predprey.continuation(FAULTS / "stiff-network.yaml", param="k9", range=(1e-4, 1e-3))
    (hopf,) = result.points
    assert result.complete and not result.warnings and hopf.type == "H"
    below, above = (leading_root_of_the_network(hopf.state, k9=hopf.parameter * (1 + shift)) for shift in (-1e-9, 1e-9))
    assert below.real < 0 < above.real
    assert hopf.details["omega"] == approx(abs(below.imag), rel=1e-8)


@pytest.mark.slow
def test_the_stiff_network_has_its_hopf_curve():
    windows = {"range": (4e-4, 6e-4), "range2": (0.017, 0.019)}
    result = predprey.continuation(FAULTS / "stiff-network.yaml", param="k9", param2="k5", **windows)
    (curve,) = result.curves
    assert result.complete and curve.type == "H"
    for state, (k9, k5) in zip(curve.state[::8], curve.parameters[::8].tolist(), strict=True):
        root = leading_root_of_the_network(state, k9=k9, k5=k5)
        assert abs(root.real) < 1e-9 * abs(root.imag)


def test_a_true_centre_stays_neutral():
    model = make(LOTKA_VOLTERRA, a=(0.5, 2), crowding=0)
    assert listed(model)[-1].type == "non-hyperbolic centre"
    assert predprey.continuation(model, param="a").branches[-1].neutral.all()
    *_, inner = listed(FAULTS / "may-leonard.yaml", alpha=0.8, beta=1.2)
    assert inner.instability[:2].tolist() == [0, 0]


def test_the_least_crowding_makes_the_centre_a_focus():
    model = make(LOTKA_VOLTERRA, a=(0.5, 2), crowding=1e-16)
    focus = listed(model)[-1]
    assert focus.type == "stable focus"
    assert focus.eigenvalues.real == approx(-1e-16 / 0.9 / 2, rel=1e-9, abs=0)  # half the trace
    assert predprey.continuation(model, param="a").branches[-1].stable.all()


def test_a_saturated_predator_still_declines():
    ivlev = make({"x": "x*(1 - x/30) - y*(1 - exp(-2*x))", "y": "y*(1 - exp(-2*x) - d)"}, d=1)
    _, prey_alone = listed(ivlev)
    assert prey_alone.stable and prey_alone.eigenvalues[0] == approx(-math.exp(-60), rel=1e-9, abs=0)
