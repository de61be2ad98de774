"""Tests the statements of Gangam, Mai, Raju and Vazirani, "Stable Matching: Dealing with Changes
in Preferences" (arXiv:2304.02590), on its figures and on made-up markets, against exhaustive
search. Exit 0 means that every verdict is the one in docs/errata.md."""

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from robust_cp.cli.options import add_json
from robust_cp.cli.terminal import Exit, command, say, say_json, say_table
from robust_cp.cli.values import whole_number
from robust_cp.runtime.errors import counted

if TYPE_CHECKING:
    from robust_cp.market import Market
    from robust_cp.paper.claims.claim import ClaimFinding

EXAMPLES = """\
  robust-cp claims
  robust-cp claims --random 2000 --seed 7 --json"""

DEFAULT_RANDOM = 60


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--random",
        type=whole_number,
        default=DEFAULT_RANDOM,
        metavar="N",
        help=f"random markets of each type (default {DEFAULT_RANDOM})",
    )
    parser.add_argument(
        "--seed", type=whole_number, default=0, metavar="S", help="their seed (default 0)"
    )
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from robust_cp.paper.claims import statements
    from robust_cp.paper.claims.claim import examine

    indices = iter(range(args.random))
    with tqdm(indices, total=args.random, unit="round", disable=None, leave=False) as rounds:
        findings = examine(statements.CLAIMS, rounds, args.seed)
    ok = all(finding.as_documented for finding in findings)
    if args.json:
        rows = [finding.to_dict() for finding in findings]
        say_json({"ok": ok, "random": args.random, "seed": args.seed, "claims": rows})
    else:
        _say_findings(findings)
        if not ok:
            say(f"To repeat: {command('claims', '--random', args.random, '--seed', args.seed)}")
    return Exit.OK if ok else Exit.NO


def _say_findings(findings: Sequence["ClaimFinding"]) -> None:
    say_table(
        ["Claim", "Verdict", "Label", "Statement"],
        ([f.claim.name, _verdict(f), f.claim.label, f.claim.statement] for f in findings),
    )
    for case in dict.fromkeys(f.witness for f in findings if f.witness):
        say()
        say(f"Witness: {case.source}")
        _say_market(case.market)
        for finding in findings:
            if finding.witness == case:
                say(f"  {finding.claim.name}: {finding.detail}.")
    refuted = len([finding for finding in findings if finding.counterexamples])
    unexpected = "; ".join(f.claim.name for f in findings if not f.as_documented)
    say()
    say(f"{counted(len(findings), 'claim')} tested, {refuted} refuted.")
    if unexpected:
        say(f"Not the documented verdict: {unexpected}.")
    else:
        say("Every verdict is the documented one.")


def _verdict(finding: "ClaimFinding") -> str:
    markets = counted(finding.markets, "market")
    verdict = f"holds on {markets}"
    if finding.counterexamples:
        verdict = f"refuted by {finding.counterexamples:,} of {markets}"
    return verdict if finding.as_documented else f"{verdict} (UNEXPECTED)"


def _say_market(market: "Market") -> None:
    for profile in market.to_dict()["profiles"]:
        lists = {**profile.get("workers", {}), **profile.get("firms", {})}
        written = "  ".join(f"{agent}: {''.join(row)}" for agent, row in lists.items())
        say(f"  {profile['name']}  {written}")
