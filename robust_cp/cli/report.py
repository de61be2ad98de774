"""Writes one HTML page, which needs no other file and no network: how many got which choice, who
goes where, and a list for each firm with its seats, demand and cut-off; each group's load, and the
firms that closed; where each couple goes; or, for roommates, who is with whom and who is single.
If ties alone leave no robust matching, it shows a weakly stable one; failing that, the nearest,
and why there is none.
The page shows how individuals were ranked. --public makes a copy that does not.
With --previous it shows the second round of `rematch`, and who must be told what.

Without --time-limit the verdict and the optimum take as long as they need, a weak matching that
stands in gets 60 seconds, and each further part 10; with it, they all share that time. The page
says what was cut short. The exit code is 0 for "none" too, and 3 if the verdict or the robust
optimum is unknown."""

import argparse
from contextlib import suppress
from pathlib import Path
from typing import Any

from robust_cp.analysis.rematch.api import Rematch
from robust_cp.cli import rematch
from robust_cp.cli.answers import mention_limits
from robust_cp.cli.inputs import add_inputs, input_paths, load_market, load_matching
from robust_cp.cli.options import (
    add_json,
    add_must_run,
    add_objective,
    add_rules,
    must_run_words,
    problem_of,
    suggest,
)
from robust_cp.cli.outputs import require_outputs
from robust_cp.cli.second_round import add_previous, keep_of, load_previous
from robust_cp.cli.terminal import Exit, note, say, say_json
from robust_cp.formats.files import write_atomic
from robust_cp.market.features import require_support
from robust_cp.report import verdict
from robust_cp.report.choices import choices_of, choices_sentence
from robust_cp.report.diagrams import Diagrams
from robust_cp.report.drawings import dot_text
from robust_cp.report.findings import Findings, SecondRound, gather, gather_round
from robust_cp.report.page import UNREAD, page, unread_page
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, TimeLimitError
from robust_cp.solver.results import Result

EXAMPLES = """\
  robust-cp report before.csv after.csv --output report.html
  robust-cp report market.json --title "Projects 2027" --words student,project --output office.html
  robust-cp report market.json --public --output everyone.html
  robust-cp report today.csv --previous placed.xlsx --keep places --output round_2.html
  robust-cp report market.json --optimal egalitarian --output report.html --dot lattices.dot"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    parser.add_argument(
        "--output", type=Path, required=True, metavar="OUT", help="the HTML page to write"
    )
    parser.add_argument(
        "--title", metavar="TEXT", help="the page's heading (default: the scheme file's title)"
    )
    parser.add_argument(
        "--public", action="store_true", help="leave out all that tells how anyone was ranked"
    )
    parser.add_argument(
        "--dot", type=Path, metavar="OUT", help="also save the diagrams, for Graphviz"
    )
    add_objective(parser, "show the best matching")
    parser.add_argument(
        "--matching", type=Path, metavar="F", help="show this robust matching, and not a new one"
    )
    add_must_run(parser)
    add_previous(parser, required=False)
    add_rules(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    deadline = Deadline(args.time_limit)
    _require_usable_flags(args)
    # The page is handed on, so it names the files without their folders.
    source = ", ".join(dict.fromkeys(path.name for path in input_paths(args)))
    if args.break_ties is not None:
        source += f" (ties broken by lottery, seed {args.break_ties})"
    findings = None
    with suppress(TimeLimitError):  # Only reading raises it; `gather` records what was cut short.
        problem = problem_of(args, load_market(args, deadline), deadline)
        if args.previous is None:
            given = args.matching and load_matching(args, args.matching, problem.market, deadline)
            findings = gather(problem, deadline, args.optimal, public=args.public, given=given)
        else:
            require_support(problem.market, "command", "rematch")
            second = SecondRound(load_previous(args, problem.market, deadline), keep_of(args))
            findings = gather_round(problem, deadline, second, public=args.public)
    title = " ".join((args.title or "").split())
    write_atomic(args.output, page(findings, source, title) if findings else unread_page(title))
    note(f"Wrote the report to {args.output}.")
    if args.dot:
        diagrams = findings.diagrams if findings else None
        diagrams = diagrams or Diagrams(omitted="Time ran out before the diagrams.")
        write_atomic(args.dot, dot_text(diagrams))
        what = "the diagrams" if diagrams.lattices else "no diagram, only the reason,"
        note(f"Wrote {what} to {args.dot}. {diagrams.omitted}".strip())

    if findings is not None:
        return _give_verdict(args, findings)
    if args.json:
        say_json({"status": "unknown", "shown": None, "cut_short": []} | _round_keys(args, None))
    else:
        say(UNREAD)
    return Exit.UNKNOWN


def _require_usable_flags(args: argparse.Namespace) -> None:
    if args.output.suffix.lower() not in ("", ".html", ".htm"):
        raise MarketError(
            f"{args.output}: the report is a web page, so end its name in .html. "
            "A browser can print it to PDF."
        )
    if args.public and args.dot:
        raise MarketError(
            "The diagrams of --dot show who prefers whom. Leave out --public or --dot."
        )
    if args.keep and not args.previous:
        raise MarketError("--keep belongs to --previous. Add that, or leave --keep out.")
    if args.previous and (args.optimal or args.costs):
        raise MarketError(
            "In a second round --keep picks the matching. Leave out --optimal and --costs."
        )
    if args.matching and (args.previous or args.optimal or args.costs):
        raise MarketError(
            "--matching names the matching to show. Leave out --previous, --optimal and --costs."
        )
    require_outputs(args, "output", "dot", reads=["costs", "previous", "matching"])


def _round_keys(args: argparse.Namespace, result: Result | None) -> dict[str, Any]:
    """For a second round, the fields of `rematch --json` that say what has changed."""
    if args.previous is None:
        return {}
    keys = rematch.as_json(result) if isinstance(result, Rematch) else {}
    return {key: keys.get(key) for key in ("moved", "joined", "left", "violations")}


def _saving_command(args: argparse.Namespace, findings: Findings) -> str:
    """The command that saves the page's matching, under the rule for ties that found it."""
    given = {flag: getattr(args, flag) for flag in ("optimal", "costs", "previous", "keep")}
    flags = [f"--{flag}={value}" for flag, value in given.items() if value]
    lenient = argparse.Namespace(**{**vars(args), "ties": findings.judged.ties})
    name = "rematch" if args.previous else "solve"
    return suggest(lenient, name, *flags, *must_run_words(args), "--output", "matching.xlsx")


def _give_verdict(args: argparse.Namespace, findings: Findings) -> int:
    cut_short = [*findings.cut_short, *findings.too_large]
    for sentence in verdict.cut_short_sentences(findings):
        note(sentence)
    if args.json:
        keys = {"status": findings.status, "shown": findings.shown, "cut_short": cut_short}
        say_json(keys | _round_keys(args, findings.result))
    else:
        say(verdict.headline(findings))
        market, assignment = findings.problem.market, findings.assignment
        if assignment is not None:
            choices = choices_of(market, assignment, args.public)
            if sentence := choices_sentence(market, choices):
                say(sentence)
            mention_limits(market, assignment)
        for sentence in verdict.rule_sentences(findings):
            say(sentence)
        if findings.shown == "weak" and not findings.given:
            say(f"To save this matching:  {_saving_command(args, findings)}")
    unproved = findings.status == "found" and "optimum" in cut_short
    return Exit.UNKNOWN if findings.status == "unknown" or unproved else Exit.OK
