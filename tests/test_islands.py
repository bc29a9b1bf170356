"""A map finds a small island of equilibria that none of its slices meets."""

import numpy as np
import pytest
from pytest import approx

import predprey_cli as predprey

from .helpers import ANY_SIGN, make


@pytest.mark.parametrize(("loss", "variables", "shore"), [("x^2", {"x": ANY_SIGN}, "LP"), ("0.02*x", None, "boundary")])
def test_a_small_closed_curve_is_traced(loss, variables, shore):
    model = make({"x": f"0.0004 - (p - 0.33)^2 - (q - 0.8)^2 - {loss}"}, variables, p=(0, 1), q=(0, 1))
    result = predprey.continuation(model, param="p", param2="q")
    (curve,) = result.curves
    assert curve.type == shore and np.linalg.norm(curve.parameters - (0.33, 0.8), axis=1) == approx(0.02)
    assert result.complete and result.area_at((0.33, 0.8)).attractors
