"""Plausible slips, each one edit to one source file, that `verify` must catch."""

from tests.planted_bugs import (
    certificates,
    classic,
    cutoffs,
    deferred,
    dispatch,
    lattice,
    oracles,
    sat_features,
    second_round,
    sizes,
)

_PARTS = lattice, cutoffs, dispatch, oracles, classic, certificates, second_round, sizes, deferred
BUGS = [bug for part in _PARTS for bug in part.BUGS] + sat_features.BUGS
