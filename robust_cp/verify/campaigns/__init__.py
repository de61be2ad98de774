"""Runs many markets, on many cores or machines, and reports and shrinks what fails.

`campaign` hands batches of market numbers to one of the `pools`, and each comes back as a `tally`,
which the `journal` keeps. `summary` and `junit` report the sum, and `counterexamples` turns its
findings into small fixtures with `shrink`.
"""
