"""Decides whether an equilibrium with no Jacobian, such as the origin of x/(x + y) or sqrt(x), attracts."""
