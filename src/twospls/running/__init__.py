"""A run from start to end: what it may overwrite, how far it is, and what the user sees.

The Snakefile imports `start` and `supervisor`, so they and all that they import do without NumPy.
"""
