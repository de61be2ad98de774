"""From a file's bytes to a table of cells, or to a JSON or YAML value.

Start at `sources`, which picks the parser: `delimited` for CSV and TSV, `workbook` for xlsx,
`frames` for DataFrames, `json_text` or `yaml_text`. The first three give a `Table` (`table`).
`cells`, `headings`, `ordinals` and `timestamps` recognise what a cell says.
"""
