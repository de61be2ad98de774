"""Ways to damage a file: its bytes, or the structure of its JSON, its table or its workbook."""

import io
import json
import re
import zipfile

from tests.certificates.trials import JUNK, places

WORDS = [
    *("side", "agent", "profile", "capacity", "choice", "rank", "score", "cost", "choice 2"),
    *("worker", "firm", "workers", "firms", "name", "total", "minimum", "timestamp", "status"),
    *("profiles", "capacities", "version", "description", "expected", "count", "matchings"),
    *("ties", "independent", "matching", "best", "unknown", "preferences", "resident_sided"),
    *("groups", "minimums", "worker_capacities", "supervisor", "supervisor limit", "max projects"),
    *("0", "1", "2", "-1", "1.0", "1,234", "1.234", "1e999", "1e-320", "50%", "nan", "inf"),
    *("1000000001", "9" * 18, "9" * 30, "9" * 400, "\u00b2", "\u0663", "\uff11", "."),
    *("", " ", "-", "=", "a = b", "=SUM(A1)", "'=", '\'"a"', '\'""', '\'"\\ud800"', "e\u0301"),
    *("\u200b", "\u00a0", "\u2028", "\x85", "\0", "x" * 1001),
]
MARKS = [
    *(bytes([mark]) for mark in b",;\t|\"'\\\n\r :[]{}()#=-*&!?%<>\0\x1a\x81\xe9\xff"),
    *(b"\r\n", b"\xef\xbb\xbf", b"\xff\xfe", b"\\u0000", b"\\ud800", b"null", b"true", b"NaN"),
    *(b"[" * 60, b"9" * 5000, b"sep=;\n", b"```\n", b"---\n", b"<<: ", b"&a ", b"*a", b"!!set "),
    *(word.encode() for word in WORDS),
]
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1251"]
_TOKEN = re.compile(rb"\w+")


def times(rng):
    return range(rng.choice([1, 1, 1, 2, 2, 4]))


def mutated_bytes(data, rng):
    for _ in times(rng):
        at = rng.randrange(len(data) + 1)
        end = at + rng.choice([1, 1, 2, 5, 20])
        match rng.randrange(12):
            case 0:
                data = data[:at] + rng.randbytes(1) + data[at + 1 :]
            case 1 | 2:
                data = data[:at] + data[end:]
            case 3 | 4 | 5:
                data = data[:at] + rng.choice(MARKS) + data[at:]
            case 6:
                to = rng.randrange(len(data) + 1)
                data = data[:to] + data[at:end] + data[to:]
            case 7:
                data = rng.choice([data[:at], data[at:]])
            case 8:
                data = data.decode("utf-8", "replace").encode(rng.choice(ENCODINGS), "replace")
            case _:
                word, other = _TOKEN.search(data, at), _TOKEN.search(data, rng.randint(0, at))
                if word:
                    new = rng.choice([other[0], rng.choice(MARKS)])
                    data = data[: word.start()] + new + data[word.end() :]
    return data


def mutated_json(data, rng):
    """With values dropped, repeated, wrapped, renamed or replaced. It is still JSON."""
    root = [json.loads(data)]
    for _ in times(rng):
        everywhere = places(root)
        (node, key), (other, other_key) = rng.choice(everywhere), rng.choice(everywhere)
        match rng.randrange(7):
            case 0 if node is not root:
                del node[key]
            case 1 if isinstance(node, list):
                node.insert(rng.randrange(len(node)), _copy(node[key]))
            case 1 | 2 if isinstance(node, dict):
                node[rng.choice([rng.choice(WORDS), str(other_key)])] = node.pop(key)
            case 3:
                node[key] = rng.choice([[node[key]], {rng.choice(WORDS): node[key]}])
            case 4:
                node[key] = _copy(rng.choice(rng.choice([JUNK, WORDS])))
            case _:
                node[key] = _copy(other[other_key])
    return json.dumps(root[0]).encode()


def mutated_table(data, rng, separator=","):
    """With cells, rows or columns dropped, repeated, moved or replaced."""
    rows = [line.split(separator) for line in data.decode().splitlines()]
    for _ in times(rng):
        row, other = rng.choice(rows), rng.choice(rows)
        column, to = rng.randrange(len(row)), rng.randrange(len(other))
        match rng.randrange(10):
            case 0 if len(rows) > 1:
                rows.remove(row)
            case 1:
                rows.insert(rng.randrange(len(rows)), rng.choice([row[:], [rng.choice(WORDS)]]))
            case 2:
                rows.remove(row)
                rows.insert(rng.randint(0, len(rows)), row)
            case 3:
                rows = [cells[:column] + cells[column + 1 :] or [""] for cells in rows]
            case 4:
                for cells in rows:
                    cells.insert(to, cells[column] if column < len(cells) else "")
            case 5:
                row.insert(column, rng.choice(["", rng.choice(WORDS)]))
            case 6 | 7:
                row[column] = other[to]
            case _:
                row[column] = rng.choice(WORDS)
    return "".join(separator.join(row) + "\n" for row in rows).encode()


def mutated_workbook(data, rng):
    """With one of its parts damaged or left out."""
    with zipfile.ZipFile(io.BytesIO(data)) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    sheets = [name for name in parts if "worksheets/" in name or "sharedStrings" in name]
    name = rng.choice(rng.choice([sheets, sheets, list(parts)]))
    values = list(re.finditer(rb'(?<==")[^"]*|(?<=>)[^<]+', parts[name]))
    how = rng.random()
    if how < 0.05:
        del parts[name]
    elif how < 0.25:
        parts[name] = mutated_bytes(parts[name], rng)
    else:  # The XML stays well formed, or little would get past its parser.
        value = rng.choice(values)
        new = rng.choice([rng.choice(values)[0], rng.choice(WORDS).encode()])
        parts[name] = parts[name][: value.start()] + new + parts[name][value.end() :]
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as book:
        for name, content in parts.items():
            book.writestr(zipfile.ZipInfo(name), content)
    return buffer.getvalue()


def mutated_file(name, data, rng):
    """Damage that suits the file's suffix."""
    suffix = name.rpartition(".")[2]
    if rng.random() < (0.1 if suffix == "xlsx" else 0.45):
        return mutated_bytes(data, rng)
    if suffix == "xlsx":
        return mutated_workbook(data, rng)
    if suffix == "json":
        return mutated_json(data, rng)
    return mutated_table(data, rng, {"csv": ",", "tsv": "\t"}.get(suffix, " "))


def _copy(value):
    return json.loads(json.dumps(value)) if isinstance(value, list | dict) else value
