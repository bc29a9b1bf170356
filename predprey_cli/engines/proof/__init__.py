"""Computer-assisted proofs that a diagram, or a list of equilibria, is complete. docs/proofs.md has the theorem."""
