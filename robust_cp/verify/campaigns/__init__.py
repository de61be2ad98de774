"""Runs many markets, on many cores or machines, and reports and shrinks what fails.

    campaign         hands out batches of market numbers, and collects the results
    pools            where batches run: in this process, on local cores or on a Dask cluster
    tally            runs one batch, and adds up its results
    journal          keeps the finished batches on disk, for `--resume`
    summary          turns a tally into tables and JUnit XML
    counterexamples  turns findings into small fixtures
    shrink           makes a failing market smaller
    account          tells the author of an outside solver what went wrong
    hints            looks for options under which that solver is right

Start at `campaign.run`.
"""
