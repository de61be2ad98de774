"""Picks the layout of a file that holds a whole market. A new layout gets a branch here.

Each is imported only when it is met, so that reading JSON stays quick to start.
"""

from typing import TYPE_CHECKING

from robust_cp.formats.layouts.file_document import FileDocument
from robust_cp.formats.layouts.mappings import read_mapping
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.sources import Parsed
from robust_cp.market import Market

if TYPE_CHECKING:
    from robust_cp.formats.parsing.table import Table


def read_layout(loaded: "Table | Parsed", earlier: Market | None, options: Options) -> FileDocument:
    """What a file says. `earlier` is the market of the files before it, if there are any."""
    if not isinstance(loaded, Parsed):
        from robust_cp.formats.layouts.wide_and_long import read_table

        return read_table(loaded, earlier)
    if loaded.syntax == "text":
        from robust_cp.formats.layouts.instance_text import read_instance

        return read_instance(loaded, options)
    return read_mapping(loaded, options.deadline)
