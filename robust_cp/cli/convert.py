"""Writes a market in another format, chosen by the suffix of --output: .json, .yaml, .csv, .tsv,
.xlsx, or .txt for algmatch. A format that would lose a list, a name or a capacity is refused.
Without --output it prints JSON, which shows exactly how your files were read.
Only JSON and YAML hold groups, minimums, several places, couples and roommates, and keep the rule
for ties. A note says what else the written market cannot hold."""

import argparse
import sys
from dataclasses import replace

from robust_cp.cli.inputs import add_inputs, load_market
from robust_cp.cli.options import add_market_output
from robust_cp.cli.outputs import require_outputs
from robust_cp.cli.terminal import Exit, note
from robust_cp.formats.files import suffix_of
from robust_cp.formats.writers.markets import (
    DOCUMENTS,
    market_json,
    require_market_suffix,
    write_market,
)
from robust_cp.market import Market
from robust_cp.market.ties import TIES
from robust_cp.runtime.errors import counted
from robust_cp.runtime.words import how_many

EXAMPLES = """\
  robust-cp convert market.json --output market.xlsx
  robust-cp convert before.txt after.txt --ties weak --output market.json
  robust-cp convert --workers students.csv --firms sites.csv --capacities seats.csv
  robust-cp convert --workers responses.csv --merit marks.csv --capacities seats.csv --latest"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    parser.add_argument(
        "--ties", choices=TIES, help="state this rule for ties in the market, for later commands"
    )
    add_market_output(parser)


def run(args: argparse.Namespace) -> int:
    if args.output is None:
        market = _market_to_write(args)
        sys.stdout.write(market_json(market))
        _note_lost_annotations(market)
        return Exit.OK
    require_market_suffix(args.output)
    require_outputs(args, "output")
    market = _market_to_write(args)
    write_market(args.output, market)
    if args.json:
        sys.stdout.write(market_json(market))
    sizes = [how_many(len(market.workers), "worker")]
    sizes += [how_many(len(market.firms), "firm")] if market.people is None else []
    sizes += [counted(len(market.couples), "couple")] if market.couples else []
    note(f"Wrote {args.output}: {', '.join(sizes)}, {counted(len(market.profiles), 'profile')}.")
    if suffix_of(args.output) not in DOCUMENTS:
        if market.description or market.expected:
            note("This format has no place for the description or the expected answer.")
        if market.ties is not None:
            note(
                f"This format cannot state the rule for ties. Give --ties {market.ties} to every "
                f"command that reads {args.output}, or write it as .json or .yaml."
            )
    _note_lost_annotations(market)
    return Exit.OK


def _market_to_write(args: argparse.Namespace) -> Market:
    market = load_market(args)
    return market if args.ties is None else replace(market, ties=args.ties)


def _note_lost_annotations(market: Market) -> None:
    if (scheme := market.annotations) is None:
        return
    parts = {
        "the words for the two sides": scheme.words,
        "the title": scheme.title,
        "the columns to show": any(scheme.shown.values()),
        "the list of those who were dropped": any(scheme.dropped.values()),
        "the marks on places given by --place-anywhere": scheme.own_lists,
    }
    if lost := [name for name, is_there in parts.items() if is_there]:
        note(
            f"The written market cannot hold {'; '.join(lost)}. "
            "For outputs that need that, read the original files."
        )
