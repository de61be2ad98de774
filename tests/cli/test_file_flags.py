"""No flag drops a file in silence. The flags are discovered, so a new one is tested too."""

import argparse
import re

import pytest

from robust_cp.cli.main import COMMANDS, build_parser

PARSER = build_parser(list(COMMANDS))
# Whatever takes free text may name a file, unless its metavar says that it is something else.
NO_FILES = r"HEADING|NAME|TEXT|TERM|ADDRESS|W[,:]F|P,Q|'CMD \{\}'"
FILE_FLAGS = {
    (name, action.option_strings[0]): action
    for name, parser in PARSER._subparsers._group_actions[0].choices.items()
    for action in parser._actions
    if action.option_strings and action.nargs != 0 and action.choices is None
    if getattr(action.type, "__name__", None) in (None, "str", "Path")
    if not re.fullmatch(NO_FILES, action.metavar or "")
}
OF_ONE = [key for key, a in FILE_FLAGS.items() if not isinstance(a, argparse._AppendAction)]


def test_the_search_finds_the_flags():
    some = "--capacities --costs --matching --previous --certificate --output --dot --drat --junit"
    assert {flag for _, flag in OF_ONE} >= {*some.split(), "--out"}


@pytest.mark.parametrize(("name", "flag"), OF_ONE)
def test_a_second_file_is_refused(cli, name, flag, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = FILE_FLAGS[name, flag].default or "a.csv"
    ran = cli(name, flag, first, f"{flag}=b.csv")
    assert (ran.code, ran.out) == (2, "")
    assert f"{flag} is given twice, as {first} and as b.csv" in ran.err


def test_the_same_file_and_other_flags_may_be_repeated():
    line = "solve --output a.csv --output ./a.csv --ties weak --ties strong"
    args = PARSER.parse_args(line.split())
    assert (args.output.name, args.ties) == ("a.csv", "strong")


@pytest.mark.parametrize("flag", ["--capacities", "--merit"])
def test_verify_refuses_a_file_that_it_would_not_read(cli, flag):
    ran = cli("verify", "--random", 1, flag, "a.csv")
    assert (ran.code, f"{flag} belongs to a market's file" in ran.err) == (2, True)
