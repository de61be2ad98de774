"""Holds methods against each other on fixtures and generated markets.

A `plan` says what to test. `generators` make its markets, `comparison` judges the methods on one
of them, and `campaigns` runs many, adds up the results and shrinks what fails.
"""
