"""Runs of a model at fixed parameter values: their outcomes, attractors and exponents."""
