"""Tests the statements of Gangam, Mai, Raju and Vazirani (arXiv:2304.02590) on small markets.

A *check* is a function that yields a sentence for each way in which one market contradicts a
statement. A *claim* pairs a statement with its checks, and with the markets to run them on.

    statements  the table of claims, in the paper's order
    claim       what a claim is, and how the claims are run
    case        a small market with its stable and robust matchings, found by exhaustive search
    markets     the markets: the paper's figures, counterexamples, and random ones
    algorithms  checks of the statements on the algorithms
    lattices    checks of those on lattices, rotations and hybrids
    polytope    checks of those on the polytope
    figures     checks of what the paper says about its figures

Start at `statements`. docs/errata.md describes each claim that is refuted.
"""
