"""Parsers for the values of flags.

`seconds`, `whole_number` and `firm_name` are argparse types. A pair can be parsed only once the
market is read.
"""

import argparse
import math
import os

from robust_cp.formats.files import split_sheet, suffix_of
from robust_cp.market import Market
from robust_cp.runtime.errors import MarketError, show
from robust_cp.runtime.words import worded

_FILE_SUFFIXES = (".json", ".yaml", ".yml", ".csv", ".tsv", ".xlsx", ".txt")


def seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not value >= 0:
        raise argparse.ArgumentTypeError(f"{show(text)} is not a number of seconds, 0 or more")
    return value


def whole_number(text: str) -> int:
    if not (text.isascii() and text.isdigit()):
        raise argparse.ArgumentTypeError(f"{show(text)} is not a whole number, 0 or more")
    return int(text)


def firm_name(text: str) -> str:
    """One of the names after --must-run, which would also take a market's file that follows it."""
    path = str(split_sheet(text)[0])
    if os.path.exists(path) and (suffix_of(path) in _FILE_SUFFIXES or os.path.dirname(path)):
        raise argparse.ArgumentTypeError(
            f"{show(text)} is a file, but would be taken for a firm. Put it before --must-run"
        )
    return text


def parse_pair(market: Market, text: str, flag: str) -> tuple[str, str]:
    """Split WORKER:FIRM into the two names.

    A name may hold colons, as long as only one split gives a worker and a firm of the market.
    """
    splits = [(text[:i], text[i + 1 :]) for i, char in enumerate(text) if char == ":"]
    if not splits:
        both = worded("a worker and a firm")
        form = "WORKER:FIRM" if market.people is None else "NAME:NAME"
        raise MarketError(f"{flag} {show(text)}: write {both} as {form}.")
    known = [(w, f) for w, f in splits if w in market.workers and f in market.firms]
    if len(known) > 1:
        raise MarketError(
            f"{flag} {show(text)}: this could be {show(known[0])} or {show(known[1])}. "
            "Rename one of these agents."
        )
    # If no split names two agents, prefer one that names a worker, so the error is about the firm.
    with_known_worker = [split for split in splits if split[0] in market.workers]
    worker, firm = (known or with_known_worker or splits)[0]
    worker = market.workers[market.workers.find(worker, flag)]
    firm = market.firms[market.firms.find(firm, flag)]
    if market.people is not None and worker == firm:
        raise MarketError(f"{flag} {show(text)}: nobody is their own roommate. Give two names.")
    return worker, firm
