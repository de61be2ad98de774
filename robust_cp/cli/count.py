"""Counts the robust matchings exactly.

It must list them under weak ties, under strong ones where both sides have ties, and with groups,
minimums, several places for a worker, couples or --must-run. Give a large such market a
--time-limit.
"""

import argparse

from robust_cp.cli.answers import mention_lottery
from robust_cp.cli.inputs import add_inputs, load_market
from robust_cp.cli.options import add_filters, add_json, add_method, add_rules, problem_of
from robust_cp.cli.terminal import Exit, digits, json_on_timeout, say, say_json
from robust_cp.runtime.deadline import Deadline
from robust_cp.solver import enumeration

EXAMPLES = """\
  robust-cp count market.json
  robust-cp count market.json --require ann:north --json"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    add_method(parser)
    add_filters(parser)
    add_rules(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    deadline = Deadline(args.time_limit)
    with json_on_timeout({"count": None}, args.json):
        problem = problem_of(args, load_market(args, deadline))
        count = enumeration.total(problem, deadline, args.method)
    if args.json:
        say_json({"count": count})
    else:
        say(digits(count))
    mention_lottery(problem.market)
    return Exit.OK
