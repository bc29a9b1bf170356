import numpy as np
import pytest
from pytest import approx

import predprey_cli as predprey

from .helpers import ANY_SIGN, make, reference_model


def types(result):
    return [equilibrium.type for equilibrium in result.equilibria]


@pytest.mark.parametrize(
    ("pair", "spirals", "third", "kind", "name"),
    [
        (-1, False, -3, "attracting node", "stable node"),
        (-1, True, -3, "spiral node", "stable spiral node"),
        (1, False, 3, "repellor", "unstable node"),
        (1, True, 3, "spiral repellor", "unstable spiral repellor"),
        (-1, False, 3, "saddle index 1", "saddle index 1"),
        (1, False, -3, "saddle index 2", "saddle index 2"),
        (-1, True, 3, "spiral saddle index 1", "spiral saddle index 1"),
        (1, True, -3, "spiral saddle index 2", "spiral saddle index 2"),
    ],
)
def test_the_eight_kinds_in_three_dimensions(pair, spirals, third, kind, name):
    equations = {"x": f"{pair}*x - {int(spirals)}*y", "y": f"{pair}*y + 4*x", "z": f"{third}*z"}
    (equilibrium,) = predprey.equilibria(make(equations, dict.fromkeys("xyz", ANY_SIGN))).equilibria
    assert (equilibrium.kind_3d, equilibrium.type) == (kind, name)
    assert np.sort_complex(equilibrium.eigenvalues) == approx(
        np.sort_complex([pair + 2j * spirals, pair - 2j * spirals, third])
    )


def test_lotka_volterra_has_a_centre():
    result = predprey.equilibria(make({"x": "x*(1.1 - 0.4*y)", "y": "y*(0.1*x - 0.4)"}))
    assert types(result) == ["saddle", "non-hyperbolic centre"]
    assert result.equilibria[1].state == approx([4, 2.75]) and not result.equilibria[1].stable


@pytest.mark.parametrize(
    ("model", "values", "count", "critical"),
    [
        (None, {"mu": 23}, 2, 1),
        (None, {"mu": 3}, 3, 1),
        (reference_model("lorenz"), {"rho": 1}, 1, 1),
        (None, {"mu": 3.00001}, 3, 0),
    ],
)
def test_an_equilibrium_at_a_bifurcation_is_listed_once_as_non_hyperbolic(model, values, count, critical):
    found = types(predprey.equilibria(model, set=values))
    assert (len(found), sum("non-hyperbolic" in name for name in found)) == (count, critical)


def test_a_double_root_is_one_equilibrium():
    (equilibrium,) = predprey.equilibria(make({"x": "x*(1 - x) - 0.25"})).equilibria
    assert equilibrium.type == "non-hyperbolic" and equilibrium.state == approx([0.5], abs=1e-7)


def test_a_continuum_is_named_and_listed_once():
    result = predprey.equilibria(make({"a": "a*(1 - a - b)", "b": "b*(1 - a - b)"}))
    (continuum,) = [equilibrium for equilibrium in result.equilibria if "continuum" in equilibrium.type]
    assert continuum.state.sum() == approx(1) and len(result.equilibria) == 4


@pytest.mark.parametrize("eaten", ["sqrt(x)*y", "x*y/(x + y)"])
def test_a_singular_origin_gets_no_eigenvalues(eaten):
    origin = predprey.equilibria(make({"x": f"x*(1 - x) - {eaten}", "y": f"{eaten} - 0.7*y"})).equilibria[0]
    assert (origin.type, len(origin.eigenvalues), origin.stable) == ("singular", 0, False)


def test_many_roots_and_all_faces():
    roots = predprey.equilibria(make({"x": "sin(x)"}, {"x": {"range": [0, 30]}})).equilibria
    assert [equilibrium.state[0] for equilibrium in roots] == approx(np.pi * np.arange(10))
    independent = make({f"x{i}": f"x{i}*({i + 1} - x{i})" for i in range(6)})
    assert len(predprey.equilibria(independent).equilibria) == 2**6


def test_a_state_on_a_jump_is_found_where_there_is_no_other():
    # The rate is p below x = 2 and p - 3 above it, so every run stops there.
    model = make({"x": "p - 3*heaviside(x - 2)"}, p=(1, 2))
    (listed,) = predprey.equilibria(model).equilibria
    (branch,) = predprey.continuation(model, param="p").branches
    assert listed.sliding and listed.stable and listed.state == approx([2])
    assert branch.sliding and branch.stable.all() and branch.state == approx(2)
