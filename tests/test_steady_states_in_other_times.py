"""Equilibria and their branches learn all they know of time from a `TimeKind`. Expected values are closed forms."""

import numpy as np
import pytest
from pytest import approx

from predprey_cli.dynamics.continuous_time import ContinuousTime
from predprey_cli.dynamics.system import System
from predprey_cli.engines.equilibria.census import take_census
from predprey_cli.engines.equilibria.native import trace_equilibria
from predprey_cli.engines.regions import find_regions
from predprey_cli.model.expression import Apply

from .helpers import found, make


class Generations(ContinuousTime):
    """Each equation gives the next value."""

    stationary_root = 1.0
    unknowns_without_rate = 0

    def residual(self, equation, variable):
        return Apply("+", (equation, Apply("neg", (variable,))))

    def roots(self, residual, u, blocks):
        multipliers = [roots + 1 for roots in super().roots(residual, u, blocks)]
        return [np.take_along_axis(m, np.argsort(-np.abs(m), kind="stable"), axis=-1) for m in multipliers]

    def instability(self, roots):
        return np.abs(roots) - 1

    def on_boundary(self, roots):
        return np.exp(1j * np.angle(roots))


class WithAFastRoot(ContinuousTime):
    """Each block has one more root than variables, far on the stable side, as a short delay gives."""

    def root_count(self, variables):
        return variables + 1

    def roots(self, residual, u, blocks):
        fast = np.full((*u.shape[:-1], 1), -100.0)
        return [np.concatenate([roots, fast], axis=-1) for roots in super().roots(residual, u, blocks)]


# The prey alone rests at 1/2, where predators multiply by p/2. Together they rest at (1/p, 1 - 2/p), where the trace is
# 2 - 2/p and the determinant 2 - 4/p: the multipliers are complex above p = 1 + sqrt(2), and leave the circle at p = 4.
HUNTED = {"x": "2*x*(1 - x) - x*y", "y": "p*x*y"}


def explore(equations, window, time):
    """What is traced, and each region's upper edge and number of attractors."""
    system = System(make(equations, p=window), {"p": window}, time=time)
    traced = trace_equilibria(system)
    regions = find_regions(system, window, traced.branches, [point.parameter for point in traced.points])
    assert traced.complete
    return traced, [(region.high, len(region.attractors)) for region in regions]


@pytest.mark.parametrize(
    ("equations", "window", "points", "regions"),
    [
        ({"x": "x + x*(1 - x)/2 - p"}, (0.01, 0.2), [("LP", 1 / 8)], [(1 / 8, 1), (0.2, 0)]),
        ({"x": "x + (x - 1)*(p - x)/2"}, (0.2, 2), [("BP", 1)], [(2, 1)]),
        (HUNTED, (1, 3.5), [("BP", 2)], [(2, 1), (3.5, 1)]),
    ],
)
def test_a_map_has_folds_and_branch_points_where_a_multiplier_is_one(equations, window, points, regions):
    traced, own_regions = explore(equations, window, Generations())
    assert found(traced) == [(kind, approx(value, rel=1e-10)) for kind, value in points]
    assert own_regions == [approx(region) for region in regions]
    assert not traced.warnings


def test_a_species_invades_a_map_where_it_multiplies():
    traced, _ = explore(HUNTED, (1, 3.5), Generations())
    assert traced.points[0].details == {"kind": "transcritical", "invader": "y", "invades": "above"}


@pytest.mark.parametrize(
    ("equations", "window", "invasion", "loss"),
    [({"x": "p*x*(1 - x)"}, (0.5, 3.5), 1, 3), (HUNTED, (1, 5), 2, 4)],
    ids=["a multiplier of -1", "a complex pair"],
)
def test_a_map_that_starts_to_oscillate_has_no_fold_or_hopf_point_there(equations, window, invasion, loss):
    traced, regions = explore(equations, window, Generations())
    assert found(traced) == [("BP", approx(invasion))]
    assert regions == [approx((invasion, 1)), approx((loss, 1)), (window[1], 0)]
    (warning,) = traced.warnings
    assert f"p = {loss} " in warning and "unknown type" in warning


def test_fixed_points_are_named_by_the_size_of_their_multipliers():
    empty, prey, both = take_census(System(make(HUNTED, p=3), time=Generations())).equilibria
    assert [one.type for one in (empty, prey, both)] == ["saddle", "saddle", "stable focus"]
    assert [one.stable for one in (empty, prey, both)] == [False, False, True]
    assert prey.eigenvalues == approx([1.5, 0])
    assert both.state == approx([1 / 3, 1 / 3])
    assert both.eigenvalues == approx([(2 + 2**0.5 * 1j) / 3, (2 - 2**0.5 * 1j) / 3])


def test_the_least_stable_multiplier_comes_first_whatever_its_sign():
    model = make({"x": "3.5*x*(1 - x)", "y": "y/2"})
    _, fixed = take_census(System(model, time=Generations())).equilibria
    assert fixed.eigenvalues == approx([-1.5, 0.5])
    assert fixed.instability == approx([0.5, -0.5])


def test_along_a_continuum_of_fixed_points_the_multiplier_is_one():
    model = make({"a": "a*(2 - a - b)", "b": "b*(2 - a - b)"})
    (continuum,) = [one for one in take_census(System(model, time=Generations())).equilibria if one.is_continuum]
    assert continuum.eigenvalues == approx([1, 0], abs=1e-7)


def test_a_spectrum_may_have_more_roots_than_variables():
    equations = {"x": "x*(1 - x/p) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.4)"}
    traced, regions = explore(equations, (0.1, 5), WithAFastRoot())
    assert found(traced) == [("BP", approx(2 / 3)), ("H", approx(7 / 3))]
    assert regions == [approx((2 / 3, 1)), approx((7 / 3, 1)), (5, 0)]
    census = take_census(System(make(equations, p=1), time=WithAFastRoot()))
    assert [(len(one.eigenvalues), one.stable) for one in census.equilibria] == [(4, False), (4, False), (3, True)]
