"""Finds and traces the states that rest on a switch, and adds them to the ordinary equilibria."""
