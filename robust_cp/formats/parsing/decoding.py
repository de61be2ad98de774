"""Turns a file's bytes into text, however an editor or a spreadsheet saved them."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import TypeAlias

from robust_cp.formats.options import Options
from robust_cp.runtime.deadline import Deadline, paced
from robust_cp.runtime.errors import MarketError, show

Line: TypeAlias = tuple[int, str]  # its number, and its text

# UTF-32 stands first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Western text has few accents in a row, and next to none of the signs at 0x81 to 0x90.
_NOT_WESTERN = rb"[\x80-\x9f\xa1-\xff]{4}|[\x81-\x83\x88\x89\x8d\x8f\x90\x9d]"
# Windows-1252 forms UTF-8 by chance only after a capital, which few words have so placed.
_LIKE_UTF8 = rb"[\xc2-\xc5][\x80-\xbf]|[\xe2\xe4\xe5][\x80-\x9f][\x80-\xbf]"
_WINDOW = 2**20  # bytes that are searched between two looks at the clock
_REMEDY = "Save the file as UTF-8, or name its code page, as in --encoding cp1251."


def decode(data: bytes, origin: str, options: Options) -> str:
    text = _unfenced(_text(data, origin, options))
    options.deadline.check()
    if not text or text.isspace():
        raise MarketError("the file is empty. Save or export it again.")
    return text


def line_of(text: str, position: int) -> int:
    ends = text.count("\n", 0, position) + text.count("\r", 0, position)
    return ends - text.count("\r\n", 0, position) + 1


def filled_lines(text: str, deadline: Deadline) -> Iterator[Line]:
    """The lines that are not blank, stripped."""
    return (line for line in stripped_lines(text, deadline) if line[1])


def stripped_lines(text: str, deadline: Deadline) -> Iterator[Line]:
    data = io.BytesIO(text.encode("utf-8", "surrogatepass"))
    stripped = map(str.strip, io.TextIOWrapper(data, "utf-8", "surrogatepass"))
    return enumerate(paced(stripped, deadline), 1)


def require_encoding(encoding: str) -> None:
    try:
        b"text".decode(encoding, "ignore")
    except (LookupError, TypeError, ValueError):
        raise MarketError(
            f"--encoding: {show(encoding)} is unknown. Use a name such as cp1250, cp1251 or gbk."
        ) from None


def _text(data: bytes, origin: str, options: Options) -> str:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding := marked or _unmarked_utf16(data[:2000]):
        return _strictly(data, encoding)
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        stray = error.start
    if options.encoding:
        return _strictly(data, options.encoding)
    latin = data.decode("latin-1")
    if odd := _search(_NOT_WESTERN, data, options.deadline):
        line = line_of(latin, odd.start())
        raise MarketError(f"line {line}: the encoding is neither UTF-8 nor Windows-1252. {_REMEDY}")
    line = line_of(latin, stray)
    if _search(_LIKE_UTF8, data, options.deadline):
        raise MarketError(
            f"line {line}: a character is not in UTF-8, the encoding of the rest. "
            "Type it again, or read the whole file with --encoding cp1252."
        )
    text = data.decode("cp1252")
    sample = re.split(r'[\r\n,;\t"]', text[max(0, stray - 20) : stray])[-1]
    sample += re.split(r'[\r\n,;\t"]', text[stray : stray + 20])[0]
    options.note(
        f"{origin} is not UTF-8 and was read as Windows-1252: line {line} has {show(sample)}. "
        "If that is wrong, use --encoding."
    )
    return text


def _search(pattern: bytes, data: bytes, deadline: Deadline) -> re.Match[bytes] | None:
    """For a pattern that matches at most four bytes."""
    for start in range(0, len(data), _WINDOW):
        deadline.check()
        if found := re.compile(pattern).search(data, start, start + _WINDOW + 3):
            return found
    return None


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 6 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _strictly(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        before = data[: getattr(error, "start", 0)].decode(encoding, "ignore")
        name = encoding.removesuffix("-sig")
        raise MarketError(
            f"line {line_of(before, len(before))}: this is not text in the encoding {name}. "
            "Save the file again as UTF-8."
        ) from None


def _unfenced(text: str) -> str:
    """Without the code fence that comes along with a copy from a web page or a chat."""
    if (opening := re.match(r"\s*(```\w*)[ \t]*[\r\n]", text)) and text.rstrip().endswith("```"):
        return text[: opening.start(1)] + text.rstrip()[opening.end(1) : -3]
    return text
