"""Says why no matching is robust, or why one pair is in none, as a list of pairs that spoil them.

No pair can be left out of the list, unless it says so.
"""

import argparse
from dataclasses import fields

from robust_cp.cli import answers
from robust_cp.cli.inputs import add_inputs, load_market
from robust_cp.cli.options import add_json, add_rules, parse_pair, problem_of
from robust_cp.cli.terminal import Exit, say, say_json, unknown_as
from robust_cp.deadline import Deadline
from robust_cp.diagnose.explain import Explanation, explain_problem
from robust_cp.diagnose.sentences import overview
from robust_cp.market.pairs import find_pair

EXAMPLES = """\
  robust-cp explain before.csv after.csv
  robust-cp explain market.json --pair ann:north"""

SHOWN_REASONS = 10
_JSON_IF_UNKNOWN = {field.name: None for field in fields(Explanation)} | {
    "status": "unknown",
    "stopped_by": "time",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    parser.add_argument("--pair", metavar="W:F", help="why worker W is never at firm F")
    add_rules(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    deadline = Deadline(args.time_limit)
    with unknown_as(_JSON_IF_UNKNOWN, args.json):
        market = load_market(args, deadline)
        pair = None
        if args.pair is not None:
            pair = find_pair(market, parse_pair(market, args.pair, "--pair"), "--pair")
        found = explain_problem(problem_of(args, market), pair, deadline)
    if args.json:
        say_json({**vars(found), "conflict": list(map(vars, found.conflict))})
    else:
        _say_conflict(found)
    tell = answers.remarks(args)
    if found.placed_under_fallback is not None:
        flags = [] if pair is None else [f"--require={args.pair}"]
        placed = found.placed_under_fallback, len(market.workers)
        answers.blame_ties(args, tell, *flags, placed=placed)
    if found.status == "none" and pair is None:
        tell(f"The least bad matching:  {answers.again(args, 'nearest')}")
    if found.stopped_by == "time":
        tell("Time ran out while the list was being trimmed: it is true, but may be too long.")
        return Exit.UNKNOWN
    if found.stopped_by == "size":
        tell("The list is true, but was too large to trim: fewer of its pairs may suffice.")
    return Exit.OK


def _say_conflict(found: Explanation) -> None:
    say(found.summary)
    rest = len(found.conflict) - SHOWN_REASONS
    if rest > 0:
        say(overview(found.conflict))
    for reason in found.conflict[:SHOWN_REASONS]:
        say(f"- {reason.text}")
    if rest > 0:
        say(f"... and {rest:,} more; --json gives them all.")
    if found.because:
        say("Why no matching avoids this:")
        for number, sentence in enumerate(found.because, 1):
            say(f"{number}. {sentence}")
