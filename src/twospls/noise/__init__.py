"""The covariance of the samples, which all genes share: kinship, and shared noise such as a batch or a growth rate.

Rows are genes or markers, with unit length or none. The covariates are gone, so there is one column for each degree of
freedom. A whitening is the linear map of the rows that makes their samples independent.
"""
