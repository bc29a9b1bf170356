"""The method of proof for rational models: exact elimination, which needs no bound on the variables."""
