"""Plumbing that knows nothing of matchings."""
