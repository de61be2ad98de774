"""Writes a market in another format, chosen by the suffix of --output: .json, .yaml, .csv, .tsv,
.xlsx, or .txt for algmatch. A format that would lose a list, a name or a capacity is refused.
Without --output it prints JSON, which shows exactly how your files were read."""

import argparse
import sys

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
from robust_cp.runtime.errors import counted
from robust_cp.runtime.words import how_many

EXAMPLES = """\
  robust-cp convert market.json --output market.xlsx
  robust-cp convert before.txt after.txt --output market.json
  robust-cp convert --workers students.csv --firms sites.csv --capacities seats.csv
  robust-cp convert --workers responses.csv --merit marks.csv --capacities seats.csv --latest"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    add_market_output(parser)


def run(args: argparse.Namespace) -> int:
    if args.output is None:
        sys.stdout.write(market_json(load_market(args)))
        return Exit.OK
    require_market_suffix(args.output)
    require_outputs(args, "output")
    market = load_market(args)
    write_market(args.output, market)
    if args.json:
        sys.stdout.write(market_json(market))
    note(
        f"Wrote {args.output}: {how_many(len(market.workers), 'worker')}, "
        f"{how_many(len(market.firms), 'firm')}, {counted(len(market.profiles), 'profile')}."
    )
    if suffix_of(args.output) not in DOCUMENTS and (market.description or market.expected):
        note("This format has no place for the description or the expected answer.")
    return Exit.OK
