"""States that rest on a switch, as the equilibria of a smooth system with one more unknown for each switch."""
