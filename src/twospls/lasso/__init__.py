"""A cross-validated adaptive lasso for many responses that share one design matrix.

From the bottom up: `llvm`, `simd`, `vectors`, `rough` and `batch` (arithmetic), `budget` and `tables` (inner products
that all responses share), `folds` (one response on one fold), `homotopy` (one path), `correlations` and `screening` (a
path over all columns), `lockstep` (all folds' paths), `tuning` (cross-validation) and `solver` (what Python calls).
"""
