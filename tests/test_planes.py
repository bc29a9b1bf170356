"""The invariant planes through a start. The expected planes follow from each model's equations by hand."""

import numpy as np
import pytest
import sympy as sp
from pytest import approx

from predprey_cli import load_model
from predprey_cli.dynamics.planes import Planes, invariant_planes, is_invariant
from predprey_cli.dynamics.system import System

from .helpers import ANY_SIGN, DATA, make

PULSES = ["heaviside(t - 1e6)", "exp(-((t - 5)/1e-6)^2)", "max(0, 1e-9 - (x0 - 0.77)^2)", "(mod(t, 10) > 9.999)"]


def planes_of(model, start=None):
    start = np.array(model.initial if start is None else start, dtype=float)
    return invariant_planes(System(model), start).describe(model.names)


def game(payoffs, own="x", other="x", weights=None):
    """The replicator equations, which keep the weighted total at 1."""
    fitness = [" + ".join(f"({entry})*{other}{j}" for j, entry in enumerate(row)) for row in payoffs]
    weights = weights or [1] * len(fitness)
    definitions = {f"f{own}{i}": formula for i, formula in enumerate(fitness)}
    definitions[f"mean{own}"] = " + ".join(f"{weight}*{own}{i}*f{own}{i}" for i, weight in enumerate(weights))
    return {f"{own}{i}": f"{own}{i}*(f{own}{i} - mean{own})" for i in range(len(fitness))}, definitions


def replicator(payoffs, weights=None):
    equations, definitions = game(payoffs, weights=weights)
    return make(equations, definitions=definitions)


DILEMMA = [[-1, -3], [0, -2]]
CYCLIC = [[0, -1, 1], [1, 0, -1], [-1, 1, 0]]
UNEVEN = [[1, 2, 0.3], [0.7, -1, 3], [2, 0, 0.1]]


@pytest.mark.parametrize(
    ("payoffs", "start", "expected"),
    [
        (DILEMMA, [0.8, 0.2], ["x0 + x1 = 1"]),
        (DILEMMA, [1 - 1e-12, 1e-12], ["x0 + x1 = 1"]),
        (DILEMMA, [1, 1e-30], ["x0 + x1 = 1"]),
        (DILEMMA, [1, 0], ["x0 = 1"]),
        (DILEMMA, [0, 0], []),
        (DILEMMA, [0.8, 0.2 + 1e-11], []),
        (UNEVEN, [1 / 3] * 3, ["x0 + x1 + x2 = 1"]),
        (UNEVEN, [0.3, 0, 0.7], ["x0 + x2 = 1"]),
        (CYCLIC, [1 / np.pi, 1 / np.e, 1 - 1 / np.pi - 1 / np.e], ["x0 + x1 + x2 = 1"]),
        (CYCLIC, [1 / 3] * 3, [f"x{i} = 0.333333333333" for i in range(3)]),
    ],
)
def test_a_simplex(payoffs, start, expected):
    assert planes_of(replicator(payoffs), start) == expected


def test_a_weighted_simplex():
    assert planes_of(replicator(UNEVEN, [1, 2.5, 0.4]), [0.3, 0.2, 0.5]) == ["x0 + 2.5*x1 + 0.4*x2 = 1"]


def test_each_player_has_a_simplex():
    first, first_definitions = game([[1, -1], [-1, 2]], "x", "y")
    second, second_definitions = game([[-1, 3], [1, -1]], "y", "x")
    model = make(dict(sorted((first | second).items())), definitions=first_definitions | second_definitions)
    assert planes_of(model, [0.1, 0.9, 0.7, 0.3]) == ["x0 + x1 = 1", "y0 + y1 = 1"]
    assert planes_of(model, [0.1, 0.9, 0.7, 0.4]) == ["x0 + x1 = 1"]


def test_a_conserved_total_keeps_any_level():
    model = load_model(DATA / "faults" / "sirs.yaml")
    assert planes_of(model) == ["S + I + R = 1000"]
    assert planes_of(model, [np.pi, 1, 1]) == ["S + I + R = 5.14159265359"]
    assert planes_of(model, [3, 0, 1]) == ["S + R = 4"]


def test_a_conserved_total_whose_weights_are_long_decimals():
    model = make({"s": "-s*n/(1 + s)/Y", "n": "s*n/(1 + s)"}, Y=0.123456789012345)
    planes = invariant_planes(System(model), np.array([2.0, 1.0]))
    assert planes.normals == approx(np.array([[1, 1 / 0.123456789012345]]), rel=1e-15)


def test_a_total_at_its_equilibrium_level():
    equations = {
        "S": "mu*N*(1 - p) - beta*S*I/N - mu*S",
        "E": "beta*S*I/N - (1/8 + mu)*E",
        "I": "E/8 - (1/5 + mu)*I",
        "R": "mu*N*p + I/5 - mu*R",
    }
    model = make(equations, N=5e7, mu="1/(50*365)", beta="3.4*(1 + 0.1*sqrt(2))", p=0.5)
    assert planes_of(model, [3e6, 1e4, 1e4, 4.698e7]) == ["S + E + I + R = 50000000"]
    assert planes_of(model, [3e6, 1e4, 1e4, 4.699e7]) == []


def patches(count, extra=""):
    equations = {}
    for i in range(count):
        j = (i + 1) % count
        equations[f"n{i}"] = f"n{i}*(1 - n{i}/3) - p{i}*(1 - exp(-n{i})) + 0.1*(n{j} - n{i})" + (
            extra if i == 0 else ""
        )
        equations[f"p{i}"] = f"p{i}*(0.6 - exp(-n{i})) + 0.2*(p{j} - p{i})"
    return make(equations)


def test_the_diagonal_of_symmetric_patches():
    assert planes_of(patches(2), [0.3, 0.7, 0.1 + 0.2, 0.7]) == ["n0 - n1 = 0", "p0 - p1 = 0"]
    assert planes_of(patches(2), [0.3, 0, 0.3, 0]) == ["n0 - n1 = 0"]
    assert planes_of(patches(2), [0.3, 0.7, 0.3, 0.6]) == []
    assert planes_of(patches(2, " + (t > 1e6)"), [0.3, 0.7, 0.3, 0.7]) == []
    assert len(planes_of(patches(40))) == 78


@pytest.mark.parametrize("pulse", PULSES)
def test_a_pulse_breaks_a_plane_unless_it_only_moves_along_it(pulse):
    equations, definitions = game(DILEMMA)
    stocked = equations | {"x0": f"{equations['x0']} + {pulse}"}
    moved = stocked | {"x1": f"{equations['x1']} - {pulse}"}
    assert planes_of(make(stocked, definitions=definitions), [0.8, 0.2]) == []
    assert planes_of(make(moved, definitions=definitions), [0.8, 0.2]) == ["x0 + x1 = 1"]


def test_a_pulse_into_one_of_three_patches_leaves_the_other_two_alike():
    equations = {name: f"{name}*(1 - {name}) + 0.1*(a + b + c - 3*{name})" for name in "abc"}
    assert planes_of(make(equations | {"c": equations["c"] + " + (t > 9)"}), [0.2] * 3) == ["a - b = 0"]


def test_a_plane_within_a_switch_must_hold_on_both_sides():
    assert planes_of(make({"x": "1 - x - (x > 1)"})) == []
    assert planes_of(make({"x": "(1 - x)*(2 + (x > 1))"})) == ["x = 1"]


def test_a_plane_that_holds_only_without_a_predator():
    model = make({"a": "b - a - a*z", "b": "a - b", "z": "z*(a - 1)"})
    assert planes_of(model, [1, 2, 0]) == ["a + b = 3"]
    assert planes_of(model, [1, 2, 1e-30]) == []
    total = Planes(np.array([[1.0, 1.0, 0.0]]), np.array([3.0]))
    assert is_invariant(System(model), total, np.array([True, True, False]))
    assert not is_invariant(System(model), total)


def test_a_plane_must_hold_for_every_value_of_a_free_parameter():
    model = make({"a": "b - a", "b": "e*a - b"}, e=1)
    total = Planes(np.ones((1, 2)), np.array([0.1]))
    assert is_invariant(System(model), total)
    assert not is_invariant(System(model, {"e": (0.5, 1.5)}), total)


def test_a_start_without_a_jacobian():
    model = make({"a": "-sqrt(a - 1)", "b": "sqrt(a - 1) + b*(3 - a - b)"})
    assert planes_of(model, [1, 1]) == ["a = 1"]


def test_random_games_keep_random_starts_on_the_simplex():
    random = np.random.default_rng(3)
    for size in (2, 3, 4, 6, 12):
        model = replicator(random.normal(size=(size, size)).tolist())
        start = random.dirichlet(np.ones(size))
        assert planes_of(model, start) == [" + ".join(model.names) + " = 1"]
        assert planes_of(model, start * (1 + 1e-10)) == []


def test_random_reaction_networks_keep_the_totals_that_sympy_finds():
    random = np.random.default_rng(4)
    names = list("abcde")
    for _ in range(15):
        changes = random.integers(-2, 3, size=(5, random.integers(2, 6)))
        speeds = [f"exp(-{k + 1}*{random.choice(names)})*{random.choice(names)}" for k in range(changes.shape[1])]
        rates = [
            " + ".join(f"({change})*{speed}" for change, speed in zip(row, speeds, strict=True)) for row in changes
        ]
        model = make(dict(zip(names, rates, strict=True)), dict.fromkeys(names, ANY_SIGN))
        start = random.uniform(0.1, 1, size=5)
        planes = invariant_planes(System(model), start)
        totals = sp.Matrix([total.T for total in sp.Matrix(changes.T).nullspace()]).rref()[0]
        expected = np.array(totals, dtype=float).reshape(-1, 5)
        assert planes.normals == approx(expected)
        assert planes.levels == approx(expected @ start)
