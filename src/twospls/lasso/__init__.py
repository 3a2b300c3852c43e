"""A cross-validated adaptive lasso for many responses that share one design matrix.

From the bottom up: `simd`, `vectors` and `rough` (arithmetic), `tables` (inner products that all
responses share), `folds` (one response on one fold), `homotopy` (one path), `screening` (paths over
all columns), `tuning` (cross-validation) and `solver` (what Python calls).
"""
