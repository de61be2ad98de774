"""Files in and out.

`reading` takes a file through three steps, each of which imports only those before it:

1. `parsing`: bytes to a `Table` of cells, or to a `Parsed` value or text;
2. `layouts`: either of those to a `FileDocument`, the agents' lists by name;
3. `assembly`: the documents of one or more files to a `Market`.

`writers` goes the other way, and `matchings` does both for matchings and costs. `files` reads
bytes and writes atomically, and `fixtures` finds the example markets. Start at `reading.read`.
"""
