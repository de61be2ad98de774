"""Writes one HTML page, which needs no other file and no network: the verdict, the matching with
its ranks, who changed what and, where there is no robust matching, why and the nearest one.
The page shows how firms rank individual workers, so mind who gets it.

Without --time-limit the verdict and the optimum take as long as they need, and each further part
gets 10 seconds; with it, they all share that time. The page says what was cut short. The exit code
is 0 for "none" too, and 3 if the verdict or the optimum is unknown."""

import argparse
from contextlib import suppress
from pathlib import Path

from robust_cp.cli.inputs import add_inputs, input_paths, load_market, require_output
from robust_cp.cli.options import add_json, add_objective, add_rules, problem_of, require_distinct
from robust_cp.cli.terminal import Exit, note, say, say_json
from robust_cp.deadline import Deadline
from robust_cp.errors import MarketError, TimeLimitError
from robust_cp.formats.files import write_atomic

EXAMPLES = """\
  robust-cp report before.csv after.csv --output report.html
  robust-cp report market.json --optimal egalitarian --output report.html --dot lattices.dot"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    parser.add_argument(
        "--output", type=Path, required=True, metavar="OUT", help="the HTML page to write"
    )
    parser.add_argument(
        "--dot", type=Path, metavar="OUT", help="also save the diagrams, for Graphviz"
    )
    add_objective(parser, "show the best matching")
    add_rules(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from robust_cp.report import verdict
    from robust_cp.report.diagrams import Diagrams
    from robust_cp.report.dot import dot_text
    from robust_cp.report.findings import gather
    from robust_cp.report.page import UNREAD, page, unread_page

    deadline = Deadline(args.time_limit)
    if args.output.suffix.lower() not in ("", ".html", ".htm"):
        raise MarketError(
            f"{args.output}: the report is a web page, so end its name in .html. "
            "A browser can print it to PDF."
        )
    for path in require_distinct(args, "output", "dot", reads=["costs"]):
        require_output(args, path)
    # The page is handed on, so it names the files without their folders.
    source = ", ".join(dict.fromkeys(path.name for path in input_paths(args)))
    if args.break_ties is not None:
        source += f" (ties broken by lottery, seed {args.break_ties})"
    findings = None
    with suppress(TimeLimitError):  # Only reading lets it out.
        problem = problem_of(args, load_market(args, deadline), deadline)
        findings = gather(problem, deadline, args.optimal)
    write_atomic(args.output, page(findings, source) if findings else unread_page(source))
    note(f"Wrote the report to {args.output}.")
    if args.dot:
        diagrams = findings.diagrams if findings else None
        diagrams = diagrams or Diagrams(omitted="Time ran out before the diagrams.")
        write_atomic(args.dot, dot_text(diagrams))
        what = "the diagrams" if diagrams.lattices else "no diagram, only the reason,"
        note(f"Wrote {what} to {args.dot}. {diagrams.omitted}".strip())

    status, cut_short, sentences = "unknown", [], [UNREAD]
    if findings:
        status, cut_short = findings.result.status, [*findings.cut_short, *findings.too_large]
        sentences = [verdict.sentence(findings)]
        if findings.placed_under_fallback is not None:
            sentences.append(verdict.fallback_sentence(findings))
        for sentence in verdict.cut_short_sentences(findings):
            note(sentence)
    if args.json:
        say_json({"status": status, "cut_short": cut_short})
    else:
        say(" ".join(sentences))
    return Exit.UNKNOWN if status == "unknown" or "optimum" in cut_short else Exit.OK
