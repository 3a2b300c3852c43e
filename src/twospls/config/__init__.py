"""The defaults, the user's config, and the files that it names. Nothing here imports NumPy."""
