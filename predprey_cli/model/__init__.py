"""What a model is: expressions, names, values and checks. No files, and nothing compiled."""
