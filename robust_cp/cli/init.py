"""Writes a scheme file: a commented draft that says how your tables are read, with each column's
first values. It takes the files and flags that solve takes. Check it, edit it, and give it to any
command in their place. Where the files could be read in two ways, the draft leaves that key to be
filled in, and does not run until it is."""

import argparse
import os
import sys
from itertools import count
from pathlib import Path

from robust_cp.cli.inputs import add_inputs, reading_options
from robust_cp.cli.outputs import require_outputs
from robust_cp.cli.scheme import require_not_inputs
from robust_cp.cli.terminal import Exit, command, note
from robust_cp.formats.files import suffix_of, write_atomic
from robust_cp.formats.reading import draft_scheme
from robust_cp.formats.schemes.draft import FILL_IN
from robust_cp.market.ties import TIES
from robust_cp.runtime.errors import MarketError

EXAMPLES = """\
  robust-cp init --workers responses.csv --firms projects.csv --output scheme.yaml
  robust-cp init --people roommates.csv --output scheme.yaml
  robust-cp init --workers form.xlsx --unranked last --ties weak --output scheme.yaml"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    parser.add_argument("--ties", choices=TIES, help="the rule for ties that the scheme states")
    parser.add_argument("--title", metavar="TEXT", help="the heading of the scheme's reports")
    parser.add_argument(
        "--output", type=Path, metavar="OUT", help="save it as .yaml; by default it is printed"
    )


def run(args: argparse.Namespace) -> int:
    if args.output and suffix_of(args.output) not in (".yaml", ".yml", ""):
        raise MarketError(f"{args.output}: the draft has comments, so end its name in .yaml.")
    require_outputs(args, "output")
    settings = {key: value for key in ("ties", "words", "title") if (value := getattr(args, key))}
    # The paths in a draft start from its own folder, which a pipe does not have.
    is_file = args.output and not str(args.output).startswith(("/dev/", "/proc/"))
    notes: list[str] = []
    keywords = reading_options(args) | {"notes": notes.append}
    text, unsettled, tables = draft_scheme(
        args.files, str(args.output.parent) if is_file else ".", settings, **keywords
    )
    for line in "\n".join(unsettled or notes).splitlines():
        note(line)
    if args.output is None:
        sys.stdout.write(text)
        return Exit.OK
    require_not_inputs([args.output], tables)
    _keep_earlier(args.output, text)
    write_atomic(args.output, text)
    if f"# {FILL_IN}" in text:
        note(f"Wrote {args.output}. It will not run until you settle the lines marked {FILL_IN}.")
    else:
        note(f"Wrote {args.output}. Check it, and then:  {command('solve', args.output)}")
    return Exit.OK


def _keep_earlier(path: Path, text: str) -> None:
    """A scheme file is edited by hand, so one that would be replaced is copied first."""
    if (
        not path.is_file()
        or not os.access(path, os.R_OK)
        or path.read_bytes() in (text.encode(), b"")
    ):
        return
    copies = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
    copy = next(copy for copy in copies if not os.path.lexists(copy))
    write_atomic(copy, path.read_bytes())
    note(f"The earlier {path} is kept as {copy}.")
