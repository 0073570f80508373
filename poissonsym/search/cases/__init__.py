"""The values of parameters at which more integrals appear."""

from poissonsym.search.cases._tree import integrable_cases
