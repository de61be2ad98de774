"""The algorithms under test."""
