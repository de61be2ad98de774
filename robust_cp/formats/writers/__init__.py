"""From a market or a matching to a file."""
