"""The one integrator of differential equations. `interface` is its face; all other modules become machine code."""
