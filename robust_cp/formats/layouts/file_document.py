"""What every layout of a market is read into."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from robust_cp.market.values import as_list


class FileDocument(NamedTuple):
    """What one file says, in the shape of the JSON market file.

    `assembly` validates it, so a layout need check only what it can place better, by its line.
    The document of a later file may leave agents out.
    """

    origin: str  # the file, as messages name it
    document: Mapping[str, Any]

    @property
    def has_people(self) -> bool:
        profiles = as_list(self.document.get("profiles")) or ()
        return any(isinstance(profile, Mapping) and "people" in profile for profile in profiles)


def couple_name(first: str, second: str) -> str:
    """What a couple is called where a file names only its members."""
    return f"{first} & {second}"
