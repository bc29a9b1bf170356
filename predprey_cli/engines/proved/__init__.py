"""Holds what the search found to a `Theorem`: mends what differs, and then judges the finished result."""
