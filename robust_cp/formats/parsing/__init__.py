"""From a file's bytes to a table of cells, or to a JSON or YAML value."""
