"""From a table, a value or a numbered instance to the agents' lists: one module for each layout."""
