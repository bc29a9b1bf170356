"""From a model file to a checked model and its compiled functions."""
