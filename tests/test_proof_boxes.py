"""Interval branch and bound alone, against closed forms, SciPy and the exact method."""

import math
import random

import numpy as np
import pytest
from scipy.optimize import brentq, fsolve

from predprey_cli import load_model
from predprey_cli.engines.cycles.budget import Budget
from predprey_cli.engines.proof import method
from predprey_cli.engines.proof.assembly import Part, theorem_of
from predprey_cli.engines.proof.balls import precision
from predprey_cli.engines.proof.boxes.box_method import USUAL_WORK, BoxMethod
from predprey_cli.engines.proof.exact.exact_method import ExactMethod
from predprey_cli.engines.proof.reading import read

from .helpers import ANY_SIGN, make, reference, reference_model, slow_if

LN2 = math.log(2)
SHARE = {"initial": 0.3, "range": [0, 1]}


def by_boxes(model, window, parameter="p", work=USUAL_WORK):
    budget = Budget(work)
    return by_method(lambda problem: BoxMethod(problem, budget), model, window, parameter)


def by_method(kind, model, window, parameter="p"):
    with precision():
        problems = read(model, parameter if window else None, window).problems
        return theorem_of(model, [Part(problem, kind(problem)) for problem in problems], window)


def theorem(equations, window, variables=None, work=USUAL_WORK):
    return by_boxes(make(equations, variables, **({"p": window} if window else {})), window, work=work)


def counts(proved):
    return [(len(own.equilibria), sum(one.unstable_roots == 0 for one in own.equilibria)) for own in proved.stretches]


def assert_proves(proved, points, tolerance=1e-13):
    assert not proved.undecided
    assert [point.type for point in proved.points] == [kind for kind, _ in points]
    for point, (_, value) in zip(proved.points, points, strict=True):
        assert point.parameter == pytest.approx((value, value), rel=tolerance, abs=1e-30)


@pytest.mark.parametrize("case", reference("equilibria"), ids=lambda case: f"{case['model']}-{case['parameter']}")
def test_the_reference_cases_on_the_whole_feasible_set(case):
    model = load_model(reference_model(case["model"]))
    window = next(own.range for own in model.parameters if own.name == case["parameter"])
    proved = by_boxes(model, window, case["parameter"])
    assert_proves(proved, [(point["type"], point["parameter"]) for point in case["points"]], tolerance=1e-10)
    assert proved.is_whole_domain
    assert counts(proved) == [(sample["equilibria"], sample["stable"]) for sample in case["samples"]]


def predation(growth, response, loss):
    return {"x": f"{growth} - y*{response}", "y": f"y*({response} - {loss})"}


def hopf_capacity(prey, response, slope):
    """Of logistic prey: where the isocline x(1 - x/K)/f(x) peaks at this density."""
    return prey + prey * response / (response - prey * slope)


LOGISTIC = "x*(1 - x/p)"
CLOSED_FORMS = {
    "Ivlev": (
        (predation(LOGISTIC, "(1 - exp(-x))", 0.5), (0.1, 10)),
        [("BP", LN2), ("H", hopf_capacity(LN2, 0.5, 0.5))],
        [(2, 1), (3, 1), (3, 0)],
    ),
    "a hyperbolic tangent": (
        (predation(LOGISTIC, "tanh(x)", 0.6), (0.1, 10)),
        [("BP", LN2), ("H", hopf_capacity(LN2, 0.6, 0.64))],
        [(2, 1), (3, 1), (3, 0)],
    ),
    "an arctangent": (
        (predation(LOGISTIC, "atan(x)", "pi/4"), (0.1, 10)),
        [("BP", 1), ("H", hopf_capacity(1, math.pi / 4, 0.5))],
        [(2, 1), (3, 1), (3, 0)],
    ),
    "a Hill exponent that varies from 1": (
        (predation("x*(1 - x/5)", "x^p/(1 + x^p)", 0.5), (1, 3)),
        [("H", 1.5)],
        [(3, 0), (3, 1)],
    ),
    "theta-logistic growth with an infinite slope at zero": (
        (predation("x*(1 - (x/p)^0.5)", "x/(1 + x)", 0.4), (0.1, 10)),
        [("BP", 2 / 3), ("H", 3.375)],
        [(2, 1), (3, 1), (3, 0)],
    ),
    "the same growth ends under stocked predators": (
        ({"x": "x*(1 - x^0.7) - y*log(1 + x)", "y": "0.1*y*log(1 + x) - y + p"}, (0.1, 2)),
        [("BP", 1)],
        [(2, 1), (1, 1)],
    ),
    "two such powers meet at a branch point": (
        ({"x": "x*(1 - x^0.6) - y*log(1 + x)", "y": "y*(p*x - 1 - y^0.8)"}, (0.5, 1.2)),
        [("BP", 1)],
        [(2, 1), (3, 1)],
    ),
    "a quota from zero, where a power ends": (
        ({"x": "x*(1 - x^1.5) - p"}, (0, 0.5)),
        [("LP", 0.6 * 0.4 ** (2 / 3))],
        [(2, 1), (0, 0)],
    ),
    "a factor at each bound": (
        ({"x": "(x - x^2)*(exp(x) - 1.5 - p)"}, (-2, 2), {"x": SHARE}),
        [("BP", -0.5), ("BP", math.e - 1.5)],
        [(2, 1), (3, 2), (2, 1)],
    ),
    "a pitchfork": (({"x": "tanh(p*x) - x"}, (0, 3), {"x": ANY_SIGN}), [("BP", 1)], [(1, 1), (3, 2)]),
    "a pitchfork of two variables": (
        ({"x": "tanh(p*x + 0.5*y) - x", "y": "tanh(0.3*x + 0.4*y) - y"}, (0, 3), {"x": ANY_SIGN, "y": ANY_SIGN}),
        [("BP", 0.75)],
        [(1, 1), (3, 2)],
    ),
    "stages that invade together": (
        ({"S": "2 - p*exp(-I)*S*I - 0.02*S", "E": "p*exp(-I)*S*I - 0.3*E", "I": "0.1*E - 0.07*I"}, (0, 0.02)),
        [("BP", 0.0021)],
        [(1, 1), (2, 1)],
    ),
    "a source and a sink, with dispersal from zero": (
        ({"x": "x*(1 - x) + p*(y - x)", "y": "y*(-2 - y) + p*(x - y)"}, (0, 3)),
        [("BP", 2)],
        [(2, 1), (1, 1)],
    ),
    "a point at an end of the range": (
        ({"x": "x*(p - exp(x))*(x - 1)"}, (1, 2)),
        [("BP", 1)],
        [(3, 2)],
    ),
    "a neutral saddle all along": (
        ({"x": "sinh(y)", "y": "exp(x) - p"}, (1, 2), {"x": ANY_SIGN, "y": ANY_SIGN}),
        [],
        [(1, 0)],
    ),
    "terms that cancel between the rates": (
        ({"x": "1 - (p + 1)*x + x^2*y", "y": "p*x - x^2*y"}, (0, 5)),
        [("H", 2)],
        [(1, 1), (1, 0)],
    ),
    "a pole that no branch meets": (({"x": "x*(1/(2 - x) - p)"}, (0.1, 1)), [("BP", 0.5)], [(1, 0), (2, 1)]),
}


@pytest.mark.parametrize(("model", "points", "expected"), CLOSED_FORMS.values(), ids=CLOSED_FORMS)
def test_closed_forms(model, points, expected):
    proved = theorem(*model)
    assert_proves(proved, points)
    assert proved.is_whole_domain
    assert counts(proved) == expected


def test_an_absent_species_is_exactly_zero():
    (point, _) = theorem(predation(LOGISTIC, "(1 - exp(-x))", 0.5), (0.1, 10)).points
    assert point.state[1] == (0, 0)


def test_a_reactor_against_its_parametric_branch():
    """Uppal, Ray and Poore's. Along the branch v = 14u/3, and p follows from u."""

    def damkoehler(u):
        return u / (1 - u) * math.exp(-14 * u / 3)

    upper, lower = sorted(np.roots([14 / 3, -14 / 3, 1]), reverse=True)
    hopf = brentq(lambda u: 14 * u - 3 - 1 / (1 - u), upper, 0.99, xtol=1e-15)
    proved = theorem({"u": "-u + p*(1 - u)*exp(v)", "v": "-3*v + 14*p*(1 - u)*exp(v)"}, (0, 0.3))
    assert_proves(proved, [("LP", damkoehler(upper)), ("LP", damkoehler(lower)), ("H", damkoehler(hopf))], 1e-12)
    assert proved.is_whole_domain


def test_a_ring_of_five_repressors_against_its_symmetric_state():
    """Its eigenvalues are -1 - g*w, for the fifth roots of unity w and the gain g = 2.5 x^2.5/(1 + x^2.5)."""
    share = 1 / (2.5 * math.cos(math.pi / 5))
    x = (share / (1 - share)) ** 0.4
    proved = theorem({f"x{i}": f"p/(1 + x{(i - 1) % 5}^2.5) - x{i}" for i in range(5)}, (0.5, 4))
    assert_proves(proved, [("H", x * (1 + x**2.5))])


def test_equilibria_at_fixed_parameters_against_scipy():
    (stretch,) = theorem({"x": "x*(2*exp(-x) - 0.5 - y)", "y": "y*(tanh(x) - 0.2 - y^1.5)"}, None).stretches
    both = fsolve(lambda u: [2 * math.exp(-u[0]) - 0.5 - u[1], math.tanh(u[0]) - 0.2 - u[1] ** 1.5], [0.6, 0.5])
    states = np.array([own.state for own in stretch.equilibria])
    assert stretch.is_proved
    assert states[:, :, 0] == pytest.approx(np.array([[0, 0], both, [2 * LN2, 0]]), rel=1e-8)


BUMPS = {"rational": ("1/(1 + {})", lambda height: 1 / height - 1), "Gaussian": ("exp(-{})", lambda h: -math.log(h))}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("shape", BUMPS)
def test_a_planted_loop_is_enclosed(shape, seed):
    generator = random.Random(seed)
    x, p, width = round(generator.uniform(3, 9), 3), round(generator.uniform(0.1, 0.9), 3), 10.0 ** -max(7 - seed, 5)
    bump = BUMPS[shape][0].format(f"(((x - {x})^2 + (p - {p})^2)/{width}^2)")
    proved = theorem({"x": f"x*(2 - p - x + 10*{bump})"}, (0, 1))
    radius = width * math.sqrt(BUMPS[shape][1]((x + p - 2) / 10))
    assert not proved.undecided and counts(proved) == [(2, 1), (4, 2), (2, 1)]
    assert [point.parameter[0] - p for point in proved.points] == pytest.approx([-radius, radius], rel=1e-3)


@pytest.mark.parametrize("shape", BUMPS)
def test_a_planted_pair_of_hopf_points_is_enclosed(shape):
    """The capacity passes the Hopf value, 3, where the bump is a third of its height."""
    capacity = "2 + 3*" + BUMPS[shape][0].format("(1e14*(p - 0.377)^2)")
    radius = 1e-7 * math.sqrt(BUMPS[shape][1](1 / 3))
    proved = theorem(predation(f"x*(1 - x/({capacity}))", "x/(1 + x)", 0.5), (0, 1))
    assert_proves(proved, [("H", 0.377 - radius), ("H", 0.377 + radius)])


@pytest.mark.parametrize(
    ("bump", "inverse"), [("1/cosh({})", math.acosh), ("2/(1 + exp({}))", lambda h: math.log(2 * h - 1))]
)
def test_a_bump_that_overflows_all_around_it(bump, inverse):
    proved = theorem({"x": f"x*(2 - p - x + 5*{bump.format('1e14*((x - 4.1)^2 + (p - 0.283)^2)')})"}, (0, 1))
    radius = 1e-7 * math.sqrt(inverse(5 / 2.383))
    assert_proves(proved, [("LP", 0.283 - radius), ("LP", 0.283 + radius)])


@pytest.mark.parametrize(("sign", "count"), [("+", 2), ("-", 1)])
def test_the_side_of_a_root_that_no_float_tells_from_zero(sign, count):
    (stretch,) = theorem({"x": f"x*(x - 1) {sign} exp(-1e6*(x + 1))"}, None).stretches
    assert stretch.is_proved and len(stretch.equilibria) == count


def test_roots_that_floats_cannot_tell_apart():
    proved = theorem({"x": "(exp(x) - 3)^2 - 2e-32*p"}, (1, 2))
    assert not proved.undecided and counts(proved) == [(2, 1)]


def test_a_branch_that_goes_to_infinity_cuts_the_domain():
    proved = theorem({"x": "p - x/sqrt(1 + x^2)"}, (0.5, 2), {"x": 1})
    assert not proved.undecided and not proved.is_whole_domain
    assert proved.domain == ((0, 1e6),)
    assert proved.edges == (pytest.approx((1e6 / math.sqrt(1 + 1e12),) * 2, rel=1e-15),)
    assert counts(proved) == [(1, 1), (0, 0)]


def test_a_branch_leaves_through_an_axis():
    proved = theorem({"x": "exp(-x) - p"}, (0.5, 2))
    assert proved.edges == ((1, 1),) and not proved.undecided
    assert counts(proved) == [(1, 1), (0, 0)]


@pytest.mark.parametrize(
    ("equations", "window", "cause", "place"),
    [
        ({"x": "p - 1 - (exp(x) - 2)^3"}, (0.5, 2), method.DEGENERATE, [(1, 1), (LN2, LN2)]),
        ({"x": "x*(p - y)", "y": "y*(exp(x) - 2)"}, (1, 2), method.NEUTRAL, [(1, 2), (LN2, LN2), (1, 2)]),
        ({"x": "p*x*(2 - exp(x))"}, (0, 1), method.CONTINUUM, [(0, 0), (0, math.inf)]),
        ({"x": "x*log(p/x)"}, (1, 2), method.SINGULAR, [(1, 2), (0, 0)]),
        ({"x": "1 - p - sqrt(x)"}, (0, 2), method.SINGULAR, [(1, 1), (0, 0)]),
    ],
)
def test_what_is_undecided_is_one_small_place(equations, window, cause, place):
    (undecided,) = theorem(equations, window).undecided
    assert undecided.cause == cause
    assert np.array([undecided.parameter, *undecided.state]) == pytest.approx(np.array(place), abs=1e-3)


def test_a_branch_that_ends_where_a_divisor_vanishes_is_undecided_there():
    """It is x = y = 1 - p. No face holds its end, since y/y cancels where x = 0."""
    proved = theorem({"x": "x*(1 - p - x)", "y": "0.5 - y/(x + y)"}, (0, 2))
    assert any(own.parameter[0] <= 1 <= own.parameter[1] and own.state[0][0] == 0 for own in proved.undecided)


def test_a_branch_that_goes_to_infinity_under_a_root_is_noticed():
    """On it y = 1/sqrt(x), and x tends to zero as p tends to 0.5. No equilibrium has x = 0."""
    proved = theorem({"x": "sqrt(x) - x*y", "y": "3*x^0.25 - 1/(1 + y) - (p - 0.5)^2"}, (0, 1), work=2)
    assert not any(own.is_proved and own.low < 0.5 < own.high for own in proved.stretches)
    assert proved.undecided or not proved.is_whole_domain


def test_a_branch_on_a_switch_is_undecided():
    proved = theorem({"x": "(1 - x)*exp(x) - p*max(x - 1, 0)"}, (1, 2))
    assert [own.cause for own in proved.undecided] == [method.ON_A_SWITCH]


@pytest.mark.parametrize("work", [0, 0.003, 0.01, 0.03, 0.1])
def test_too_little_work_hides_no_point(work):
    case = next(case for case in reference("equilibria") if case["model"] == "fish-quota")
    proved = by_boxes(load_model(reference_model("fish-quota")), (0, 1), "quota", work)
    assert proved.undecided and len(proved.undecided) < 20
    for point in case["points"]:
        where = [point["parameter"], *point["state"].values()]
        boxes = [[own.parameter, *own.state] for own in (*proved.points, *proved.undecided)]
        assert any(
            all(low - 1e-9 <= at <= high + 1e-9 for at, (low, high) in zip(where, box, strict=True)) for box in boxes
        )


@pytest.mark.slow
def test_a_vast_number_of_faces_is_given_up():
    proved = theorem({f"x{i}": f"x{i}*(p - exp(x{i}) - 0.1*x{(i + 1) % 40})" for i in range(40)}, (1, 2))
    assert [own.cause for own in proved.undecided] == [method.OUT_OF_WORK]


def random_food_chain(generator):
    """One of its constants is the parameter."""
    sizes = []

    def constant(low, high):
        sizes.append((round(generator.uniform(low, high), 2), (low / 2, high * 2)))
        return f"{{{len(sizes) - 1}}}"

    names = "xyz"[: generator.choice([2, 2, 3])]
    rates = {"x": generator.choice(["x*(1 - x)", "3*x*(x - 0.1)*(1 - x)"])}
    for prey, predator in zip(names, names[1:], strict=False):
        shape = generator.choice(["X/(H + X)", "X^2/(H + X^2)", "X/(H + X + Y)", "X/(H + X^2)", "(H + Y)*X"])
        eaten = f"{constant(0.5, 3)}*Y*{shape}".replace("H", constant(0.1, 1)).replace("X", prey).replace("Y", predator)
        rates[prey] += f" - {eaten}"
        rates[predator] = f"0.6*{eaten} - {constant(0.05, 0.4)}*{predator}"
    for name in names:
        loss = generator.choice(["", "", " - H", " + H", " - H*X^2", " - H*X/(0.1 + X)"])
        rates[name] += loss and loss.replace("X", name).replace("H", constant(0.01, 0.1))
    varied = generator.randrange(len(sizes))
    values = ["p" if index == varied else value for index, (value, _) in enumerate(sizes)]
    return {name: rate.format(*values) for name, rate in rates.items()}, sizes[varied][1]


@pytest.mark.parametrize("seed", [slow_if(seed >= 10, seed) for seed in range(36)])
def test_boxes_agree_with_exact_algebra(seed):
    equations, window = random_food_chain(random.Random(seed))
    model = make(equations, p=window)
    boxed, exact = by_boxes(model, window), by_method(ExactMethod, model, window)
    assert bool(boxed.undecided) == bool(exact.undecided)
    assert [(own.type, own.criticality) for own in boxed.points] == [
        (own.type, own.criticality) for own in exact.points
    ]
    assert [own.parameter[0] for own in boxed.points] == pytest.approx(
        [own.parameter[0] for own in exact.points], 1e-14
    )
    for stretch, expected in zip(exact.stretches, counts(exact), strict=True):
        around = [own.low < stretch.sample < own.high for own in boxed.stretches]
        assert counts(boxed)[around.index(True)] == expected
