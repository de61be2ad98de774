"""Streams the robust matchings, one to a line and each once, or draws some at random."""

import argparse
import json
import sys
import time
from collections.abc import Callable, Iterator
from itertools import islice
from operator import add
from pathlib import Path

from robust_cp.cli import answers
from robust_cp.cli.inputs import add_inputs, load_market
from robust_cp.cli.options import add_filters, add_json, add_method, add_rules, problem_of
from robust_cp.cli.outputs import require_outputs, save_certificate
from robust_cp.cli.terminal import Exit, note, plain
from robust_cp.cli.values import whole_number
from robust_cp.market import Assignment, Market
from robust_cp.market.rows import pairs_once
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, counted
from robust_cp.solver import dispatch, enumeration

EXAMPLES = """\
  robust-cp enumerate market.json --limit 10
  robust-cp enumerate market.json --forbid ann:north --json
  robust-cp enumerate market.json --sample 5 --seed 1
  robust-cp enumerate market.json --certificate all.json"""

# The first lines are flushed one by one, so that a reader sees them at once. Later ones are flushed
# only every so often, which is faster.
PROMPT_LINES, FLUSH_SECONDS = 1_000, 0.05


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    add_method(parser)
    extent = parser.add_mutually_exclusive_group()
    extent.add_argument("--limit", type=whole_number, metavar="N", help="stop after N")
    extent.add_argument(
        "--sample", type=whole_number, metavar="N", help="N uniform draws, which may repeat"
    )
    extent.add_argument(
        "--certificate", type=Path, metavar="OUT", help="save a proof that the list is complete"
    )
    parser.add_argument("--seed", type=whole_number, metavar="S", help="makes --sample repeatable")
    add_filters(parser)
    add_rules(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    deadline = Deadline(args.time_limit)
    if args.seed is not None and args.sample is None:
        raise MarketError("--seed belongs to --sample. Add that, or leave the seed out.")
    if args.sample is not None and args.method not in ("auto", "poset"):
        raise MarketError(f"Method {args.method} cannot sample. Use auto.")
    require_outputs(args, "certificate")
    problem = problem_of(args, load_market(args, deadline))
    line, listed = _line_formatter(problem.market, args.json), 0

    def printed(found: Iterator[Assignment]) -> Iterator[Assignment]:
        nonlocal listed
        flushed = time.monotonic()
        for assignment in found:
            sys.stdout.write(line(assignment))
            listed += 1
            if listed <= PROMPT_LINES or time.monotonic() - flushed > FLUSH_SECONDS:
                sys.stdout.flush()
                flushed = time.monotonic()
            yield assignment

    if args.sample is None:
        limit = None if args.limit is None else min(args.limit, sys.maxsize)
        found = printed(islice(enumeration.assignments(problem, deadline, args.method), limit))
    else:
        found = printed(enumeration.draws(problem, deadline, args.sample, args.seed))
    if args.certificate:
        from robust_cp.certificates.prover.api import for_list

        save_certificate(args, for_list(problem, found, deadline))
    for _ in found:  # Taking a matching from the iterator prints it.
        pass

    asked_for_none = args.limit == 0 or args.sample == 0
    exists = listed > 0 or (asked_for_none and dispatch.any_matching(problem, deadline) is not None)
    if not exists:
        answers.say_none(args, problem, deadline, note)
        return Exit.NO
    if listed == args.limit:
        note(f"Stopped at the limit of {listed:,}; there may be more.")
    elif args.sample is None:
        note(f"{counted(listed, 'robust matching')} in all.")
    answers.mention_lottery(problem.market)
    return Exit.OK


def _line_formatter(market: Market, as_json: bool) -> Callable[[Assignment], str]:
    """A function that turns a matching into its line of output.

    It encodes each name once, beforehand, because encoding costs more than finding the next
    matching. A worker with several places has a list in JSON, and in text a pair for each.
    Two roommates each have an entry in JSON, and in text one pair between them.
    """
    if as_json and market.worker_capacities is not None:
        return lambda found: json.dumps(market.named(found)) + "\n"
    if as_json:
        workers = [f"{json.dumps(name)}: " for name in market.workers]
        firms, between, frame = list(map(json.dumps, [*market.firms, None])), ", ", "{%s}\n"
    else:
        workers = [f"{plain(name)}:" for name in market.workers]
        firms, between, frame = [*map(plain, market.firms), "-"], "  ", "%s\n"
    firm = firms.__getitem__  # UNMATCHED, which is -1, picks the last.
    if as_json or (market.worker_capacities is None and market.people is None):
        return lambda found: frame % between.join(map(add, workers, map(firm, found.tolist())))

    def line(found: Assignment) -> str:
        rows = pairs_once(market, found)
        pairs = zip(rows.workers.tolist(), rows.firms.tolist(), strict=True)
        return frame % between.join(workers[w] + firms[f] for w, f in pairs)

    return line
