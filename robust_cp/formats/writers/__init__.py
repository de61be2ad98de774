"""From a market or a matching to a file.

`markets` picks the format by the file's suffix, and writes JSON and YAML itself. `tables` writes
CSV and TSV, and through `workbook` xlsx, to which `sheets` adds summaries of a matching.
`shown` has the columns that a scheme puts beside the names.
`instance_text` writes algmatch's numbered text. Start at `markets.write_market`.
"""
