"""Says why no matching is robust, or why one pair is in none, as a list of pairs that spoil them.

No pair can be left out of the list.
"""

import argparse
from dataclasses import asdict

from robust_cp.cli import answers
from robust_cp.cli.inputs import add_inputs, load_market
from robust_cp.cli.options import add_json, add_rules, parse_pair, problem_of
from robust_cp.cli.terminal import SHOWN_ROWS, Exit, say, say_json, unknown_as
from robust_cp.deadline import Deadline
from robust_cp.diagnose.conflict import explain_problem
from robust_cp.market.pairs import find_pair

EXAMPLES = """\
  robust-cp explain before.csv after.csv
  robust-cp explain market.json --pair ann:north"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    parser.add_argument("--pair", metavar="W:F", help="why worker W is never at firm F")
    add_rules(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    deadline = Deadline(args.time_limit)
    market = load_market(args)
    pair = None
    if args.pair is not None:
        pair = find_pair(market, parse_pair(market, args.pair, "--pair"), "--pair")
    with unknown_as({"status": "unknown", "conflict": None}, args.json):
        found = explain_problem(problem_of(args, market), pair, deadline)
    if args.json:
        say_json(asdict(found))
    else:
        say(found.summary)
        for reason in found.conflict[:SHOWN_ROWS]:
            say(f"- {reason.text}")
        if len(found.conflict) > SHOWN_ROWS:
            say(f"... and {len(found.conflict) - SHOWN_ROWS:,} more; --json gives them all.")
    tell = answers.remarks(args)
    if found.ties_are_the_cause:
        answers.blame_ties(args, tell, *[f"--require={args.pair}"] * (pair is not None))
    if found.status == "none" and pair is None:
        tell(f"The least bad matching:  {answers.again(args, 'nearest')}")
    if not found.irredundant:
        tell("Time ran out while the list was being trimmed: it is true, but may be too long.")
    return Exit.OK if found.irredundant else Exit.UNKNOWN
