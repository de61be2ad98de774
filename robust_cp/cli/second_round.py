"""The flags of a second round, --previous and --keep, which `rematch` and `report` share."""

import argparse
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from robust_cp.analysis.rematch.keep_rules import DEFAULT_KEEP, KEEPS, Keep, keep_summary
from robust_cp.analysis.rematch.previous import Previous, previous_of
from robust_cp.cli.inputs import pair_options
from robust_cp.cli.terminal import note
from robust_cp.formats.matchings import read_previous
from robust_cp.market import Market
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MOST_LISTED, did_you_mean, show
from robust_cp.runtime.words import worded


def add_previous(parser: argparse.ArgumentParser, *, required: bool) -> None:
    parser.add_argument(
        "--previous",
        type=Path,
        required=required,
        metavar="MATCHING",
        help="the matching that was announced, as solve --output saved it",
    )
    parser.add_argument(
        "--keep",
        choices=KEEPS,
        help="; ".join(f"{keep}: {keep_summary(keep)}" for keep in KEEPS)
        + f" (default {DEFAULT_KEEP})",
    )


def keep_of(args: argparse.Namespace) -> Keep:
    keep: Keep = args.keep or DEFAULT_KEEP
    return keep


def load_previous(args: argparse.Namespace, market: Market, deadline: Deadline) -> Previous:
    """Read --previous, and warn if its names suggest a wrong file or a misspelling."""
    given = read_previous(args.previous, market, pair_options(args, deadline))
    previous = previous_of(market, given, deadline)
    if len(previous.joined) == len(market.workers):
        doubt = "{file} names no worker of this market. Is it the right file?"
        note(worded(doubt, file=args.previous))
    _note_misspellings(args, previous.left, previous.joined, "has left")
    if previous.gone:
        _note_misspellings(args, previous.gone, market.firms, "is gone")
    return previous


def _note_misspellings(
    args: argparse.Namespace, old: Iterable[str], new: Iterable[str], verdict: str
) -> None:
    """Warn of each name in `old` that may be a misspelling of one in `new`.

    A misspelling would cost a worker its place. Names with digits are not suggested, because
    numbered names all resemble each other.
    """
    candidates = [name for name in new if not any(map(str.isdigit, name))]
    for name in islice(old, MOST_LISTED):
        if hint := did_you_mean(name, candidates):
            note(f"{args.previous}: {show(name)} {verdict}, unless it is misspelt.{hint}")
