"""Plausible slips, each one edit to one source file, that `verify` must catch."""

from tests.planted_bugs import algorithms, certificates, cutoffs, dispatch, lattice, oracles

BUGS = [
    bug
    for part in (lattice, cutoffs, dispatch, oracles, algorithms, certificates)
    for bug in part.BUGS
]
