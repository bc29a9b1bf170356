import pytest
from pytest import approx

import predprey_cli as predprey
from predprey_cli.engines.regions import crossings

from .helpers import as_json, reference, reference_model

CASES = reference("equilibria")


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['model']}-{case['parameter']}")
def test_reference_case(case):
    model, name = reference_model(case["model"]), case["parameter"]
    result = predprey.continuation(model, param=name)
    document = as_json(result)
    assert document["complete"] and not document["warnings"]
    assert [point["type"] for point in document["points"]] == [point["type"] for point in case["points"]]
    for point, expected in zip(document["points"], case["points"], strict=True):
        assert point["parameter"] == approx(expected["parameter"], rel=1e-8)
        assert point["state"] == approx(expected["state"], rel=1e-8, abs=1e-12)
        if expected["type"] == "H":
            assert point["omega"] == approx(expected["omega"], rel=1e-8)
            assert point["l1"] == approx(expected["l1"], rel=1e-4, abs=0)
            assert point["criticality"] == ("supercritical" if expected["l1"] < 0 else "subcritical")
    for sample in case["samples"]:
        counts = sample["equilibria"], sample["stable"]
        found = predprey.equilibria(model, set={name: sample["at"]}).equilibria
        assert (len(found), sum(equilibrium.stable for equilibrium in found)) == counts
        crossed = [b.stable[i : i + 2].any() for b in result.branches for i in crossings(b.parameter, sample["at"])]
        assert (len(crossed), sum(crossed)) == counts
        (region,) = [region for region in result.regions if region.low < sample["at"] < region.high]
        assert len(region.attractors) == sample["stable"]
    edges = [region[side] for region in document["regions"] for side in ("from", "to")]
    assert [edges[0], edges[-1]] == document["range"] and edges[1:-1:2] == edges[2::2]


def test_regions_and_branch_points_are_put_in_words():
    result = predprey.continuation(param="h")
    assert [(region.name, region.description) for region in result.regions] == [
        ("I", "coexistence"),
        ("II", "bistable: coexistence or predator extinct"),
        ("III", "predator extinct"),
    ]
    assert result.points[0].details == {"kind": "transcritical", "invader": "y", "invades": "below"}
    assert predprey.continuation(reference_model("lorenz"), param="rho").points[0].details["kind"] == "pitchfork"


def test_every_branch_says_why_it_ended():
    result = predprey.continuation(reference_model("isola"), param="temp")
    assert [[end.reason for end in branch.ends] for branch in result.branches] == [["range"] * 2, ["closed loop"] * 2]
