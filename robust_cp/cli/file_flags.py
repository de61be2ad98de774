"""The flags that name a file. None of them lets a second file replace the first in silence."""

import argparse
from pathlib import Path
from typing import Any

from robust_cp.runtime.errors import MarketError

_FILE_METAVARS = ("FILE", "FILE/DIR", "F", "OUT", "DIR")


def names_a_file(action: argparse.Action) -> bool:
    return action.type is Path or action.metavar in _FILE_METAVARS


def refuse_second_files(parser: argparse.ArgumentParser) -> None:
    """Make each flag that is added from now on, and that holds one file, refuse a second."""
    for action in (None, "store"):
        parser.register("action", action, _StoreOneFile)


class _StoreOneFile(argparse.Action):
    """Stores a flag's value, as argparse does by default."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        value: Any,
        flag: str | None = None,
    ) -> None:
        earlier = getattr(namespace, self.dest)
        is_repeated = flag is not None and earlier is not self.default
        if is_repeated and names_a_file(self) and _differ(earlier, value):
            raise MarketError(
                f"{flag} is given twice, as {earlier} and as {value}. It takes one: leave one out."
            )
        setattr(namespace, self.dest, value)


def _differ(one: object, other: object) -> bool:
    return Path(str(one)) != Path(str(other))
