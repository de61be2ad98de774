"""What every layout of a market is read into."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class FileDocument(NamedTuple):
    """What one file says, in the shape of the JSON market file.

    `assembly` validates it, so a layout need check only what it can place better, by its line.
    The document of a later file may leave agents out.
    """

    origin: str  # the file, as messages name it
    document: Mapping[str, Any]
