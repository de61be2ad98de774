"""Holds every method, or your own solver, against independent oracles.

With no markets named, it runs the packaged fixtures and a quick random run. A disagreement is
shrunk, saved as a fixture with the right answer, and printed with the command that replays it.
"""

import argparse
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

from robust_cp.cli import findings, verify_options
from robust_cp.cli.inputs import reading_options
from robust_cp.cli.terminal import Exit, note
from robust_cp.cli.verify_progress import Bar
from robust_cp.formats import fixtures
from robust_cp.formats.files import require_writable, write_atomic
from robust_cp.formats.reading import SUFFIXES, read
from robust_cp.market import Market, Problem, Ties
from robust_cp.market.features import require_support
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, TimeLimitError, counted
from robust_cp.verify.campaigns import campaign, pools, summary
from robust_cp.verify.campaigns.journal import Journal
from robust_cp.verify.campaigns.tally import Tally, classify_markets
from robust_cp.verify.comparison.record import Watch
from robust_cp.verify.comparison.schedule import PLAIN_RUN, require_judgeable
from robust_cp.verify.generators import exhaustive
from robust_cp.verify.outside.stream import close_streams
from robust_cp.verify.plan import Plan

EXAMPLES = """\
  robust-cp verify
  robust-cp verify markets/ --random 2000 --seed 7
  robust-cp verify large.json --ties weak --random 0 --duration 60
  robust-cp verify --method rooms-printed --random 300
  robust-cp verify --command './solver {}' --only classic --promises workers
  robust-cp verify --command ./solver --stream --given dicts --only strict --random 10000
  robust-cp verify --duration 3600 --scheduler tcp://127.0.0.1:8786 --junit verify.xml"""

DESCRIBED = 100  # The summary of a screened run gives the classes of this many markets.
DESCRIBING_SECONDS = 5.0
IN_PROCESS = 50  # Up to this many markets take less time than starting the workers.

configure = verify_options.configure


def run(args: argparse.Namespace) -> int:
    # The duration is for the random markets. Only where there are none does it bound the files.
    clock = Deadline(args.duration if args.random == 0 else None)
    plan = verify_options.plan_of(args)
    if args.junit:
        require_writable(args.junit)
    drawing = plan.for_drawing()
    tally = Tally()
    files = _read_files(args, plan, clock, tally)
    stop = _stop_number(args)
    if stop is None and args.duration is None:
        stop = args.start
        if not args.files:
            files, stop = _read_fixtures(drawing), stop + PLAIN_RUN

    began = time.perf_counter()
    journal = Journal(args.out, drawing)
    try:
        resumed = _compare_all(args, plan, files, stop, tally, journal, clock)
        elapsed = time.perf_counter() - began
        if plan.screened:
            _add_classes(drawing, args.start, tally.instances - len(files), tally)
        found = findings.save(args, plan, files, tally, shrinking=True)
    except (KeyboardInterrupt, MarketError) as error:
        found = findings.save(args, plan, files, tally, shrinking=False)
        findings.say_disagreements(found, note)
        if args.json:
            findings.say_result(args, tally, found, str(error) or "The run was interrupted.")
        if journal.path.exists():
            note("To go on from here, repeat the command with --resume.")
        raise
    finally:
        close_streams()
    if journal.failure:
        note(f"The run cannot be resumed: {journal.failure}. Give --out a folder to write to.")
    if stop is not None and (args.duration is None or tally.instances >= stop - args.start):
        journal.discard()
    elif journal.path.exists():
        note("To go further, repeat the command with --resume.")

    shortfall = summary.shortfall(tally, plan)
    if args.junit:
        write_atomic(args.junit, summary.junit_xml(summary.table(tally), found))
    findings.say_result(args, tally, found, shortfall)
    # Files and options may well leave a method out, but the plain run is meant to test them all.
    if not args.files and plan == Plan(seed=plan.seed):
        for name in summary.never_in_range(tally):
            note(f"No market was in the range of {name}. Look for some with --method {name}.")
    fresh = tally.instances - resumed
    taken = f"; {resumed:,} more came from the journal" if resumed else ""
    note(f"{counted(fresh, 'market')} in {elapsed:.1f} s, {fresh / elapsed:.1f} a second{taken}.")
    if found:
        return Exit.NO
    return Exit.UNKNOWN if shortfall else Exit.OK


def _add_classes(drawing: Plan, start: int, drawn: int, tally: Tally) -> None:
    """Add the classes and sizes of the first random markets, which the screen does not learn."""
    numbers = range(start, start + min(drawn, DESCRIBED))
    first = classify_markets(drawing, numbers, Deadline(DESCRIBING_SECONDS))
    tally.classes.update(first.classes)
    tally.sizes.update(first.sizes)


def _stop_number(args: argparse.Namespace) -> int | None:
    """The number after the last market's; None if no number was asked for."""
    if args.exhaustive is None:
        return None if args.random is None else int(args.start + args.random)
    total = exhaustive.total(args.exhaustive, args.up_to_renaming)
    return total if args.random is None else min(total, int(args.start + args.random))


def _compare_all(
    args: argparse.Namespace,
    plan: Plan,
    files: dict[str, Problem],
    stop: int | None,
    tally: Tally,
    journal: Journal,
    clock: Deadline,
) -> int:
    """Fill in `tally`, and return how many of its markets came from the journal."""
    drawn = None if stop is None else max(0, stop - args.start)
    small = drawn is not None and drawn <= IN_PROCESS
    total = None if drawn is None else drawn + len(files)
    with Bar(total) as bar, _open_pool(args, small, bar) as pool:
        for name, problem in files.items():
            if not clock.remaining():
                tally.files_cut_short += 1
            elif not tally.hung:
                tally.record(name, problem, plan, watch=Watch(clock, partial(_show, bar, name)))
                bar.advance(1)
        bar.show("")
        return campaign.run(
            plan.for_drawing(),
            args.start,
            stop,
            pool,
            tally,
            seconds=Deadline(args.duration).remaining(),
            journal=None if small else journal,
            resume=args.resume,
            progress=bar.advance,
        )


def _show(bar: Bar, file: str, step: str) -> None:
    bar.show(f"{Path(file).name}: {step}")


def _open_pool(args: argparse.Namespace, small: bool, bar: Bar) -> pools.Pool:
    if args.scheduler:
        return pools.DaskPool(args.scheduler, bar.note)
    jobs = args.jobs or (1 if small else pools.local_cores())
    return pools.LocalPool(jobs) if jobs > 1 else pools.Pool()


def _read_files(
    args: argparse.Namespace, plan: Plan, clock: Deadline, tally: Tally
) -> dict[str, Problem]:
    """The problems in the files named, by path. Each file is a market here, not a profile.

    `tally` counts those that the clock leaves unread.
    """
    paths: list[Path] = []
    for path in map(Path, args.files):
        if not path.is_dir():
            paths.append(path)
            continue
        inside = sorted(filter(_is_market, path.iterdir()))
        if not inside:
            raise MarketError(f"{path}: it holds no market file ({', '.join(SUFFIXES)}).")
        paths += inside
    markets: dict[str, Market] = {}
    with suppress(TimeLimitError):
        for path in paths:
            markets[str(path)] = read(path, **reading_options(args), time_limit=clock)
    tally.files_cut_short += len(set(paths)) - len(markets)
    for market in markets.values():
        require_support(market, "command", "verify")
    kept = _covered_problems(markets, plan, args.ties)
    if len(kept) < len(markets):
        note(f"Left out {counted(len(markets) - len(kept), 'file')} that --only does not cover.")
    return kept


def _is_market(path: Path) -> bool:
    """Whether to read a folder's file: not if hidden, an Excel lock or Cooper's results."""
    aside = path.name.startswith((".", "~")) or path.name.endswith(".results.txt")
    return path.suffix.lower() in SUFFIXES and path.is_file() and not aside


def _read_fixtures(plan: Plan) -> dict[str, Problem]:
    return _covered_problems({str(path): read(path) for path in fixtures.paths()}, plan, plan.ties)


def _covered_problems(
    markets: dict[str, Market], plan: Plan, given: Ties | None
) -> dict[str, Problem]:
    """The problems of the markets that `--only` covers. Refuses any that cannot be judged."""
    covered = {name: market for name, market in markets.items() if plan.scope.covers(market)}
    for market in covered.values():
        require_judgeable(market, plan)
    return {name: _problem(market, plan, given) for name, market in covered.items()}


def _problem(market: Market, plan: Plan, given: Ties | None) -> Problem:
    """The market under the rule that --ties has `given`, or else the one that it states.

    Rules that the plan leaves open, too, come from the file's answer.
    """
    ties, independent = given or market.ties or plan.ties, plan.independent
    if market.expected is not None:
        ties = ties or market.expected.ties
        independent = market.expected.independent if independent is None else independent
    return Problem.from_names(market, ties, bool(independent))
