"""The stability analysis of a paper: formulas, Routh-Hurwitz conditions and verdicts on the long run."""
