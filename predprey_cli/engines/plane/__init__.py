"""Follows curves in two parameters, and names the areas between them."""
