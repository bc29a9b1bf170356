"""Finds equilibria with no starting point, and follows their branches in one parameter."""
