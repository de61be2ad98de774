"""Writes a model whose solutions are exactly the market's robust matchings.

formats:
  dimacs  CNF for a SAT solver, with the variable map in comments (.cnf)
  lp      a binary linear program in the CPLEX LP format (.lp)
  cpsat   a CP-SAT CpModelProto in text format (.pbtxt)
  dzn     MiniZinc data for models/robust.mzn (.dzn)
  mzn     that MiniZinc model and the data in one file (.mzn)

Only dimacs and cpsat hold groups, minimums and several places."""

import argparse
import sys
from pathlib import Path

from robust_cp.cli.inputs import add_inputs, load_market
from robust_cp.cli.options import (
    add_filters,
    add_objective,
    add_rules,
    problem_of,
)
from robust_cp.cli.outputs import require_outputs
from robust_cp.cli.terminal import Exit, note
from robust_cp.export.formats import FORMATS
from robust_cp.formats.files import write_atomic
from robust_cp.market.objectives import Objective
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError

EXAMPLES = """\
  robust-cp export market.json --output market.cnf
  robust-cp export market.json --optimal egalitarian --output market.lp
  robust-cp export market.json --format cpsat"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    parser.add_argument(
        "--format",
        choices=FORMATS,
        metavar="FORMAT",
        help=f"{', '.join(FORMATS)} (default: by the suffix of --output)",
    )
    parser.add_argument("--output", type=Path, metavar="OUT", help="save it, rather than print it")
    add_objective(parser, "add the objective: the best matching")
    add_filters(parser)
    add_rules(parser)


def run(args: argparse.Namespace) -> int:
    deadline = Deadline(args.time_limit)
    chosen = FORMATS[args.format or _format_by_suffix(args.output)]
    require_outputs(args, "output", reads=["costs"])
    problem = problem_of(args, load_market(args))
    optimal: Objective | None = args.optimal or ("cost" if args.costs else None)
    text = chosen.text(problem, deadline, optimal)
    if args.output:
        write_atomic(args.output, text)
        note(f"Wrote {args.output}.")
    else:
        sys.stdout.writelines(text)
    return Exit.OK


def _format_by_suffix(output: Path | None) -> str:
    for name, known in FORMATS.items():
        if output and output.suffix.lower() in known.suffixes:
            return name
    cause = f"{output}: its suffix names no format." if output else "No format was chosen."
    suffixes = ", ".join(known.suffixes[0] for known in FORMATS.values())
    raise MarketError(
        f"{cause} Give --format ({', '.join(FORMATS)}), or an --output that ends in {suffixes}."
    )
