"""What runs show along a parameter: orbit diagrams, and the attractors that no branch or family accounts for."""
