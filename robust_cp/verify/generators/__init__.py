"""Made-up markets, from a seed."""
