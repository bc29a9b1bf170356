"""A point beyond an end of the range is not reported, and one that is truly on it is."""

import pytest
from pytest import approx

import predprey_cli as predprey

from .helpers import ANY_SIGN, DATA, found, make

QUOTA = {"x": "x*(1 - x) - h"}  # its fold is at h = 1/4
SIGNED = {"x": ANY_SIGN, "y": ANY_SIGN}


@pytest.mark.parametrize("engine", ["native", pytest.param("pydstool", marks=pytest.mark.slow)])
def test_a_fold_just_outside_is_no_point(engine):
    # By resultants, the fold is at K = 0.2449952, and the range starts at 0.245.
    result = predprey.continuation(DATA / "faults" / "fold-outside.yaml", param="K", engine=engine)
    assert result.complete and [kind for kind, _ in found(result)] == ["H"]
    assert len(result.regions) == 2


@pytest.mark.parametrize("gap", [1e-6, 1e-9])
def test_a_branch_is_cut_where_it_leaves_to_fold(gap):
    result = predprey.continuation(make(QUOTA, h=(0, 0.25 - gap)), param="h")
    assert result.complete and not result.points
    assert sorted(branch.state[-1, 0] for branch in result.branches) == approx([0.5 - gap**0.5, 0.5 + gap**0.5])


@pytest.mark.parametrize("window", [(0, 0.25), (0, 0.25 + 1e-9), (0.25 - 1e-6, 1)])
def test_a_fold_on_the_end_or_just_inside_is_where_it_is(window):
    assert found(predprey.continuation(make(QUOTA, h=window), param="h")) == [("LP", approx(0.25, abs=1e-13))]


@pytest.mark.parametrize("gap", [1e-7, 1e-9, 0, -1e-9])
def test_hopf_and_branch_points_beside_the_ends(gap):
    result = predprey.continuation("holling2-harvest", param="mu", range=(3 + gap, 23 - gap))
    assert found(result) == ([] if gap > 0 else [("H", approx(3, abs=1e-12)), ("BP", approx(23, abs=1e-12))])


def test_a_branch_ends_where_it_grazes_a_variables_bound():
    result = predprey.continuation(make({"x": "(p - 0.37)^2 - 1e-8 - x"}, p=(0, 1)), param="p")
    ends = sorted(value for branch in result.branches for value in branch.parameter[[0, -1]])
    assert ends == approx([0, 0.37 - 1e-4, 0.37 + 1e-4, 1], abs=1e-9)


@pytest.mark.parametrize("gap, expected", [(1e-5, []), (-1e-5, ["CP"])])
def test_a_cusp_beside_the_frame(gap, expected):
    model = make({"x": "p + (q - 1)*x - x^3"}, {"x": ANY_SIGN}, p=(-1, 1.3), q=(1 + gap, 2))
    assert [point.type for point in predprey.continuation(model, param="p", param2="q").points] == expected


@pytest.mark.parametrize("gap, expected", [(1e-6, []), (-1e-6, [("LPC", approx(-0.25, abs=1e-8))])])
def test_a_fold_of_cycles_beside_the_end(gap, expected):
    # The squared radius r of a cycle solves p + r - r^2 = 0.
    equations = {"x": "x*(p + r - r^2) - y", "y": "y*(p + r - r^2) + x"}
    model = make(equations, SIGNED, p=(-0.25 + gap, 0.3), definitions={"r": "x^2 + y^2"})
    result = predprey.continuation(model, param="p", cycles=True)
    assert result.complete and found(result) == [*expected, ("H", approx(0, abs=1e-9))]
