"""Finds the equilibrium at which an output is greatest."""
