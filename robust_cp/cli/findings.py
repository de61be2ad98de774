"""Saves what `verify` found, and prints it."""

import argparse
import hashlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any

from robust_cp.cli.options import rule_words
from robust_cp.cli.terminal import command, note, say, say_json, say_table
from robust_cp.cli.verify_options import market_words, subject_words
from robust_cp.formats.files import write_atomic
from robust_cp.formats.writers.markets import market_json
from robust_cp.market import Problem
from robust_cp.market.features import UnsupportedError
from robust_cp.market.problem import rule_for
from robust_cp.market.ties import DEFAULT_TIES
from robust_cp.runtime.errors import MarketError, counted
from robust_cp.runtime.words import PEOPLE_WORDS, using
from robust_cp.verify import scope
from robust_cp.verify.campaigns import pools, summary
from robust_cp.verify.campaigns.account import account
from robust_cp.verify.campaigns.counterexamples import (
    Counterexample,
    counterexample,
    in_order,
    representatives,
)
from robust_cp.verify.campaigns.hints import find_hint
from robust_cp.verify.campaigns.tally import BANDS, MARKETS, Finding, Tally
from robust_cp.verify.comparison.classes import CLASSES
from robust_cp.verify.comparison.schedule import plan_for
from robust_cp.verify.plan import Plan
from robust_cp.verify.subjects import EXPECTED, SOLVER

_Entry = dict[str, Any]  # one of the JSON's "disagreements"
_MAX_SHOWN = 10


def save(
    args: argparse.Namespace,
    plan: Plan,
    files: Mapping[str, Problem],
    tally: Tally,
    *,
    shrinking: bool,
) -> list[_Entry]:
    """Save a counterexample for each method and each of its faults, and describe every finding.

    The entries of the saved ones come first. Those of an outside solver have an `account`, and the
    first of them may have a `hint`.
    """
    subjects = subject_words(args, list(plan.methods))
    entries: dict[Finding, _Entry] = {}
    chosen = representatives(tally.findings)
    for finding in [*chosen, *sorted(tally.findings, key=in_order)]:
        if isinstance(finding.source, int):
            words = market_words(args, finding.source)
        else:
            words = [finding.source, *_rule_flags(files[finding.source])]
        entries[finding] = {
            "method": finding.method,
            "kind": finding.kind,
            "detail": finding.detail,
            "source": finding.source,
            "file": None,
            "replay": command("verify", *words, *subjects),
            "account": None,
            "hint": None,
        }
    of_the_solver = []
    for finding in chosen:
        if isinstance(finding.source, int):
            problem = plan.for_drawing().problem(finding.source)[0]
        else:
            problem = files[finding.source]
        if finding.method != EXPECTED or isinstance(finding.source, int):
            own_plan = plan_for(plan, finding.source)
            shrunk = partial(counterexample, finding, problem, own_plan)
            if shrinking and own_plan.compiled and plan.solver is None and args.jobs != 1:
                # A wrong compiled loop can kill its process, which must not cost the finding.
                small = pools.run_in_own_process(shrunk) or shrunk(shrinking=False)
            else:
                small = shrunk(shrinking=shrinking)
            mode = ["--compiled"] if own_plan.compiled and not plan.compiled else []
            entries[finding] |= _write(args, small, [*subjects, *mode])
            if finding.method == SOLVER and plan.solver is not None and shrinking:
                entries[finding]["account"] = "\n".join(account(small, plan.solver))
                of_the_solver.append(small)
    if hint := find_hint(plan, of_the_solver, tally, files):
        entries[of_the_solver[0].finding]["hint"] = hint.text(_spell_as_flags)
    return list(entries.values())


def _rule_flags(problem: Problem) -> list[str]:
    """The flags that replay a file under the problem's rules, whatever the file itself says."""
    market = problem.market
    of_answer = market.expected.ties if market.expected else DEFAULT_TIES
    goes_without_saying = problem.ties == rule_for(market) == of_answer == DEFAULT_TIES
    return rule_words(None if goes_without_saying else problem.ties, problem.independent)


def _spell_as_flags(option: str, value: str) -> str:
    return " ".join(f"--{option} {word}" for word in value.split()) or f"--{option}"


def _write(args: argparse.Namespace, small: Counterexample, subjects: list[str]) -> _Entry:
    """Save the market. Returns what that changes in its finding's entry."""
    try:
        text = market_json(small.problem.market)
    except UnsupportedError as error:
        note(f"A counterexample was not saved. {error}")
        return {}
    # The file is named by its content, so that no run overwrites another's finding.
    digest = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:8]
    path = args.out / f"{small.fault.method}-{small.fault.kind}-{digest}.json"
    try:
        args.out.mkdir(parents=True, exist_ok=True)
        write_atomic(path, text)
    except (OSError, MarketError) as error:
        note(f"A counterexample was not saved ({error}). Give --out a folder to write to.")
        return {}
    replay = command("verify", path, *_rule_flags(small.problem), *subjects)
    return {
        "kind": small.fault.kind,
        "detail": small.fault.detail,
        "file": str(path),
        "replay": replay,
    }


def say_result(
    args: argparse.Namespace, tally: Tally, found: Sequence[_Entry], shortfall: str | None
) -> None:
    """Print the run's tables and verdict, or their JSON."""
    described = sum(tally.sizes[band, MARKETS] for band in BANDS)
    if args.json:
        say_json(
            {
                "ok": not (found or shortfall),
                "instances": tally.instances,
                "disagreements": found,
                "incomplete": shortfall,
                "methods": summary.table(tally),
                "classes": summary.class_counts(tally),
                "sizes": summary.size_counts(tally),
                "described": described,
                "census": summary.count_distribution(tally),
            }
        )
        return
    of_people = scope.parse(args.only).models == ["roommates"]
    with using(PEOPLE_WORDS) if of_people else nullcontext():
        _say_tables(tally, described, of_a_solver=args.command is not None)
    say_disagreements(found, say)
    markets = counted(tally.instances, "market")
    if found:
        say(f"{counted(len(found), 'disagreement')} in {markets}.")
    elif shortfall:
        say(f"No disagreement in {markets}, but the run is incomplete: {shortfall}")
    else:
        say(f"All agree on {markets}.")


def _say_tables(tally: Tally, described: int, *, of_a_solver: bool) -> None:
    """Print how each subject did, and the sizes and classes of the `described` markets."""
    header = ["Method", "Run", "Agreed", "Disagreed", "Outside range", "Timed out", "Skipped"]
    methods = summary.table(tally).items()
    say_table(header, ([name, *(f"{n:,}" for n in row.values())] for name, row in methods))
    say()
    if not described:
        return
    if described < tally.instances:
        say(f"Of the first {counted(described, 'market')}:")
    say_table(*summary.size_table(tally))
    say()
    distribution = summary.count_distribution(tally)
    if distribution:
        say_table(
            ["Profiles", "Robust matchings", "Markets"],
            ([r["profiles"], r["robust_matchings"], f"{r['markets']:,}"] for r in distribution),
        )
    else:
        counts = summary.class_counts(tally).items()
        # For our own methods a class that was never reached is news; for a solver it is noise.
        rows = ([CLASSES[name], f"{n:,}"] for name, n in counts if n or not of_a_solver)
        say_table(["Class", "Markets"], rows)
    say()


def say_disagreements(found: Sequence[_Entry], tell: Callable[[str], None]) -> None:
    """Print the first few disagreements that have a file or, if none has one, the first few."""
    with_a_file = [entry for entry in found if entry["file"] or entry["method"] == EXPECTED]
    for entry in (with_a_file or found)[:_MAX_SHOWN]:
        source = (
            entry["source"] if isinstance(entry["source"], str) else f"market {entry['source']}"
        )
        tell(f"{entry['method']} {entry['detail']}")
        tell(f"  from {source}" + (f", saved as {entry['file']}" if entry["file"] else ""))
        for line in (entry["account"] or "").splitlines():
            tell(f"  {line}")
        tell(f"  replay: {entry['replay']}")
    for entry in found:
        if entry["hint"]:
            tell(entry["hint"])
