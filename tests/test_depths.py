"""Populations that balance at any depth: theta-logistic growth with a small theta, and Gompertz's."""

import pytest
from pytest import approx

import predprey_cli as predprey

from .helpers import as_json, found, make

THETA_LOGISTIC = {"x": "x*(1 - x^theta) - e*x"}


@pytest.mark.parametrize("theta", [0.05, 0.2])
def test_a_theta_logistic_stock_persists_up_to_its_branch_point(theta):
    result = predprey.continuation(make(THETA_LOGISTIC, theta=theta, e=(0, 1.2)), param="e")
    assert found(result) == [("BP", approx(1))] and result.complete
    assert [region.description for region in result.regions] == ["persistence", "extinction"]


def test_a_gompertz_stock_persists_under_any_effort():
    result = predprey.continuation(make({"x": "-0.02*x*log(x) - e*x"}, e=(0, 1.2)), param="e")
    assert not result.points and [region.description for region in result.regions] == ["persistence"]


def test_a_map_has_the_branch_points_and_no_other_boundary():
    model = make(THETA_LOGISTIC, theta=(0.05, 2), e=(0, 1.2))
    document = as_json(predprey.continuation(model, param="e", param2="theta"))
    assert document["curves"][0]["type"] == "BP"
    assert all(effort == approx(1, abs=1e-3) for curve in document["curves"] for effort in curve["parameters"]["e"])
    assert [area["share"] for area in document["areas"]] == approx([5 / 6, 1 / 6], abs=1e-4)


@pytest.mark.parametrize("effort", [0.5, 0.7, 0.75, 0.9])
def test_an_equilibrium_is_listed_or_said_to_be_too_deep(effort):
    result = predprey.equilibria(make(THETA_LOGISTIC, theta=0.05, e=effort))
    stock = (1 - effort) ** 20
    if stock > 1e-11:
        assert result.equilibria[-1].state == approx([stock], rel=1e-8, abs=0) and result.complete
    else:
        assert not result.complete and "one more equilibrium" in result.warnings[-1]
