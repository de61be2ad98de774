"""Plausible slips, each one edit to one source file, that `verify` must catch."""

from importlib import import_module
from pkgutil import iter_modules

from tests.planted_bugs import (
    certificates,
    classic,
    cpsat_features,
    cutoffs,
    deferred,
    dispatch,
    features,
    lattice,
    oracles,
    sat_features,
    second_round,
    sizes,
)

_PARTS = lattice, cutoffs, dispatch, oracles, classic, certificates, second_round, sizes
_FEATURE_PARTS = features, sat_features, cpsat_features, deferred
BUGS = [bug for part in _PARTS for bug in part.BUGS]
BUGS += [bug._replace(only=bug.only or "features") for part in _FEATURE_PARTS for bug in part.BUGS]
# Any other file here is found by itself. Its bugs name their own `only`, such as "roommates".
for _module in iter_modules(__path__):
    _part = import_module(f"{__name__}.{_module.name}")
    if _part not in (*_PARTS, *_FEATURE_PARTS):
        BUGS += getattr(_part, "BUGS", [])
