"""Copies the example markets that ship with robust-cp to a folder. It replaces no file."""

import argparse
from pathlib import Path

from robust_cp.cli.terminal import Exit, note
from robust_cp.formats import fixtures
from robust_cp.formats.files import write_atomic
from robust_cp.runtime.errors import MarketError, counted

EXAMPLES = """\
  robust-cp fixtures
  robust-cp fixtures examples/"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", type=Path, default="fixtures", metavar="DIR", help="default fixtures"
    )


def run(args: argparse.Namespace) -> int:
    try:
        args.folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MarketError(
            f"{args.folder}: cannot make this folder ({error.strerror}). Name another."
        ) from None
    packaged = fixtures.paths()
    missing = [path for path in packaged if not (args.folder / path.name).exists()]
    for path in missing:
        write_atomic(args.folder / path.name, path.read_bytes())
    kept = f"; {len(packaged) - len(missing)} were there already" * (missing != packaged)
    note(f"Copied {counted(len(missing), 'market')} to {args.folder}{kept}.")
    return Exit.OK
