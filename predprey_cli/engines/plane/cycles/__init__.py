"""The curves on which cycles bifurcate, and the cycles of each area of a map."""
