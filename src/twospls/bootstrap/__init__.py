"""How often resamples of the samples give each edge again."""
