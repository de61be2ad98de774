"""Matchings and pair costs in files. Tables load their readers only when one is met."""

import json
import math
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from robust_cp.formats.files import PathLike, collector_paused, errors_at, suffix_of, write_atomic
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.cells import Roster
from robust_cp.formats.parsing.headings import NOT_PROVED, STATUS, role
from robust_cp.formats.parsing.sources import Parsed, Source, load
from robust_cp.formats.writers.markets import TABLES, readable_json
from robust_cp.market import Assignment, Market, Matching, Names
from robust_cp.market.annotated import annotations_document
from robust_cp.market.features import require_support
from robust_cp.market.matching_forms import headings
from robust_cp.market.names import as_name, normalised
from robust_cp.market.values import require_mapping
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.display import SIDE_COLUMNS
from robust_cp.runtime.errors import MarketError, Problems, show
from robust_cp.runtime.words import worded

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

    With `proved=False` the file says that the matching is not proved optimal. JSON that says
    that, or has annotations, keeps the mapping under the key "matching".
    """
    require_support(market, "writer", "matching")
    require_matching_suffix(path)
    if suffix_of(path) not in TABLES:
        matching = market.named(assignment)
        status = {} if proved else {STATUS: NOT_PROVED}
        saved = {**status, "matching": matching, **annotations_document(market, assignment)}
        write_atomic(path, readable_json(saved if len(saved) > 1 else matching))
        return
    from robust_cp.formats.writers.tables import matching_table

    with errors_at(path):
        content = matching_table(market, assignment, suffix_of(path), proved=proved)
    write_atomic(path, content)


@collector_paused()
def read_matching(path: PathLike, market: Market, options: Options | None = None) -> Assignment:
    """The matching in a table, JSON or YAML file. A worker who is left out is unmatched."""
    options = options or Options()
    matching, origin = _matching(path, market, options, earlier=False)
    return market.indexed(matching, origin, options.deadline)


@collector_paused()
def read_previous(source: Source, market: Market, options: Options | None = None) -> Matching:
    """The matching of an earlier round, in any form that `read_matching` takes, or as a frame.

    Only the workers that it names are keys. A name that `market` lacks is kept as it is written.
    In a market with `worker_capacities`, each worker has a list of firms.
    """
    return _matching(source, market, options or Options(), earlier=True)[0]


@collector_paused()
def read_costs(
    path: PathLike, market: Market, options: Options | None = None
) -> dict[tuple[str, str], float]:
    """From a table of worker, firm and cost, such triples, or a mapping worker -> firm -> cost.

    Nobody is their own roommate, so the diagonal of a matrix of people is passed over.
    """
    options = options or Options()
    costs = _costs(path, market, options)
    diagonal = [costs.pop((name, name), 0) for name in market.people or ()]
    if any(diagonal):
        options.note(
            f"{path}: each person's cost with themselves was passed over. To stay single costs 0."
        )
    return costs


def _costs(path: PathLike, market: Market, options: Options) -> dict[tuple[str, str], float]:
    loaded = load(path, "cost", options)
    if not isinstance(loaded, Parsed):
        from robust_cp.formats.layouts.pair_tables import table_costs

        return table_costs(loaded, market)
    place, entries, given = loaded.origin, loaded.content, loaded.content
    if isinstance(given, Mapping) and all(isinstance(row, Mapping) for row in given.values()):
        entries = ([w, f, cost] for w, row in given.items() for f, cost in row.items())
    elif not isinstance(given, list):
        example = {"ann": {_example_firm(market): 2}}
        raise MarketError(f"{place}: found {show(given)}. Write costs as {json.dumps(example)}.")
    costs: dict[tuple[str, str], float] = {}
    with Problems() as problems:
        workers = _Finder(market.workers, problems, options.deadline)
        firms = _Finder(market.firms, problems, options.deadline)
        for entry in paced_in_batches(entries, options.deadline):
            try:
                worker, firm, cost = _record(entry, (*headings(market.workers), "cost"), place)
                pair = workers.name(worker, place), firms.name(firm, place)
                if market.people is not None and worker == firm and _is_nothing(cost):
                    continue
                if pair in costs:
                    raise MarketError(f"{place}: the pair {show(pair)} is given twice. Remove one.")
                costs[pair] = _cost(cost, pair, place)
            except MarketError as error:
                problems.add(error)
    return costs


class _Finder(Roster):
    """Spells names as the market does. One that it lacks is kept, and is a problem once."""

    def __init__(self, names: Names, problems: Problems, deadline: Deadline) -> None:
        super().__init__(names.side, names, deadline)
        self._problems, self._strangers = problems, set[str]()

    def name(self, given: Any, place: str, remedy: str = "Correct the name.") -> str:
        name = as_name(given, place)
        if name in self.names or name in self._strangers:
            return name
        if known := self.get(normalised(name)):
            return known
        self._strangers.add(name)
        self._problems.add(self.missing, name, place, remedy)
        return name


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


def _example_firm(market: Market) -> str:
    return "north" if market.people is None else "cy"


def _record(entry: Any, fields: tuple[str, ...], place: str) -> list[Any]:
    """A pair or a triple, written as a list or with its fields named."""
    if isinstance(entry, Mapping):
        by_role = {role(str(key)): value for key, value in entry.items()}
        for named, keys in ((entry, fields), (by_role, (*SIDE_COLUMNS, *fields[2:]))):
            if all(key in named for key in keys):
                return [named[key] for key in keys]
    elif isinstance(entry, list) and len(entry) == len(fields):
        return entry
    raise MarketError(f"{place}: found {show(entry)}. Write each entry as [{', '.join(fields)}].")


def _matching(
    source: Source, market: Market, options: Options, *, earlier: bool
) -> tuple[Matching, str]:
    """From a table, pairs, each worker's firm, or each firm's workers; and the source's name.

    An `earlier` matching may have unknown names.
    """
    loaded = load(source, "matching", options, "previous" if earlier else "")
    place, deadline = loaded.origin, options.deadline
    several, noun = market.worker_capacities is not None, market.workers.side
    if not isinstance(loaded, Parsed):
        from robust_cp.formats.layouts.pair_tables import table_matching
        from robust_cp.formats.layouts.toronto_answer import head_if_toronto

        head_if_toronto(loaded, market)
        return table_matching(loaded, market, earlier=earlier), place
    entries = given = _unwrapped(loaded, market, options)
    matching: Matching = {}
    with Problems() as problems:
        unknown = Problems() if earlier else problems  # A collector outside a `with` never raises.
        workers = _Finder(market.workers, unknown, deadline)
        firms = _Finder(market.firms, unknown, deadline)
        if not isinstance(given, list):
            require_mapping(given, place, json.dumps({"ann": _example_firm(market), "bo": None}))
            entries = map(list, given.items())
            if _is_by_firm(given, market):
                remedy = worded("Write each worker's firm, or each firm's workers.")
                for firm in paced_in_batches(given, deadline):
                    firms.name(firm, place, remedy)
                entries = ([w, firm] for firm, held in given.items() for w in _partners(held))

        def firm_name(firm: Any, worker: str) -> str:
            if type(firm) is str and firm in market.firms.index:
                return firm
            return firms.name(firm, f"{place}, {noun} {show(worker)}")

        for entry in paced_in_batches(entries, deadline):
            try:
                name, held = _record(entry, headings(market.workers), place)
                worker = workers.name(name, place)
                if several:
                    names = (firm_name(f, worker) for f in _partners(held) if not _is_nothing(f))
                    matching.setdefault(worker, []).extend(names)
                elif worker in matching:
                    raise MarketError(f"{place}: {noun} {show(name)} is given twice. Remove one.")
                else:
                    matching[worker] = None if _is_nothing(held) else firm_name(held, worker)
            except MarketError as error:
                problems.add(error)
        for worker, held in paced_in_batches(matching.items() if several else (), deadline):
            if len(set(held)) < len(held):
                pair = show((worker, Counter(held).most_common(1)[0][0]))
                problems.add(f"{place}: the pair {pair} is given twice. Remove one.")
    return matching, place


def _is_by_firm(given: Mapping[Any, Any], market: Market) -> bool:
    """Whether a mapping gives each firm's workers.

    Lists show that, unless a worker may have several places. Then the keys must show it, because
    numbered names can fit both ways.
    """
    if not any(isinstance(held, list) for held in given.values()):
        return False
    if market.worker_capacities is None:
        return True
    keys = set(map(str, given))
    return keys.isdisjoint(market.workers) and not keys.isdisjoint(market.firms)


def _partners(held: Any) -> list[Any]:
    if isinstance(held, list):
        return held
    return [] if _is_nothing(held) else [held]


def _is_nothing(firm: Any) -> bool:
    """null, algmatch's empty string, or the NaN of pandas."""
    return firm is None or firm == "" or (isinstance(firm, float) and math.isnan(firm))


def _cost(given: Any, pair: tuple[str, str], place: str) -> float:
    with suppress(TypeError, ValueError, OverflowError):
        if not isinstance(given, bool) and math.isfinite(value := float(given)):
            return given if isinstance(given, int) else value
    raise MarketError(
        f"{place}, pair {show(pair)}: {show(given)} is not a cost. Write a finite number."
    )
