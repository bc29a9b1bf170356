"""One file for each claim about a model's long run. Each weighs the same `Evidence`, and returns a `Verdict`."""
