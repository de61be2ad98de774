"""Finds the matching, among those stable in one profile, with the fewest pairs that block or are
unacceptable in any profile. At the time limit it gives the best so far, with exit code 3."""

import argparse
from dataclasses import fields

from robust_cp.analysis.nearest.api import Nearest, anchor_profile, nearest_for
from robust_cp.analysis.nearest.incumbent import has_too_many_mixes
from robust_cp.cli import answers
from robust_cp.cli.inputs import add_inputs, load_market
from robust_cp.cli.options import add_json, add_matching_output, add_must_run, add_rules, problem_of
from robust_cp.cli.outputs import require_outputs, save_matching
from robust_cp.cli.terminal import Exit, json_on_timeout, note, say, say_json
from robust_cp.formats.matchings import require_matching_suffix
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import counted
from robust_cp.runtime.words import worded

EXAMPLES = """\
  robust-cp nearest before.csv after.csv --output placed.csv
  robust-cp nearest market.json --anchor after
  robust-cp nearest market.json --anchor none --most-profiles --time-limit 60
  robust-cp nearest projects.json --must-run moths tides"""

# There is a limit by default because the problem is NP-hard, and Ctrl-C loses the best so far.
_DEFAULT_SECONDS = 60.0
_JSON_IF_UNKNOWN = {field.name: None for field in fields(Nearest)} | {
    "optimal": False,
    "stopped_by": "time",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    parser.add_argument(
        "--anchor",
        default=0,
        metavar="NAME",
        help="the profile in which it must be stable (default the first), or none",
    )
    parser.add_argument(
        "--most-profiles", action="store_true", help="first, be stable in as many as possible"
    )
    add_must_run(parser)
    add_rules(parser, _DEFAULT_SECONDS)
    add_matching_output(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    deadline = Deadline(args.time_limit)
    if args.output:
        require_matching_suffix(args.output)
    require_outputs(args, "output")
    with json_on_timeout(_JSON_IF_UNKNOWN, args.json):
        market = load_market(args, deadline)
    anchor = anchor_profile(market, args.anchor)
    problem = problem_of(args, market)
    found = nearest_for(problem, anchor, args.most_profiles, deadline)
    assignment = market.indexed(found.matching)
    opening = worded(" with those firms open") if problem.must_run else ""
    if anchor and found.anchor is None:
        lacks = "has no stable matching" if found.bound else "gave no stable matching in time"
        note(f"Profile {anchor.name} {lacks}{opening}, so all matchings were considered.")
    if has_too_many_mixes(problem):
        note("There are too many mixes of lists to go through, so each pair is shown in only some.")
    save_matching(args, market, assignment)
    if args.json:
        say_json(answers.with_unlisted(vars(found), market, found.matching))
        answers.mention_lottery(market)
    else:
        verdict = _verdict(found, args.most_profiles, opening)
        say(f"{verdict} It has {answers.placed(market, assignment)}.")
        answers.say_matching(market, assignment)
        if found.violations:
            say()
            answers.say_violations(found.violations, problem)
            say(f"It is stable in: {', '.join(found.stable_in) or 'no profile'}.")
    if not found.optimal:
        floor = f", though none with fewer than {found.bound:,}" if found.bound else ""
        text = f"Time ran out: a better one may exist{floor}. Raise --time-limit."
        if found.stopped_by == "size":
            text = f"A better one may exist{floor}: the market is too large to settle that."
        answers.remark_printer(args)(text)
    return Exit.OK if found.optimal else Exit.UNKNOWN


def _verdict(found: Nearest, most_profiles: bool, opening: str) -> str:
    if not found.cost:
        return "This matching is robust."
    among = f"matchings stable in {found.anchor}" if found.anchor else "all matchings"
    among += opening
    if most_profiles:
        among += " that are stable in the most profiles" if not found.anchor else " and most others"
    least = f"the fewest among {among}" if found.optimal else "the fewest found so far"
    return f"This matching is spoiled by {counted(found.cost, 'pair')}, {least}."
