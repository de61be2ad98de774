"""Picks the layout of a file that holds a whole market and is no table.

Each is imported only when it is met, so that reading JSON stays quick to start.
"""

from robust_cp.formats.layouts.file_document import FileDocument
from robust_cp.formats.layouts.mappings import read_mapping
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.sources import Parsed


def read_layout(loaded: Parsed, options: Options) -> FileDocument:
    if loaded.syntax == "text":
        from robust_cp.formats.layouts.instance_text import read_instance

        return read_instance(loaded, options)
    return read_mapping(loaded, options)
