"""Casimirs made of powers, logarithms, exponentials and arctangents."""

from poissonsym.search.elementary._darboux import elementary_casimirs
