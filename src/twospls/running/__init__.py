"""A run from start to end: what it may overwrite, in which order it works, how far it is, and what the user sees.

The Snakefile imports `steward`, so that module and all that it imports load NumPy only once a run begins.
"""
