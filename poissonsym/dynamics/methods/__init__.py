"""The integrators, each written once as a routine."""
