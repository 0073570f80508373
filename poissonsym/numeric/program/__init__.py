"""From scalars to one straight-line program."""
