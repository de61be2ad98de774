"""The options of `verify`: turns them into a plan, and back into the flags of a replay."""

import argparse
import os
from pathlib import Path

from robust_cp.cli.inputs import add_reading_options
from robust_cp.cli.options import add_json
from robust_cp.cli.values import seconds, whole_number
from robust_cp.market.ties import DEFAULT_TIES, TIES
from robust_cp.runtime.errors import MarketError
from robust_cp.verify import scope
from robust_cp.verify.generators import exhaustive
from robust_cp.verify.outside.command import command_words
from robust_cp.verify.outside.given import GIVEN, narrowed
from robust_cp.verify.outside.solver import PROMISES, Solver
from robust_cp.verify.plan import Plan
from robust_cp.verify.subjects import ALL_METHODS, EXTRAS

MAX_JOBS = 1_024
GIVEN_AS_JSON = tuple(form for form in GIVEN if form != "market")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE/DIR", help="markets, one to a file")
    add_json(parser)
    _add_market_options(parser)
    _add_subject_options(parser)
    _add_running_options(parser)
    add_reading_options(parser)


def _add_market_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("which markets").add_argument
    add("--random", type=whole_number, metavar="N", help="this many seeded markets")
    add("--seed", type=whole_number, default=0, metavar="S", help="their seed (default 0)")
    add("--start", type=whole_number, default=0, metavar="N", help="the first one's number")
    add(
        "--duration",
        type=seconds,
        metavar="SECONDS",
        help="run seeded markets for this long; with --random 0, end the files' run by then",
    )
    add(
        "--exhaustive",
        type=int,
        nargs="?",
        const=2,
        choices=exhaustive.EXHAUSTIVE_SIZES,
        help="every classic market with this many workers (default 2)",
    )
    add("--up-to-renaming", action="store_true", help="with --exhaustive, skip renamed copies")
    add("--only", action="append", metavar="TERM", help=scope.TERMS)
    add(
        "--ties",
        choices=TIES,
        help="as in solve; for seeded markets by default any, or super for --command",
    )
    add("--independent", action="store_true", default=None, help="on every market")


def _add_subject_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what is tested (default: all of our methods)").add_argument
    limits = f"{Plan.time_limit:g}; {Solver.time_limit:g} for --command"
    names = (*ALL_METHODS, *EXTRAS)
    add("--method", action="append", choices=names, metavar="M", help=", ".join(names))
    add(
        "--command",
        metavar="'CMD {}'",
        help="your solver: reads a market from the file {} or standard input, and prints JSON",
    )
    add("--stream", action="store_true", help="keep it running, with a market and an answer a line")
    add("--given", choices=GIVEN_AS_JSON, help="the form of the market (default document)")
    add("--promises", choices=PROMISES, help="what it finds (default decision: any matching)")
    add("--compiled", action="store_true", help="with every loop compiled, on every market")
    add("--time-limit", type=seconds, metavar="SECONDS", help=f"for each call (default {limits})")


def _add_running_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("where it runs").add_argument
    add("--jobs", type=whole_number, metavar="N", help="processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler, in place of local processes")
    add("--resume", action="store_true", help="skip the batches that the same command finished")
    add(
        "--out",
        type=Path,
        default=Path("findings"),
        metavar="DIR",
        help="for counterexamples and the journal (default findings)",
    )
    add("--junit", type=Path, metavar="OUT", help="save the result as JUnit XML")


def plan_of(args: argparse.Namespace) -> Plan:
    """The plan that the options describe. Raises `MarketError` if they contradict each other."""
    _require_consistent(args)
    ties, independent, solver, limit = args.ties, args.independent, None, args.time_limit
    within = scope.parse(args.only)
    if args.command is not None:
        solver = _solver_of(args)
        # A command is not told the rules, so they vary only where a file states its own.
        ties, independent = ties or "super", bool(independent)
        # A short limit for the command must not cut our own methods short.
        limit = max(solver.time_limit, Plan.time_limit)
        within = narrowed(within, solver.given, args.ties or DEFAULT_TIES, solver.promise)
    return Plan(
        seed=args.seed,
        scope=within,
        ties=ties,
        independent=independent,
        methods=tuple(dict.fromkeys(args.method or ())),
        solver=solver,
        time_limit=Plan.time_limit if limit is None else limit,
        exhaustive=args.exhaustive,
        up_to_renaming=args.up_to_renaming,
        compiled=args.compiled,
    )


def _solver_of(args: argparse.Namespace) -> Solver:
    _, *arguments = command_words(args.command)
    if args.stream and "{}" in arguments:
        raise MarketError("With --stream the markets come on standard input. Leave out the {}.")
    return Solver(
        args.command,
        args.promises or "decision",
        Solver.time_limit if args.time_limit is None else args.time_limit,
        script=next(filter(os.path.isfile, arguments[:1]), None),
        given=args.given or "document",
        stream=args.stream,
        # In the replay of a file, no later market would bring an extra line to light.
        audited=args.stream and len(args.files) == 1 and not (args.random or args.duration),
    )


def subject_words(args: argparse.Namespace, methods: list[str]) -> list[str]:
    """The flags that test the same thing again."""
    words = [word for method in methods for word in ("--method", method)]
    words += [word for term in args.only or () for word in ("--only", term)]
    if args.compiled:
        words.append("--compiled")
    for flag in ("command", "promises", "given", "time_limit"):
        if getattr(args, flag) is not None:
            words += [f"--{flag.replace('_', '-')}", str(getattr(args, flag))]
    return [*words, "--stream"] if args.stream else words


def market_words(args: argparse.Namespace, index: int) -> list[str]:
    """The flags that draw one market of this run again, given the same subjects."""
    if args.exhaustive is None:
        words = ["--seed", str(args.seed)]
    else:
        words = ["--exhaustive", str(args.exhaustive)]
    words += ["--start", str(index), "--random", "1"]
    if args.up_to_renaming:
        words.append("--up-to-renaming")
    if args.independent:
        words.append("--independent")
    if args.ties is not None:
        words += ["--ties", args.ties]
    return words


def _require_consistent(args: argparse.Namespace) -> None:
    for flag in ("promises", "given", "stream"):
        if getattr(args, flag) and args.command is None:
            raise MarketError(f"--{flag} describes your own solver. Give it with --command.")
    if args.up_to_renaming and args.exhaustive is None:
        raise MarketError("--up-to-renaming goes with --exhaustive. Add that, or leave it out.")
    if args.exhaustive is not None and scope.parse(args.only).asks_for_features:
        raise MarketError(
            "--exhaustive runs classic markets, which have no features. Leave it out."
        )
    if args.jobs is not None and args.scheduler:
        raise MarketError("With --scheduler the cluster's workers do the jobs. Leave out --jobs.")
    if args.jobs is not None and not 1 <= args.jobs <= MAX_JOBS:
        raise MarketError(f"--jobs: give a number from 1 to {MAX_JOBS:,}.")
    if args.out.exists() and not args.out.is_dir():
        raise MarketError(f"--out: {args.out} is a file. Name a folder.")
    if args.workers or args.firms or args.people:
        raise MarketError("verify takes each market as one file. Make one with robust-cp convert.")
    for flag in ("capacities", "merit"):
        if getattr(args, flag) and not args.files:
            raise MarketError(f"--{flag} belongs to a market's file. Name one, or leave it out.")
