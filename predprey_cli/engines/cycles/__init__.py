"""Follows the families of cycles in one parameter."""
