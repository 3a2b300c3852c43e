"""The methods that Chen et al. (2018) compare 2SPLS with. Each takes arrays and returns `Edges`."""
