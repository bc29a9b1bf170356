"""Limits on input, far above real use, so that no file or option can exhaust time or memory."""

FILE_BYTES = 256 * 1024
YAML_NODES = 50_000  # with every alias counted at its full size
YAML_ALIASES = 1_000
YAML_DEPTH = 30
EXTENDS_DEPTH = 20
EXPRESSION_DEPTH = 60  # brackets and functions within one another
EXPANDED_DEPTH = 150  # the same, with the definitions written out
EXPANDED_TERMS = 50_000  # names, numbers and operations in all equations, with the definitions written out
EXPONENT = 1_000  # powers of powers multiply
VARIABLES = 200
PARAMETERS = 5_000
CONSTRAINTS = 200
BASIN_GRID = 2_000  # starts along one side
SWEEP_POINTS = 1_000_000
ORBIT_POINTS = 10_000
SERIES_RUNS = 64
SERIES_POINTS = 1_000_000  # output times of one run
SERIES_STEPS = 2_000_000  # integration steps of one run
DOUBLINGS = 8  # period doublings followed in a row
STUDY_RUNS = 2_000
JOBS = 1_024
