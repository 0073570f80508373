"""Routines with loops over lanes, and the three back ends that run them."""
