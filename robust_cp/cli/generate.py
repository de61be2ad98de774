"""Writes a made-up market. The same options and seed always give the same market."""

import argparse
import sys

from robust_cp.cli.options import add_market_output
from robust_cp.cli.terminal import Exit, note
from robust_cp.cli.values import whole_number
from robust_cp.formats.files import require_writable
from robust_cp.formats.writers.markets import market_json, write_market
from robust_cp.runtime.errors import MarketError, show
from robust_cp.verify.generators.edits import CHANGES
from robust_cp.verify.generators.families import FAMILIES, generate
from robust_cp.verify.scope import parse_type

EXAMPLES = """\
  robust-cp generate opposed --size 8 --type 1,8 --seed 3
  robust-cp generate xor --size 32 --output xor.json
  robust-cp generate 3sat --size 50 --output hard.json
  robust-cp generate city --size 5000 --type 20,0 --output city.json
  robust-cp generate projects --size 2000 --output projects.json
  robust-cp generate roommates --size 1000 --output roommates.json
  robust-cp generate residency --size 5000 --coupled 0.1 --output residency.json
  robust-cp generate opposed --size 60 --firms 20 --capacity 6 --places 2 --minimum 3
  robust-cp generate uniform --size 5000 --firms 100 --capacity 50 --choices 12 --planted"""

NUMBERS = {
    "size": "workers (default 10); for roommates, people; for 3sat, variables",
    "seed": "default 0",
    "firms": "default as many as workers; for city, one for every 100; for projects, 3 a group",
    "profiles": "default 2; for xor, city, projects, roommates and residency, 1 without --type",
    "choices": "firms on each worker's list (default all); for city, the most (default 8); "
    "for projects, default 6; for residency, the most (default 12); for roommates, about so many",
    "capacity": "seats at each firm (default 1); for city, 97 for every 100 workers in all; "
    "for projects, 2 or 3",
    "minimum": "the fewest workers with which each firm runs; a default capacity is raised to it",
    "places": "the most firms for each worker (default 1)",
    "groups": "for projects, the supervisors (default enough for 105 of every 100 workers)",
    "limit": "for projects, the most workers for each supervisor (default 5)",
    "bands": "for projects, the classes in which supervisors rank (default 5; 0 for strict lists)",
    "clauses": "for 3sat (default 4.26 for each variable)",
}
CHANCES = {
    "spread": "how far lists stray from the family's pattern (default 0.5)",
    "drop": "the chance that an entry is left out",
    "tie": "the chance that an entry is tied with the one before",
    "coupled": "for residency, the share of the workers who are in couples (default 0.1)",
}
SWITCHES = {
    "planted": "make sure that a robust matching exists (for city, under --ties weak)",
    "complete": "for blocks and 3sat, complete the lists",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "family",
        nargs="?",
        choices=FAMILIES,
        metavar="FAMILY",
        help=f"{', '.join(FAMILIES)} (default uniform)",
    )
    for name, text in NUMBERS.items():
        parser.add_argument(f"--{name}", type=whole_number, metavar="N", help=text)
    parser.add_argument(
        "--type", metavar="P,Q", help="how many workers and firms change (default n,n: all)"
    )
    parser.add_argument(
        "--change",
        choices=CHANGES,
        help="how a list changes (default swap, of neighbours; for city and projects, "
        "exchange of any two)",
    )
    for name, text in CHANCES.items():
        parser.add_argument(f"--{name}", type=float, metavar="0..1", help=text)
    for name, text in SWITCHES.items():
        parser.add_argument(f"--{name}", action="store_true", help=text)
    add_market_output(parser)


def run(args: argparse.Namespace) -> int:
    if args.output:
        require_writable(args.output)
    names = ("family", "change", *NUMBERS, *CHANCES, *SWITCHES)
    options = {name: getattr(args, name) for name in names if getattr(args, name) is not None}
    if args.type is not None:
        options["type"] = parse_type(args.type)
        if options["type"] is None:
            raise MarketError(f"--type {show(args.type)}: write two numbers, as 2,3 or 1,n.")
    market = generate(**options)
    if args.output:
        write_market(args.output, market)
        note(f"Wrote {args.output}.")
    if args.json or not args.output:
        sys.stdout.write(market_json(market))
    return Exit.OK
