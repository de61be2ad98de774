"""Prints a script that makes a shell complete robust-cp's commands and options."""

import argparse

from robust_cp.cli.file_flags import names_a_file
from robust_cp.cli.main import COMMANDS, build_parser
from robust_cp.cli.terminal import Exit

EXAMPLES = """\
  eval "$(robust-cp completion bash)"
  robust-cp completion zsh > ~/.zfunc/_robust-cp"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("shell", choices=("bash", "zsh", "tcsh"))


def run(args: argparse.Namespace) -> int:
    import shtab

    parser = build_parser(list(COMMANDS))
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    for command in commands.choices.values():
        for action in command._actions:
            if names_a_file(action):
                action.complete = shtab.FILE
    print(shtab.complete(parser, args.shell))
    return Exit.OK
