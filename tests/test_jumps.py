"""Equilibria, diagrams and algebra of models with floors and conditions, against closed forms."""

import numpy as np
import pytest
import sympy as sp
from pytest import approx

import predprey_cli as predprey
from predprey_cli.engines.stability.algebra.bounds import stays_nonnegative, upper_bounds
from predprey_cli.engines.stability.algebra.exact_model import ExactModel
from predprey_cli.engines.stability.algebra.typesetting import formula
from predprey_cli.model.expression import evaluate
from predprey_cli.model.parser import parse

from .helpers import ANY_SIGN, as_json, found, make, slow_if


def diagram(equations, ends, engine="native", **parameters):
    return predprey.continuation(make(equations, p=ends, **parameters), param="p", engine=engine)


def pieces(result):
    """Each ordinary branch's lowest and highest parameter, and its first variable at those."""
    rows = []
    for branch in (branch for branch in result.branches if not branch.sliding):
        ends = [branch.parameter.argmin(), branch.parameter.argmax()]
        rows.append([*branch.parameter[ends], *branch.state[ends, 0]])
    return np.array(sorted(rows, key=lambda row: np.round(row, 6).tolist()))


def within(high):
    return {"x": {"initial": 1, "range": [0, high]}}


@pytest.mark.parametrize(
    ("rate", "ends", "expected"),
    [
        ("ceil(p) - x", (0, 40), [(k, k + 1, k + 1, k + 1) for k in range(40)]),
        ("p - x - floor(x)", (0, 7.5), [(2 * k, 2 * k + 1, k, k + 1) for k in range(4)]),
        ("1 + (mod(p, 1) > 0.99) - x", (0, 2), [(0, 0.99, 1, 1), (0.99, 1, 2, 2), (1, 1.99, 1, 1), (1.99, 2, 2, 2)]),
        ("if(p == 1, 5, p) - x", (0, 2), [(0, 1, 0, 1), (1, 2, 1, 2)]),
        ("if(max(p - 1, 0) == 0, 1, 3) - x", (0, 2), [(0, 1, 1, 1), (1, 2, 3, 3)]),
        ("if(p > 0, max(log(p), 0) + 2, 1) - x", (-1, np.e), [(-1, 0, 1, 1), (0, 1, 2, 2), (1, np.e, 2, 3)]),
    ],
)
def test_a_branch_ends_at_each_jump_and_goes_on_beyond_it(rate, ends, expected):
    result = diagram({"x": rate}, ends)
    assert result.complete and pieces(result) == approx(np.array(expected), abs=1e-9)
    assert result.kinks


def test_a_short_branch_that_no_other_leads_to():
    """x = 1 + p solves it until p = 1.002, but only from x = 2 on. Below that, x = p/2 is never near the jump."""
    result = diagram({"x": "if((x >= 2)*(p < 1.002), 1 + p, p/2) - x"}, (0, 3))
    assert result.complete and pieces(result)[1] == approx([1, 1.002, 2, 2.002])


def test_a_branch_that_only_just_starts_before_a_jump():
    result = diagram({"x": "p - 1.99 - x - 5*floor(p/2)"}, (0, 3))
    assert pieces(result) == approx(np.array([(1.99, 2, 0, 0.01)]), abs=1e-9)


@pytest.mark.parametrize("engine", ["native", slow_if(True, "pydstool")])
@pytest.mark.parametrize(("flag", "slope"), [(0, 2), (1, 1), (2, 2)])
def test_a_flag_and_an_infinite_parameter_choose_the_formula(engine, flag, slope):
    rate = "if(flag == 1, p, 2*p) + floor(flag)*(p < never) - x"
    result = diagram({"x": rate}, (1, 2), engine, flag=flag, never=".inf")
    assert pieces(result) == approx(np.array([(1, 2, slope + flag, 2 * slope + flag)]))


def test_special_points_between_steps():
    """With death rate d, the predator invades at p = d/(1 - d), and the Hopf point is at 1 plus twice that."""
    equations = {"x": "x*(1 - x/p) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.3 - 0.05*floor(p/2))"}
    assert found(diagram(equations, (0.1, 7))) == [("BP", approx(3 / 7)), ("H", approx(13 / 7)), ("H", approx(27 / 13))]


def test_a_rate_that_jumps_where_a_species_dies_out():
    result = diagram({"x": "1 - x + if(y > 0, 0, p)", "y": "y*(x - 2 - y)"}, (0, 4))
    assert pieces(result) == approx(np.array([(0, 4, 1, 5)])) and result.branches[0].singular
    harvested = predprey.equilibria(make({"x": "x*(1 - x) - if(x > 0, 0.09, 0)"})).equilibria
    assert [(own.state[0], own.type) for own in harvested] == [
        (0, "singular"),
        (approx(0.1), "unstable node"),
        (approx(0.9), "stable node"),
    ]


@pytest.mark.parametrize(
    ("rate", "variables", "states", "singular"),
    [
        ("floor(x) + 0.5 - x", within(59.9), np.arange(0.5, 60, 0.5), 0),
        ("if((x > 4.99)*(x < 5.01), 5 - x, 1 - x)", None, [1, 4.99, 5], 0),
        ("floor(x) - x", within(5.5), range(6), 5),
        ("sign(x) - x", {"x": ANY_SIGN}, [-1, 0, 1], 0),
    ],
)
def test_every_piece_is_searched(rate, variables, states, singular):
    result = predprey.equilibria(make({"x": rate}, variables))
    assert result.complete and sorted(own.state[0] for own in result.equilibria) == approx(list(states))
    assert [own.type for own in result.equilibria].count("singular") == singular


@pytest.mark.slow
def test_endlessly_many_pieces_make_the_result_incomplete():
    result = predprey.equilibria(make({"x": "floor(x) + 0.5 - x"}))
    assert not result.complete and any("pieces between jumps" in warning for warning in result.warnings)


def test_a_branch_along_a_jump_is_not_called_stable():
    """Between the stable states at p and -p, the state 0 repels, although -x is its formula."""
    result = predprey.continuation(make({"x": "p*sign(x) - x"}, {"x": ANY_SIGN}, p=(0.5, 2)), param="p")
    at_zero = [branch for branch in result.branches if not branch.state.any()]
    assert len(result.branches) == 3 and len(at_zero) == 1 and not at_zero[0].stable.any()


@pytest.mark.slow
def test_a_map_has_a_curve_at_each_step():
    model = make({"x": "p + q - x - floor(x)"}, p=(0, 2.9), q=(0, 2))
    curves = as_json(predprey.continuation(model, param="p", param2="q"))["curves"]
    totals = sorted((np.add(*curve["parameters"].values()) for curve in curves), key=min)
    assert [(min(total), max(total)) for total in totals] == [approx((k, k)) for k in (1, 2, 3, 4)]


@pytest.mark.parametrize(
    "text",
    [
        "heaviside(x - 1) + ceil(x/2)*sign(y)",
        "mod(x, 2)*y",
        "if((x > 1)*(y != 2), x^2, -y)",
        "if(max(x == 1, y <= 0), 1, if(x, 2, 3))",
        "if(if(x > 1, y > 1, y < 1), x, y)",
    ],
)
def test_the_algebra_prints_formulas_and_slopes_in_the_models_own_syntax(text):
    model = make({"x": text, "y": "0"}, {"x": ANY_SIGN, "y": ANY_SIGN})
    algebra = ExactModel(model)
    rate, slope = (parse(formula(e)["text"]) for e in (algebra.rates[0], algebra.jacobian[0, 0]))
    for x, y in [(1, 2), (0, 1), (3, -1), (3, 2)]:
        assert evaluate(rate, {"x": x, "y": y}) == evaluate(model.equations[0], {"x": x, "y": y})
    left, right = (evaluate(model.equations[0], {"x": x, "y": 3}) for x in (2.25, 2.75))
    assert evaluate(slope, {"x": 2.5, "y": 3}) == approx(2 * (right - left))


def test_the_algebras_step_is_one_at_zero():
    algebra = ExactModel(make({"x": "heaviside(x - 1)"}))
    assert algebra.rates[0].subs(algebra.state[0], 1) == sp.Integer(1)
    assert formula(algebra.rates[0])["latex"] == r"\theta\left(x - 1\right)"


def test_no_proof_overlooks_a_jump():
    """The first x settles at 9, and the second turns negative while y is absent."""
    bound = upper_bounds(ExactModel(make({"x": "1 + 8*(y > 0) - x", "y": "y*(1 - y)"})))[0]
    assert bound is None or bound["value"] >= 9
    assert not stays_nonnegative(ExactModel(make({"x": "if(y > 0, 1, -1) - x", "y": "y*(1 - y)"})), 0)
