"""What a scheme file changes in the command that reads it."""

import argparse
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from robust_cp.formats.files import PathLike, split_sheet
from robust_cp.market import Market
from robust_cp.runtime.errors import MarketError
from robust_cp.runtime.words import parse_words, switch_to


def adopt_scheme(args: argparse.Namespace, market: Market) -> None:
    """Take the scheme's words and title where the command has no others, and protect its tables."""
    scheme = market.annotations
    if scheme is None:
        return
    # `require_outputs` ran before the scheme was read, so it could not know of these files.
    tables = [split_sheet(file)[0] for file in scheme.files]
    require_not_inputs(getattr(args, "output_paths", ()), tables)
    if scheme.words is not None and "words" in args and args.words is None:
        switch_to(parse_words(scheme.words))
    if "title" in args and args.title is None:
        args.title = scheme.title


def require_not_inputs(outputs: Iterable[Path], inputs: Sequence[PathLike]) -> None:
    """Refuse an output that would replace one of these files, under any of its names."""
    for path in filter(os.path.isfile, outputs):
        if any(os.path.isfile(source) and os.path.samefile(path, source) for source in inputs):
            raise MarketError(f"{path}: this is one of the inputs. Choose another name for it.")
