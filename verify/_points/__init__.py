"""The domain of a claim, and points in it."""
