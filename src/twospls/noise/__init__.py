"""The covariance of the samples, which all genes share: kinship, and shared noise such as a batch or a growth rate.

Rows are genes or markers, with unit length or none. The covariates are gone, so there is one column for each degree of
freedom. A whitening is the matrix that rows are multiplied by to make their samples independent.
"""
