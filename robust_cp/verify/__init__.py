"""Holds methods against each other on fixtures and generated markets.

Each part imports only those listed before it:

    arguments   checks of the numbers that a caller passes
    documents   edits of a market's document, for shrinking and the metamorphic check
    scope       which markets are meant: the terms of `--only`
    subjects    what can be tested, with the cost and the reach of each
    generators  makes markets from a seed
    outside     runs someone else's solver
    forgery     makes false certificates, which the checker must refuse
    plan        what a run tests, and on which markets
    comparison  judges the methods on one market
    campaigns   runs many markets, adds up the results, and shrinks and explains what fails
    api         `cross_check`

Start at `plan`, and then read `comparison/schedule.py`.
"""
