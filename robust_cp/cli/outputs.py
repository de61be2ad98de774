"""Checks and writes the files that a command saves.

A command checks its output paths before it does any work, so that a typing error does not waste a
long search. It saves before it prints, so that a closed pipe does not lose the file.
"""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from robust_cp.cli.inputs import input_paths
from robust_cp.cli.options import filter_words, suggest
from robust_cp.cli.scheme import require_not_inputs
from robust_cp.cli.terminal import note
from robust_cp.formats.files import require_writable, write_atomic
from robust_cp.market import Assignment, Market
from robust_cp.runtime.errors import MarketError


def require_outputs(args: argparse.Namespace, *writes: str, reads: Sequence[str] = ()) -> None:
    """Refuse an output that cannot be written, or that would replace an input or another output.

    `writes` are the names of the flags that give output files. `reads` are those of the flags that
    give input files other than the market's own. A flag that was not given is skipped.
    The outputs are kept in `args.output_paths`, for `adopt_scheme` to check against its tables.
    """
    flag_of: dict[Path, str] = {}
    for flag in (*reads, *writes):
        path = getattr(args, flag)
        if path and (first := flag_of.setdefault(path.resolve(), flag)) != flag:
            raise MarketError(f"--{first} and --{flag} both name {path}. Give two files.")
    args.output_paths = [path for flag in writes if (path := getattr(args, flag))]
    for path in args.output_paths:
        require_writable(path)
    require_not_inputs(args.output_paths, input_paths(args))


def save_matching(
    args: argparse.Namespace, market: Market, assignment: Assignment | None, *, proved: bool = True
) -> None:
    """Write the matching to --output, if that was given, and say what became of the file."""
    from robust_cp.formats.matchings import write_matching

    if not args.output:
        return
    if assignment is None:
        note(f"There is no matching to save, so {args.output} was not written.")
        return
    write_matching(args.output, market, assignment, proved=proved)
    note(f"Wrote the matching to {args.output}{'' if proved else ', marked as not proved'}.")


def save_certificate(args: argparse.Namespace, certificate: dict[str, Any]) -> None:
    """Write the certificate to --certificate, and suggest the command that checks it."""
    path = args.certificate
    write_atomic(path, json.dumps(certificate) + "\n")
    note(f"Wrote a certificate of the claim {certificate['claim']!r} to {path}.")
    costs = ("--costs", args.costs) if certificate["claim"] == "least_cost" else ()
    flags = *filter_words(args), *costs, "--certificate", path
    note(f"To check it:  {suggest(args, 'check', *flags)}")
