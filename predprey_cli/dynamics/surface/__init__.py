"""The surface that conserved totals and equalities confine a model to."""
