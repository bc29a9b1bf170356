"""What simulation adds to the regions of `continue --cycles`."""

import json
import signal

import pytest
from pytest import approx

import predprey_cli as predprey
from predprey_cli.engines.cascades import Stretch, cascades
from predprey_cli.report.output import tables
from predprey_cli.simulation.long_term.survey import Survey
from predprey_cli.simulation.regimes import Attractor

from .helpers import ANY_SIGN, DATA, as_json, invoke, make

LORENZ = ("continue", DATA / "faults" / "lorenz.yaml", "--param", "rho", "--range", 20, 30, "--cycles")


def kinds_at(document, value):
    (region,) = [one for one in document["regions"] if one["from"] <= value < one["to"]]
    return [attractor["kind"] for attractor in region["attractors"]]


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        ({"x": "x*(p - 0.1) - y", "y": "y*(p - 0.1) + x"}, "no attractor found: unbounded growth"),
        ({"x": "(x - 1)*(p - 0.1) - y", "y": "y*(p - 0.1) + x - 1"}, "no attractor found: collapse"),
    ],
)
def test_a_region_without_attractors_says_where_runs_go(equations, words):
    variables = {"x": 1.5 if "collapse" in words else ANY_SIGN, "y": ANY_SIGN}
    _, beyond = predprey.continuation(make(equations, variables, p=(-1, 1)), param="p", cycles=True).regions
    assert (beyond.low, beyond.description) == (approx(0.1), words) and "As observed" in beyond.note


@pytest.mark.slow
def test_a_torus_is_named_beside_another_attractor():
    """A circle sheds a torus of radius sqrt(p) at p = 0, and the origin attracts throughout."""
    growth = "(x^2 + y^2 - 0.25)*(1 - x^2 - y^2)"
    second = "(p + 2*(x^2 + y^2 - 1) - u^2 - v^2)"
    equations = {"x": f"x*{growth} - y", "y": f"y*{growth} + x"}
    equations |= {"u": f"u*{second} - sqrt(2)*v", "v": f"v*{second} + sqrt(2)*u"}
    model = make(equations, dict.fromkeys(equations, ANY_SIGN | {"initial": 0.01}) | {"x": ANY_SIGN}, p=(-0.5, 1))
    result = predprey.continuation(model, param="p", cycles=True)
    assert [(one.low, one.description) for one in result.regions] == [
        (-0.5, "bistable: oscillation or stable equilibrium"),
        (approx(0, abs=0.01), "bistable: quasi-periodic oscillation or stable equilibrium"),
    ]
    for torus in result.observed:
        assert torus.kind == "torus" and torus.max[:, 2] ** 2 == approx(torus.parameter, rel=1e-3)
    assert sum(torus.span[1] - torus.span[0] for torus in result.observed) == approx(1, abs=0.01)
    assert "observed torus" in predprey.to_csv(result)
    predprey.save_figure(result, "torus.svg")


@pytest.mark.slow
def test_chaos_beside_equilibria():
    """Lorenz's chaos attracts from 24.06, and before that its transients are very long."""
    document = json.loads(invoke(*LORENZ, "--format", "json").stdout)
    two, three, one = document["regions"]
    assert kinds_at(document, 23.3) == ["equilibrium"] * 2 and kinds_at(document, 24.2) == [
        *["equilibrium"] * 2,
        "chaos",
    ]
    assert "transient" in three["note"] and one["from"] == approx(470 / 19)
    assert one["attractors"] == [{"kind": "chaos", "present": ["x", "y", "z"], "observed": True}]
    assert document["complete"] and "note" not in two


def test_ctrl_c_during_the_runs_writes_what_was_found(monkeypatch):
    run_from = Survey.run_from
    runs = []

    def interrupted(*arguments):
        runs.append(arguments)
        signal.raise_signal(signal.SIGINT)
        return run_from(*arguments)

    monkeypatch.setattr(Survey, "run_from", interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        document = json.loads(invoke(*LORENZ, "--format", "json").stdout)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert len(runs) == 1 and not document["complete"] and "interrupted" in " ".join(document["warnings"])
    assert kinds_at(document, 28) == ["chaos"]


def test_a_region_that_was_not_run_says_so():
    result = predprey.continuation(
        DATA / "faults" / "lorenz.yaml", param="rho", range=(20, 30), cycles=True, effort=1e-4
    )
    assert not result.complete and "not examined" in result.regions[-1].description


@pytest.mark.slow
def test_the_food_chain_has_longer_cycles_and_then_chaos_with_windows():
    result = predprey.continuation("food-chain", param="b1", cycles=True)
    document = as_json(result)
    assert result.complete and all(region["attractors"] for region in document["regions"])
    assert [kinds_at(document, b1) for b1 in (2.2, 2.392, 2.42, 2.78, 2.999)] == [["cycle"]] * 2 + [["chaos"]] * 3
    (table,) = [table for table in tables(result) if table.title == "Regions"]
    assert [row[-1] for row in table.rows] == ["coexistence", "oscillation", "chaos, with periodic windows"]
    parts = document["regions"][2:]
    assert len(parts) > 10 and {part["part_of"] for part in parts} == {"III"} and parts[0]["name"] == "III.1"
    assert any(family.doublings >= 2 and 540 < family.period.min() < 550 for family in result.cycles)


@pytest.mark.slow
def test_three_resources_oscillate_between_two_exclusions():
    result = predprey.continuation(DATA / "faults" / "three-resources.yaml", param="S1", at=[10])
    (cycling,) = [one for one in result.regions if one.description == "oscillation"]
    assert [cycling.low, cycling.high] == approx([7.65, 13.14], abs=0.01)
    assert [cycle.period for cycle in result.cycles_at if cycle.stable] == [approx(41.4, abs=0.05)]
    assert not result.observed


@pytest.mark.slow
def test_runs_find_the_cycles_of_a_seasonal_disease_that_touch_no_other():
    document = as_json(
        predprey.continuation(DATA / "faults" / "forced-sir-gap.yaml", param="R0", range=(1, 30), at=[8, 15.81016])
    )
    assert all(region["attractors"] for region in document["regions"])
    stable = [(cycle["parameter"], round(cycle["period"], 6)) for cycle in document["cycles_at"] if cycle["stable"]]
    assert {(8, 1), (8, 4), (15.81016, 2)} <= set(stable)


REST, CYCLE, TORUS, CHAOS = (Attractor(kind, ("x",)) for kind in ("equilibrium", "cycle", "torus", "chaos"))


@pytest.mark.parametrize(
    ("stretches", "runs"),
    [
        ([(50, CYCLE), (20, CHAOS), (1, CYCLE), (20, CHAOS), (9, CYCLE)], [range(1, 4)]),
        ([(30, TORUS), (1, CYCLE), (30, TORUS), (30, CHAOS), (1, CYCLE)], [range(3), range(3, 5)]),
        ([(50, CHAOS), (1, REST), (50, CHAOS)], []),
        ([(50, CHAOS), (1, REST, CHAOS), (50, REST)], []),
        ([(50, CYCLE), (1, CYCLE, CYCLE), (50, CYCLE)], []),
    ],
)
def test_which_regions_read_as_one(stretches, runs):
    assert cascades([Stretch(width, tuple(attractors)) for width, *attractors in stretches]) == runs
