"""The range within which a population that is held as a logarithm enters the formulas."""

# Between exp(-340) and exp(340) squares neither underflow nor overflow. The logarithm itself may go lower.
HIGHEST = 340.0
DEEPEST = -HIGHEST
