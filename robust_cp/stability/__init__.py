"""The definition of a robust matching."""
