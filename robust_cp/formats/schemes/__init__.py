"""Readings, which say what each column of a table is, and the scheme files that hold them.

`model` has the values. `scheme_file` reads them from a file, and `draft` writes them to one.
`keys` is the table of keys that both go by.
"""
