"""The periodic boundary-value problem, against closed forms. The curves here show how one is built on it."""

import numpy as np
import pytest
from pytest import approx

from predprey_cli.dynamics.flow import Flow
from predprey_cli.dynamics.system import System
from predprey_cli.numerics.collocation import Mesh
from predprey_cli.numerics.curve import Curve, correct
from predprey_cli.numerics.periodic import LOG_PERIOD, Condition, PeriodicProblem, Phase, Unknowns
from predprey_cli.numerics.tracer import Stop, Trace

from .helpers import make

MESH = Mesh(np.linspace(0, 1, 21) ** 1.2)  # uneven, so that a missing width shows


def differentiated(equations):
    """The rate function of `equations(t, *state, *parameters)`, by complex steps."""

    def rate(z, t, parameters):
        n = z.shape[-1]
        inputs = np.concatenate([z, np.broadcast_to(parameters, (*z.shape[:-1], len(parameters)))], axis=-1)
        nudged = [np.moveaxis(inputs + 1e-30j * unit, -1, 0) for unit in np.eye(inputs.shape[-1])]
        values = np.stack([np.stack(equations(t, *own), axis=-1) for own in nudged], axis=-1)
        slopes = values.imag / 1e-30
        return values[..., 0].real, slopes[..., :n], slopes[..., n:]

    return rate


def circle(radius, n=2):
    profile = np.zeros((*MESH.nodes.shape, n))
    profile[..., 0] = radius * np.cos(2 * np.pi * MESH.nodes)
    profile[..., 1] = radius * np.sin(2 * np.pi * MESH.nodes)
    return profile


def autonomous(equations, reference, parameters, others=()):
    unknowns = Unknowns(MESH, reference.shape[2], (*parameters, LOG_PERIOD, *others))
    return PeriodicProblem(differentiated(equations), unknowns, parameters, phase=Phase.nearest_to(reference, MESH))


class Family(Curve):
    """The solutions of a problem, up to a value of the scalar `name`."""

    def __init__(self, problem, name, last):
        self.problem = problem
        self.unknowns = problem.unknowns
        self.forwards = self.unknowns.join(**{name: 1.0})
        self.last = last

    def scale(self, u):
        return self.unknowns.join(3.0, **dict.fromkeys(self.unknowns.names, 0.3))

    def conditions(self, u):
        return []

    def linearize(self, u, row, scale):
        return self.problem.linearize(u, [*self.conditions(u), Condition(row)], scale)

    def limits(self, u):
        return np.array([self.last - self.forwards @ u])

    def limit_gradient(self, u, index):
        return -self.forwards

    def traced_from(self, guess, heading=None):
        """The profile and the scalars of each point."""
        trace = Trace(correct(self, guess, self.forwards if heading is None else heading, self.scale(guess)))
        solutions = [trace.start.u, *(arc.end.u for arc in trace)]
        assert trace.stop is Stop.LIMIT and len(solutions) > 4
        assert self.forwards @ solutions[-1] == approx(self.last)
        return [(self.unknowns.profile(u), self.unknowns.scalars(u)) for u in solutions]


class Bifurcations(Family):
    """A minimally extended system: the solutions at which `matrix_at(u)` is singular.

    Bordered by vectors near its null vectors it is regular, and its solution's last entry is the test function.
    """

    def __init__(self, problem, name, last, matrix_at, guess):
        super().__init__(problem, name, last)
        self.matrix_at = matrix_at
        size = matrix_at(guess).rows.shape[1]
        self.left, self.right = np.random.default_rng(0).normal(size=(2, size))
        self.follow_null_vectors(guess)

    def null_vectors(self, u):
        bordered = self.matrix_at(u).bordered(rows=[self.right.conj()], columns=[self.left.conj()])
        side = np.append(np.zeros(len(self.right)), 1.0)
        right = bordered.solve(side)
        return bordered.solve_transposed(side)[:-1], right[:-1], right[-1]

    def follow_null_vectors(self, u):
        left, right, _ = self.null_vectors(u)
        self.left = left / np.linalg.norm(left)
        self.right = right / np.linalg.norm(right)

    def renewed(self, point):
        self.follow_null_vectors(point.u)
        return point

    def gradient(self, u, left, right):
        """The test's gradient is -left A' right, and second derivatives are symmetric: so differentiate along right."""
        size = self.unknowns.profile_size
        of_period = right[size] if len(right) > size else 0.0
        along = self.unknowns.join(right[:size].reshape(self.unknowns.profile_shape), log_period=of_period)
        # The phase condition is linear, so its weight does not matter.
        weights = np.append(left[:size], 0.0)
        before, after = (self.problem.jacobian(u + step * along).transposed_times(weights) for step in (-1e-4, 1e-4))
        return (before - after) / 2e-4

    def conditions(self, u):
        left, right, test = self.null_vectors(u)
        return [Condition(self.gradient(u, left, right), test)]


def test_a_forced_equation_at_a_fixed_period():
    """Logistic growth with seasonal crowding, in which 1/x solves a linear equation."""
    unknowns = Unknowns(MESH, 1, ["r"])
    rate = differentiated(lambda t, x, r: [x * (r - (1 + 0.6 * np.cos(2 * t)) * x)])
    family = Family(PeriodicProblem(rate, unknowns, ["r"], period=np.pi), "r", 3.0)
    t = np.pi * MESH.nodes
    for profile, scalars in family.traced_from(unknowns.join(0.5, r=0.5)):
        r = scalars["r"]
        inverse = 1 / r + 0.6 * (r * np.cos(2 * t) + 2 * np.sin(2 * t)) / (r**2 + 4)
        assert profile[..., 0] == approx(1 / inverse, rel=1e-7)


def test_a_models_flow_serves_as_the_rate():
    """The same equation in logarithms, on the curve in two parameters along which x(0) is 1."""
    model = make({"x": "x*(r - (1 + a*cos(2*t))*x)"}, r=(0.5, 3), a=(0, 1))
    flow = Flow(System(model, {"r": (0.5, 3), "a": (0, 1)}), np.array([True]))
    unknowns = Unknowns(MESH, 1, ["r", "a"])
    first_entry = np.eye(unknowns.size)[0]

    class Pinned(Family):
        def conditions(self, u):
            return [Condition(first_entry, first_entry @ u)]

    family = Pinned(PeriodicProblem(flow.linear, unknowns, ["r", "a"], period=np.pi), "a", 0.9)
    for _, scalars in family.traced_from(unknowns.join(r=1.0)):
        r = scalars["r"]
        assert 1 / r + scalars["a"] * r / (r**2 + 4) == approx(1, abs=1e-9)


def bautin(t, x, y, a, b):
    """In polar coordinates, r' = r (a + b s - s^2) and theta' = 1 + s, with s = r^2."""
    s = x**2 + y**2
    growth = a + b * s - s**2
    return [x * growth - y * (1 + s), y * growth + x * (1 + s)]


def test_an_autonomous_family_round_its_fold():
    problem = autonomous(lambda t, x, y, a: bautin(t, x, y, a, 2.0), circle(0.5), ["a"])
    guess = problem.unknowns.join(circle(0.5), log_period=np.log(5), a=-0.4)
    solutions = Family(problem, "a", 1.0).traced_from(guess, heading=problem.unknowns.join(circle(1.0)))
    squares = [np.sum(profile[0, 0] ** 2) for profile, _ in solutions]
    assert squares[0] < 1 and squares[-1] == approx(1 + np.sqrt(2), rel=1e-9)
    for (profile, scalars), s in zip(solutions, squares, strict=True):
        assert scalars["a"] == approx(s**2 - 2 * s, abs=1e-9)
        assert np.exp(scalars[LOG_PERIOD]) == approx(2 * np.pi / (1 + s), rel=1e-9)
        assert profile == approx(circle(np.sqrt(s)), abs=1e-7)


def test_a_family_of_cycles_of_one_period_in_two_parameters():
    """As a homoclinic curve is approximated. The period pi needs s = 1, and so a + b = 1."""
    unknowns = Unknowns(MESH, 2, ["a", "b"])
    phase = Phase.nearest_to(circle(1.0), MESH)
    problem = PeriodicProblem(differentiated(bautin), unknowns, ["a", "b"], phase=phase, period=np.pi)
    for _, scalars in Family(problem, "b", 3.0).traced_from(unknowns.join(circle(1.05), a=1.1, b=0.0)):
        assert scalars["a"] + scalars["b"] == approx(1, abs=1e-9)


def test_a_curve_of_folds_of_cycles():
    problem = autonomous(bautin, circle(0.7), ["a", "b"])
    guess = problem.unknowns.join(circle(0.7), log_period=np.log(4.2), a=-0.24, b=1.0)
    curve = Bifurcations(problem, "b", 3.0, lambda u: problem.jacobian(u, by=[LOG_PERIOD]), guess)
    for profile, scalars in curve.traced_from(guess):
        b = scalars["b"]
        assert scalars["a"] == approx(-(b**2) / 4, abs=1e-9)
        assert np.exp(scalars[LOG_PERIOD]) == approx(2 * np.pi / (1 + b / 2), rel=1e-9)
        assert profile == approx(circle(np.sqrt(b / 2)), abs=1e-7)


def test_a_curve_of_period_doublings():
    """(u, v) lies on a band with a half twist round a circle of radius sqrt(b), and grows at the rate a + sqrt(b)."""

    def twisted(t, x, y, u, v, a, b):
        growth = b - x**2 - y**2
        return [x * growth - y, y * growth + x, (a + x) * u + (y - 0.5) * v, (y + 0.5) * u + (a - x) * v]

    problem = autonomous(twisted, circle(0.7, 4), ["a", "b"])
    guess = problem.unknowns.join(circle(0.7, 4), log_period=np.log(6.3), a=-0.69, b=0.5)
    curve = Bifurcations(problem, "b", 2.0, lambda u: problem.variational(u, twist=-1), guess)
    for _, scalars in curve.traced_from(guess):
        assert scalars["a"] == approx(-np.sqrt(scalars["b"]), abs=1e-9)


class ToriBirths(Bifurcations):
    """The complex test is two conditions, and the multiplier's angle is one more unknown."""

    def conditions(self, u):
        left, right, test = self.null_vectors(u)
        gradient = self.gradient(u, left, right.real) + 1j * self.gradient(u, left, right.imag)
        nudge = self.unknowns.join(angle=1e-4)
        before, after = (self.matrix_at(own).transposed_times(left) @ right for own in (u - nudge, u + nudge))
        gradient[self.unknowns.index["angle"]] = (before - after) / 2e-4
        return [Condition(gradient.real, test.real), Condition(gradient.imag, test.imag)]


def test_a_curve_of_torus_bifurcations():
    """Beside a circle with s = b, (u, v) grows at the rate a - s^2 and turns at the rate s/5."""

    def spiral(t, x, y, u, v, a, b):
        s = x**2 + y**2
        return [x * (b - s) - y, y * (b - s) + x, (a - s**2) * u - s / 5 * v, (a - s**2) * v + s / 5 * u]

    problem = autonomous(spiral, circle(0.7, 4), ["a", "b"], ["angle"])
    angle = problem.unknowns.index["angle"]
    guess = problem.unknowns.join(circle(0.7, 4), log_period=np.log(6.3), a=0.24, b=0.5, angle=0.6)
    curve = ToriBirths(problem, "b", 1.2, lambda u: problem.variational(u, twist=np.exp(1j * u[angle])), guess)
    for _, scalars in curve.traced_from(guess):
        b = scalars["b"]
        assert (scalars["a"], scalars["angle"]) == approx((b**2, 2 * np.pi * b / 5), abs=1e-9)


def test_vectors_keep_their_scalars_on_another_mesh():
    unknowns = Unknowns(MESH, 2, ["a", "b"])
    twice = MESH.repeated()
    other, (moved,) = unknowns.moved([unknowns.join(circle(1.0), b=2.0)], twice, 2 * twice.nodes)
    assert other.scalars(moved) == {"a": 0, "b": 2}
    assert other.profile(moved)[..., 1] == approx(np.sin(4 * np.pi * twice.nodes), abs=1e-8)


@pytest.mark.parametrize(
    ("names", "period", "message"),
    [
        (["a", "a"], 1.0, "same name"),
        (["a"], None, "either a fixed period or"),
        (["a", LOG_PERIOD], 1.0, "either a fixed period or"),
        (["b"], 1.0, "not among the unknowns: a"),
    ],
)
def test_an_inconsistent_problem_is_refused(names, period, message):
    with pytest.raises(ValueError, match=message):
        PeriodicProblem(differentiated(bautin), Unknowns(MESH, 2, names), ["a"], period=period)
