"""Types and small tools that all the rest use."""
