import numpy as np
import pytest
from pytest import approx

import predprey_cli as predprey
from predprey_cli.dynamics.system import System
from predprey_cli.files.bundled import bundled_models

from .helpers import reference_model

# The dimensional form's name, then the scaled variables and the scaled time per dimensional unit, from each paper.
SCALINGS = {
    "holling2-harvest": ("holling2-harvest-dimensional", [1 / 2, (1 - 0.2) * 1.25 / 0.5], 0.5),
    "holling3-nonlinear-harvest": ("holling3-nonlinear-harvest-dimensional", [1 / 100, 4 / (2 * 100)], 2),
    "refuge-constant-harvest-scaled": ("refuge-constant-harvest", [1.05 / 1.2, 1.05 / 0.9, 0.8 / 0.9], 0.9),
}


def states(size):
    return np.random.default_rng(0).uniform(0.1, 3, (20, size))


@pytest.mark.parametrize("scaled", SCALINGS)
def test_the_dimensional_and_scaled_forms_agree(scaled):
    dimensional, units, speed = SCALINGS[scaled]
    own, other = (System(predprey.load_model(name)) for name in (scaled, dimensional))
    assert own.rates.value(states(own.size)) == approx(other.rates.value(states(own.size) / units) * units / speed)


@pytest.mark.parametrize("name", [name for name in bundled_models() if reference_model(name).exists()])
def test_a_bundled_model_is_the_reference_one_with_labels_and_a_source(name):
    bundled, bare = System(predprey.load_model(name)), System(predprey.load_model(reference_model(name)))
    assert bundled.rates.value(states(bare.size)) == approx(bare.rates.value(states(bare.size)))
    assert bundled.model.source and all(variable.label for variable in bundled.model.variables)
