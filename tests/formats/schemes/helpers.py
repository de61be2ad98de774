"""Short ways to write a market, a table and a command line, and to fill in a draft."""

import csv
import io
import json
import re
from itertools import product

import robust_cp as rc
from tests.formats.markets import mutual

FILL_IN = "FILL IN"
_CANDIDATE = re.compile(r"\s*#   (\w+:.*)")


def side(text):
    """Lists from `ann: x y=z; bo:`, where an underscore is a space."""
    rows = (row.split(":") for row in text.split(";"))
    return {
        name.strip().replace("_", " "): [tie.replace("_", " ").split("=") for tie in row.split()]
        for name, row in rows
    }


def market(workers, firms=None, seats=None):
    """With no lists for the firms, each one takes every worker, tied."""
    workers = side(workers) if isinstance(workers, str) else workers
    firms = side(firms) if isinstance(firms, str) else firms
    if firms is None:
        listed = (firm for row in workers.values() for tie in row for firm in tie)
        firms = {firm: [list(workers)] for firm in (*listed, *(seats or ()))}
    profile = {"workers": workers, "firms": firms}
    return rc.Market.from_dict({"capacities": seats or {}, "profiles": [profile]})


def profiles(read):
    return [mutual(read, profile) for profile in range(len(read.profiles))]


def as_csv(rows, separator=","):
    csv.writer(text := io.StringIO(), delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


def printed(run):
    assert run.code == 0, run.err
    return rc.Market.from_dict(json.loads(run.out))


def flags(keywords):
    """The command line that says what these keywords of `read` do."""
    words = list(keywords.get("sources", ()))
    for key, value in keywords.items():
        flag = "--" + key.replace("ignore_columns", "ignore-column").replace("_", "-")
        values = value if isinstance(value, list) else [value]
        if key == "sources" or value == []:
            continue
        if key == "header":
            words += [flag, "yes" if value else "no"]
        elif isinstance(value, bool):
            words += [flag] * value
        elif key == "choices":
            words += [flag, *values]
        else:
            words += [f"{flag}={one}" for one in values]
    return list(map(str, words))


def attempt(*sources, **keywords):
    """The market, or the message that refuses it."""
    try:
        return rc.read(*sources, *keywords.pop("sources", ()), **keywords)
    except rc.MarketError as error:
        return str(error)


def open_lines(draft):
    """The numbers of the lines that are left to be filled in."""
    lines = enumerate(draft.split("\n"), 1)
    return [number for number, line in lines if re.match(rf"\s*\w+:\s+# {FILL_IN}", line)]


def fillings(draft):
    """The draft with each choice of its candidates, as a user would put them in."""
    parts, lines = [], draft.split("\n")
    while lines:
        line = lines.pop(0)
        options = [[]] if open_lines(line) else [[line]]
        while open_lines(line) and lines:
            if found := _CANDIDATE.match(lines[0]):
                options[-1].append(f"  {found[1]}")
            elif lines[0].strip() == "# or":
                options.append([])
            else:
                break
            del lines[0]
        if options == [[]]:  # A key without candidates is removed or, if a switch, turned on.
            options.append([f"{line.partition(':')[0]}: true"])
        parts.append(options)
    for choice in product(*parts):
        yield "\n".join(line for part in choice for line in part)
