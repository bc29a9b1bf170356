"""Orbits that join saddles, as curves in two parameters."""
