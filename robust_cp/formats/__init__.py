"""Files in and out. Start at `reading.read`.

A file goes through these steps, each of which imports only those before it:

1. `parsing`: bytes to a `Table` of cells, or to a `Parsed` value or text;
2. `layouts`: a fixed format, such as JSON or PrefLib, to a `FileDocument`, the lists by name;
3. `schemes`: a `Reading`, which says what each column of a table is, from or to a scheme file;
4. `extraction`: tables and their readings to a `FileDocument`, with no guess;
5. `assembly`: the documents of one or more files to a `Market`;
6. `guessing`: the readings of tables that come with no scheme file.

`gathering` takes the files through them in turn. `writers` goes the other way, and `matchings` does
both for matchings and costs. `files` reads bytes and writes atomically, and `fixtures` finds the
example markets.
"""
