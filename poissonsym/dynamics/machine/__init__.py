"""Routines with loops over lanes, and the two back ends that run them."""
