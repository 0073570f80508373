"""Claims from TOML files and from the catalogue."""

from verify._files._suites import Suite, from_catalog, from_file

__all__ = ["Suite", "from_catalog", "from_file"]
