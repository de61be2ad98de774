"""Matchings and pair costs in files. Tables load their readers only when one is met."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from robust_cp.deadline import Deadline
from robust_cp.errors import MarketError, show
from robust_cp.formats.files import PathLike, collector_paused, errors_at, suffix_of, write_atomic
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.headings import NOT_PROVED, STATUS, role
from robust_cp.formats.parsing.sources import Parsed, load
from robust_cp.formats.writers.markets import TABLES, readable_json
from robust_cp.market import UNMATCHED, Assignment, Market, Names
from robust_cp.market.pacing import paced_in_batches

# algmatch's result, and the letters that it puts before each side's numbers.
_ALGMATCH = {"resident_sided": ("r", "h"), "man_sided": ("m", "w")}


def require_matching_suffix(path: PathLike) -> None:
    if suffix_of(path) not in (*TABLES, ".json", ""):
        raise MarketError(
            f"{path}: a matching cannot be written as {show(suffix_of(path))}. "
            "End the name in .csv, .tsv, .xlsx or .json."
        )


def write_matching(
    path: PathLike, market: Market, assignment: Assignment, *, proved: bool = True
) -> None:
    """A table with ranks, or a JSON mapping. No suffix, as in /dev/stdout, is JSON.

    With `proved=False` the file says that the matching is not proved optimal.
    """
    require_matching_suffix(path)
    if suffix_of(path) not in TABLES:
        matching = market.named(assignment)
        saved = matching if proved else {STATUS: NOT_PROVED, "matching": matching}
        write_atomic(path, readable_json(saved))
        return
    from robust_cp.formats.writers.tables import matching_table

    with errors_at(path):
        content = matching_table(market, assignment, suffix_of(path), proved=proved)
    write_atomic(path, content)


@collector_paused()
def read_matching(path: PathLike, market: Market, options: Options | None = None) -> Assignment:
    """The matching in a table, JSON or YAML file. A worker who is left out is unmatched."""
    options = options or Options()
    deadline = options.deadline
    loaded = load(path, "matching", options)
    if not isinstance(loaded, Parsed):
        from robust_cp.formats.layouts.pair_tables import table_matching

        return table_matching(loaded, market)
    place, given = loaded.origin, _unwrapped(loaded, market, options)
    if isinstance(given, list):
        return _assignment((_record(entry, 2, place) for entry in given), market, place, deadline)
    if not isinstance(given, Mapping):
        return market.indexed(given, place)
    if any(isinstance(held, list) for held in given.values()):
        for firm in paced_in_batches(given, deadline):
            market.firms.find(firm, place, "Write each worker's firm, or each firm's workers.")
        pairs = ((w, firm) for firm, held in given.items() for w in _workers_held(held))
        return _assignment(pairs, market, place, deadline)
    entries = paced_in_batches(given.items(), deadline)
    return market.indexed({w: None if _is_nothing(f) else f for w, f in entries}, place, deadline)


@collector_paused()
def read_costs(
    path: PathLike, market: Market, options: Options | None = None
) -> dict[tuple[str, str], float]:
    """From a table of worker, firm and cost, such triples, or a mapping worker -> firm -> cost."""
    options = options or Options()
    loaded = load(path, "cost", options)
    if not isinstance(loaded, Parsed):
        from robust_cp.formats.layouts.pair_tables import table_costs

        return table_costs(loaded, market)
    place, given = loaded.origin, loaded.content
    triples: Iterable[list[Any]]
    if isinstance(given, list):
        triples = (_record(entry, 3, place) for entry in given)
    elif isinstance(given, Mapping) and all(isinstance(row, Mapping) for row in given.values()):
        triples = ([w, f, cost] for w, row in given.items() for f, cost in row.items())
    else:
        raise MarketError(
            f'{place}: found {show(given)}. Write costs as {{"ann": {{"north": 2}}}}.'
        )
    costs: dict[tuple[str, str], float] = {}
    for worker, firm, cost in paced_in_batches(triples, options.deadline):
        pair = _name(market.workers, worker, place), _name(market.firms, firm, place)
        if pair in costs:
            raise MarketError(f"{place}: the pair {show(pair)} is given twice. Remove one.")
        costs[pair] = _cost(cost, f"{place}, pair {show(pair)}")
    return costs


def _unwrapped(value: Parsed, market: Market, options: Options) -> Any:
    """The matching inside a program's whole answer."""
    given = value.content
    if not isinstance(given, Mapping):
        return given
    best = given.get("best")
    if given.get(STATUS) == "unknown" and isinstance(best, Mapping) and "matching" in best:
        options.note(
            f"{value.origin}: its status is unknown, so the best matching so far was read. "
            f"It is {NOT_PROVED}."
        )
        return best["matching"]
    if "matching" in given:
        inner = given["matching"]
        names = set(given)
        is_plain = names <= set(market.workers) or names <= set(market.firms)
        if isinstance(inner, Mapping) or (isinstance(inner, list) and not is_plain):
            return inner
        if inner is None and not is_plain:
            raise MarketError(
                f"{value.origin}: it holds no matching (its status is {show(given.get('status'))})."
                ' To check a "none", use solve --certificate and check --certificate.'
            )
    for key, (own, other) in _ALGMATCH.items():
        if isinstance(pairs := given.get(key), Mapping):
            return [
                [_unprefixed(w, own, market.workers), _unprefixed(f, other, market.firms)]
                for w, f in paced_in_batches(pairs.items(), options.deadline)
            ]
    return given


def _unprefixed(name: Any, letter: str, names: Names) -> Any:
    return name.removeprefix(letter) if isinstance(name, str) and name not in names else name


def _record(entry: Any, size: int, place: str) -> list[Any]:
    """A pair or a triple, written as a list or with its fields named."""
    fields = ("worker", "firm", "cost")[:size]
    if isinstance(entry, Mapping):
        named = {role(str(key)): value for key, value in entry.items()}
        if all(field in named for field in fields):
            return [named[field] for field in fields]
    elif isinstance(entry, list) and len(entry) == size:
        return entry
    raise MarketError(f"{place}: found {show(entry)}. Write each entry as [{', '.join(fields)}].")


def _assignment(pairs: Iterable[Any], market: Market, place: str, deadline: Deadline) -> Assignment:
    assignment = np.full(len(market.workers), UNMATCHED, np.int32)
    seen = set()
    for name, firm in paced_in_batches(pairs, deadline):
        if (worker := market.workers.find(name, place)) in seen:
            raise MarketError(f"{place}: worker {show(name)} is given twice. Remove one.")
        seen.add(worker)
        if not _is_nothing(firm):
            assignment[worker] = market.firms.find(firm, f"{place}, worker {show(name)}")
    return assignment


def _workers_held(held: Any) -> list[Any]:
    if isinstance(held, list):
        return held
    return [] if _is_nothing(held) else [held]


def _is_nothing(firm: Any) -> bool:
    """null, algmatch's empty string, or the NaN of pandas."""
    return firm is None or firm == "" or (isinstance(firm, float) and math.isnan(firm))


def _name(names: Names, given: Any, place: str) -> str:
    return names[names.find(given, place)]


def _cost(given: Any, place: str) -> float:
    with suppress(TypeError, ValueError, OverflowError):
        if not isinstance(given, bool) and math.isfinite(value := float(given)):
            return given if isinstance(given, int) else value
    raise MarketError(f"{place}: {show(given)} is not a cost. Write a finite number.")
