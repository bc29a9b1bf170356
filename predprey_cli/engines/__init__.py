"""Engines decide where to start, what to follow and what each finding is. They return plain data."""
