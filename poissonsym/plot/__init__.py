"""Pictures of fields, leaves, slices and orbits. They need Matplotlib, from the ``plot`` extra."""

from poissonsym.plot._fields import vector_field
from poissonsym.plot._leaves import leaves
from poissonsym.plot._orbits import section, trajectories
from poissonsym.plot._slices import rank, residual

__all__ = ["leaves", "rank", "residual", "section", "trajectories", "vector_field"]
