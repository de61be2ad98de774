"""The command line.

Each command in `main.COMMANDS` has a module of its name, with `configure(parser)`, `run(args)` and
`EXAMPLES`. That module's docstring is the command's `--help` text. The commands share these:

    main          parses the command line, runs one command, and turns errors into exit codes
    inputs        the flags that say which files to read and how, and the reading of them
    scheme        what a scheme file changes in the command that reads it
    file_flags    refuses a second file for a flag that takes one
    options       the other shared flags, the `Problem` that they describe, and suggested commands
    values        parsers for the flags' values: seconds, whole numbers and pairs
    second_round  --previous and --keep
    outputs       checking and writing the files that a command saves
    answers       the tables and sentences that several commands print
    terminal      lines, tables and JSON on the standard streams, and the exit codes
    status_line   the progress of a search

The other modules belong to `verify`. Start at `main`, and then read `count`, the shortest command
that solves a market.
"""
