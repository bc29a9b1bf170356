"""Turns plain Python loops over numbers and arrays into machine code, through LLVM.

The loops are ordinary Python too: with PREDPREY_INTERPRET=1 they run as written, with NumPy's index checks.
"""
