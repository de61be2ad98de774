"""Saves what `verify` found, and prints it."""

import argparse
import hashlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from robust_cp.cli.options import rule_words
from robust_cp.cli.terminal import command, note, say, say_json, say_table
from robust_cp.cli.verify_options import market_words, subject_words
from robust_cp.errors import MarketError, counted
from robust_cp.formats.files import write_atomic
from robust_cp.formats.writers.markets import market_json
from robust_cp.market import Problem
from robust_cp.verify.api import with_default_size
from robust_cp.verify.campaigns import summary
from robust_cp.verify.campaigns.counterexamples import (
    Counterexample,
    counterexample,
    in_order,
    representatives,
)
from robust_cp.verify.campaigns.tally import Finding, Tally
from robust_cp.verify.comparison.classes import CLASSES
from robust_cp.verify.plan import EXPECTED, Plan

_Entry = dict[str, Any]
_MAX_SHOWN = 10


def save(
    args: argparse.Namespace,
    plan: Plan,
    files: Mapping[str, Problem],
    tally: Tally,
    *,
    shrinking: bool,
) -> list[_Entry]:
    """A row for each finding. First come those that were saved: one for each method and kind."""
    subjects = subject_words(args, list(plan.methods))
    rows: dict[Finding, _Entry] = {}
    chosen = representatives(tally.findings)
    for finding in [*chosen, *sorted(tally.findings, key=in_order)]:
        if isinstance(finding.source, int):
            words = market_words(args, finding.source)
        else:
            words = [finding.source, *rule_words(files[finding.source])]
        rows[finding] = {
            **{key: getattr(finding, key) for key in ("method", "kind", "detail", "source")},
            "file": None,
            "replay": command("verify", *words, *subjects),
        }
    for finding in chosen:
        if isinstance(finding.source, int):
            problem = with_default_size(plan).problem(finding.source)[0]
        else:
            problem = files[finding.source]
        if finding.method != EXPECTED:
            small = counterexample(finding, problem, plan, shrinking=shrinking)
            rows[finding] |= _write(args, small, subjects)
    return list(rows.values())


def _write(args: argparse.Namespace, small: Counterexample, subjects: list[str]) -> _Entry:
    text = market_json(small.problem.market)
    # Named by content, so that no run overwrites another's finding.
    digest = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:8]
    path = args.out / f"{small.fault.method}-{small.fault.kind}-{digest}.json"
    try:
        args.out.mkdir(parents=True, exist_ok=True)
        write_atomic(path, text)
    except (OSError, MarketError) as error:
        note(f"A counterexample was not saved ({error}). Give --out a folder to write to.")
        return {}
    replay = command("verify", path, *rule_words(small.problem), *subjects)
    return {
        "kind": small.fault.kind,
        "detail": small.fault.detail,
        "file": str(path),
        "replay": replay,
    }


def say_result(
    args: argparse.Namespace, tally: Tally, found: Sequence[_Entry], shortfall: str | None
) -> None:
    table, census = summary.table(tally), summary.count_distribution(tally)
    if args.json:
        result: _Entry = {"ok": not (found or shortfall), "instances": tally.instances}
        result |= {"disagreements": found, "incomplete": shortfall, "methods": table}
        return say_json(result | {"classes": summary.class_counts(tally), "census": census})
    header = ["Method", "Run", "Agreed", "Disagreed", "Outside range", "Timed out", "Skipped"]
    say_table(header, ([name, *(f"{n:,}" for n in row.values())] for name, row in table.items()))
    say()
    if census:
        rows = ([row["profiles"], row["robust_matchings"], f"{row['markets']:,}"] for row in census)
        say_table(["Profiles", "Robust matchings", "Markets"], rows)
    else:
        counts = summary.class_counts(tally).items()
        say_table(["Class", "Markets"], ([CLASSES[name], f"{n:,}"] for name, n in counts))
    say()
    say_disagreements(found, say)
    markets = counted(tally.instances, "market")
    if found:
        say(f"{counted(len(found), 'disagreement')} in {markets}.")
    elif shortfall:
        say(f"No disagreement in {markets}, but the run is incomplete: {shortfall}")
    else:
        say(f"All agree on {markets}.")
    return None


def say_disagreements(found: Sequence[_Entry], tell: Callable[[str], None]) -> None:
    """Those that were saved; where none was, the first few."""
    for row in [r for r in found if r["file"] or r["method"] == EXPECTED][:_MAX_SHOWN] or found[
        :_MAX_SHOWN
    ]:
        source = row["source"] if isinstance(row["source"], str) else f"market {row['source']}"
        tell(f"{row['method']} {row['detail']}")
        tell(f"  from {source}" + (f", saved as {row['file']}" if row["file"] else ""))
        tell(f"  replay: {row['replay']}")
