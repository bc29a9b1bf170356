"""The PyDSTool engine. PyCont, in a child process, traces each branch and detects and locates its special points.

It is given starting equilibria, a scaling and the Jacobian. A point that it does not report is not in the result, and
one that it does report must pass our eigenvalue test.
"""
