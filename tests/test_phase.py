import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import predprey_cli as predprey
from predprey_cli.simulation import classification

from .helpers import ANY_SIGN, make


def shares(result):
    return {fate.description: share for fate, share in zip(result.basins.fates, result.basins.shares, strict=True)}


def test_the_basins_border_follows_the_saddles_stable_manifold():
    result = predprey.phase("holling3-nonlinear-harvest", basins=120, window={"x": "0:1.2", "y": "0:1"})
    (xs, ys), coexists = (
        result.basins.axes,
        np.array([f.description == "coexistence" for f in result.basins.fates])[result.basins.labels],
    )
    assert (
        coexists[np.searchsorted(ys, 0.4), np.searchsorted(xs, 0.5)]
        and not coexists[np.searchsorted(ys, 0.2), np.searchsorted(xs, 0.9)]
    )

    def backwards(t, u):
        eaten = u[0] ** 2 * u[1] / (0.25 + u[0] ** 2)
        return [eaten - u[0] * (1 - u[0]), 0.1 * u[1] + 0.18 * u[1] / (0.2 + u[1]) - 0.7 * eaten]

    def outside(t, u):
        return 2 - max(u)

    outside.terminal = True
    starts = ([0.756035083 + nudge, 0.265118522] for nudge in (-1e-5, 1e-5))
    manifold = np.hstack(
        [solve_ivp(backwards, (0, 100), s, rtol=1e-9, atol=1e-12, events=outside, max_step=0.05).y for s in starts]
    )
    border = np.interp(xs, *manifold[:, np.argsort(manifold[0])])
    clear = (np.abs(ys[:, None] - border) > 1e-3) & (xs > manifold[0].min())
    assert (coexists == (ys[:, None] > border))[clear].all()
    drawn = np.vstack([one.state for one in result.separatrices if one.kind == "stable" and one.saddle.all()])
    drawn = drawn[(drawn < 1).all(axis=1)]
    assert drawn[:, 1] == approx(np.interp(drawn[:, 0], *manifold[:, np.argsort(manifold[0])]), abs=1e-3)


def test_an_unstable_cycle_is_drawn_and_bounds_a_basin():
    growth = "(x^2 + y^2 - 1)*(4 - x^2 - y^2)/20"
    model = make({"x": f"x*{growth} - y", "y": f"y*{growth} + x"}, dict.fromkeys("xy", ANY_SIGN))
    result = predprey.phase(model, basins=100, window={"x": (-2.5, 2.5), "y": (-2.5, 2.5)})
    assert [(cycle.stable, cycle.max[0]) for cycle in result.cycles] == [
        (True, approx(2, rel=1e-4)),
        (False, approx(1, rel=1e-4)),
    ]
    inside = (np.hypot(*np.meshgrid(*result.basins.axes)) < 1).mean()
    assert shares(result) == approx({"oscillation": 1 - inside, "stable equilibrium": inside})


def test_collapse_under_a_constant_harvest():
    result = predprey.phase(make({"x": "x*(1 - x) - 0.16", "y": "y*(1 - y)"}), basins=50, window={"x": "0:1"})
    assert shares(result) == approx({"coexistence": 0.8, "collapse": 0.2})


def test_a_thin_basin_beside_an_axis_is_not_swallowed():
    result = predprey.phase(
        make({"x": "x*(x - 0.01)*(1 - x)/(x + 0.01)", "y": "y*(1 - y)"}), basins=200, window={"x": "0:1"}
    )
    assert shares(result) == approx({"coexistence": 0.99, "x extinct": 0.01})


def test_a_stiff_model():
    model = make({"x": "x*(x - 0.3)*(1 - x)", "y": "1e5*(x - y)"})
    assert shares(predprey.phase(model, basins=20, window={"x": "0:1"})) == approx(
        {"coexistence": 0.7, "all extinct": 0.3}
    )


def test_a_slow_spiral_is_settled_by_the_return_map():
    assert shares(predprey.phase(basins=20)) == {"coexistence": 1}


@pytest.mark.slow
def test_three_variables_show_a_saddle_cycle_and_more_are_projected():
    (cycle,) = predprey.phase("refuge-constant-harvest", set={"Hp": 0.3}).cycles
    assert (cycle.stable, cycle.period) == (False, approx(29.761401))
    result = predprey.phase(make({name: f"{name}*(1 - {name})" for name in "abcd"}), variables="d,b")
    predprey.save_figure(result, "projection.png")
    assert result.shown == (3, 1)


@pytest.mark.parametrize("cores", [1, 3])
def test_basins_do_not_depend_on_the_number_of_cores(monkeypatch, cores):
    """The stronger competitor at the start wins, so the diagonal divides the basins."""
    monkeypatch.setattr(classification, "usable_cores", lambda: cores)
    model = make({"x": "x*(1 - x - 2*y)", "y": "y*(1 - y - 2*x)"})
    basins = predprey.phase(model, basins=80, window={"x": "0:1", "y": "0:2"}).basins
    xs, ys = np.meshgrid(*basins.axes)
    descriptions = np.array([fate.description for fate in basins.fates])[basins.labels]
    assert (descriptions == np.where(xs > ys, "y extinct", "x extinct")).all()
