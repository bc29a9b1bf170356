"""Ways to extinction that no stable equilibrium shows: a singular point that attracts, and a heteroclinic cycle."""
