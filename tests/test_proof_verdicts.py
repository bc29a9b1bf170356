"""A proved diagram is spoilt in one way at a time, and the verdict on it must then fail."""

from dataclasses import replace

import numpy as np
import pytest

import predprey_cli as predprey
from predprey_cli.engines.proof.theorem import Theorem
from predprey_cli.engines.proved import verdict
from predprey_cli.engines.proved.passages import BREAKS_OFF, NO_SUCH_EQUILIBRIUM, WRONG_STABILITY, taken
from predprey_cli.engines.proved.seams import Partition

from .helpers import reference_model


@pytest.fixture(scope="module")
def diagram():
    """It has the points H, LP, LP and BP, and three branches."""
    return predprey.continuation(reference_model("bazykin"), param="alpha", prove=True)


def causes(result, **changes):
    spoilt = replace(result, **changes)
    partition = Partition(result.proof.theorem, result.proof.range)
    faults = verdict.diagram_faults(partition, result.model.names, spoilt.points, spoilt.branches, spoilt.regions)
    return {fault.cause for fault in faults}


def with_one(items, number, *new):
    return (*items[:number], *new, *items[number + 1 :])


def test_the_unspoilt_diagram_has_no_fault(diagram):
    assert (len(diagram.points), len(diagram.branches), causes(diagram)) == (4, 3, set())


@pytest.mark.parametrize("number", range(4))
def test_a_point_is_dropped_repeated_moved_or_renamed(diagram, number):
    point = diagram.points[number]
    missing, false = (cause.format(point.type) for cause in (verdict.MISSING_POINT, verdict.FALSE_POINT))
    assert causes(diagram, points=with_one(diagram.points, number)) == {missing}
    assert causes(diagram, points=with_one(diagram.points, number, point, point)) == {false}
    for shift in (1e-7, -1e-7, 1e-12):
        moved = replace(point, parameter=point.parameter + shift * np.ptp(diagram.range))
        assert causes(diagram, points=with_one(diagram.points, number, moved)) == {missing, false}
        moved = replace(point, state=point.state * (1 + shift))
        assert causes(diagram, points=with_one(diagram.points, number, moved)) == {missing, false}
    renamed = replace(point, type="BP" if point.type == "LP" else "LP")
    assert missing in causes(diagram, points=with_one(diagram.points, number, renamed))


def test_a_point_is_added(diagram):
    invented = replace(diagram.points[1], parameter=0.7)
    assert causes(diagram, points=(*diagram.points, invented)) == {verdict.FALSE_POINT.format("LP")}
    assert not causes(diagram, points=(*diagram.points, replace(invented, type="LPC")))


def test_a_criticality_is_flipped(diagram):
    hopf = diagram.points[0]
    flipped = replace(hopf, details=hopf.details | {"criticality": "subcritical"})
    assert causes(diagram, points=with_one(diagram.points, 0, flipped)) == {verdict.WRONG_CRITICALITY}


@pytest.mark.parametrize("number", range(3))
def test_a_branch_is_dropped_repeated_shortened_or_moved(diagram, number):
    branch = diagram.branches[number]

    def with_it(*new):
        return causes(diagram, branches=with_one(diagram.branches, number, *new))

    assert verdict.MISSING_EQUILIBRIUM in with_it()
    assert with_it(branch, branch) == {verdict.REPEATED_EQUILIBRIUM}
    assert BREAKS_OFF in with_it(taken(branch, slice(1, None)))
    assert BREAKS_OFF in with_it(taken(branch, slice(None, -1)))
    assert NO_SUCH_EQUILIBRIUM in with_it(replace(branch, state=branch.state + 1e-7))


@pytest.mark.parametrize("number", range(3))
def test_the_stability_of_any_one_row_is_flipped(diagram, number):
    branch = diagram.branches[number]
    ordinary = ~np.isin(branch.parameter, [*diagram.range, *(point.parameter for point in diagram.points)])
    for row in np.flatnonzero(ordinary)[::5]:
        flipped = replace(branch, stable=branch.stable ^ (np.arange(len(ordinary)) == row))
        assert causes(diagram, branches=with_one(diagram.branches, number, flipped)) == {WRONG_STABILITY}


def test_a_region_is_changed_or_dropped(diagram):
    first, second, *others = diagram.regions
    edge = first.high + 1e-7
    for regions in (
        (replace(first, attractors=()), second, *others),
        (replace(first, attractors=first.attractors * 2), second, *others),
        (replace(first, attractors=others[-1].attractors), second, *others),
        (replace(first, high=edge), replace(second, low=edge), *others),
        (first, *others),
    ):
        assert causes(diagram, regions=regions) == {verdict.WRONG_REGION}


def test_a_list_of_equilibria_is_spoilt():
    result = predprey.equilibria("holling3-nonlinear-harvest", prove=True)
    listed = result.equilibria
    last = listed[-1]

    def with_last(*new):
        return {fault.cause for fault in verdict.list_faults(result.proof.theorem, (*listed[:-1], *new))}

    assert not with_last(last)
    assert with_last() == {verdict.MISSING_EQUILIBRIUM}
    assert with_last(last, last) == {verdict.FALSE_EQUILIBRIUM}
    assert with_last(replace(last, state=last.state + 1e-9)) == {verdict.MISSING_EQUILIBRIUM, verdict.FALSE_EQUILIBRIUM}
    assert with_last(replace(last, stable=not last.stable)) == {verdict.WRONG_EIGENVALUES}
    assert with_last(replace(last, instability=np.ones(2))) == {verdict.WRONG_EIGENVALUES}


def test_a_theorem_that_counts_nothing_proves_nothing():
    assert verdict.left_open(Theorem("none", ((0, 1),), True, False, (), (), (), ()))
