"""The targets for scheme files and for `init`. Both work in a scratch folder.

A scheme names files, so a damaged one has its path separators taken out. It can then name only
what is in that folder.
"""

import io
import json
import re
import tempfile
from contextlib import chdir, contextmanager, redirect_stderr
from functools import cache
from pathlib import Path

import yaml

import robust_cp as rc
from robust_cp.cli.main import main
from robust_cp.formats.schemes.keys import SETTINGS, TABLE_KEYS
from tests.formats import test_couples, test_roommates
from tests.formats.schemes import test_cases, test_features, test_keys
from tests.formats.schemes.helpers import attempt, fillings, flags, open_lines
from tests.fuzzing.mutations import WORDS, mutated_bytes, mutated_file, mutated_json, times

SCHEME = "scheme.yaml"
COLUMNS = ["A", "B", "C", "D", "Z", "B:C", "C:A", "A:XFD", "A:ZZZZZZ", "$A", ["B", "A"], [], ""]
VALUES = {
    "text": [
        *("workers", "firms", "A", "B", "weak", "last", "comma", "a,b", "glasgow", "0", "7"),
        *("groups", "couples", "people"),
        *(",", ";", " ", "\n", '"', "ab", "[]^-", "", "utf-16", "hex", "w.csv", SCHEME, "."),
    ],
    "texts": [["x"], ["x", "y"], ["x", "x"], ["x", "y", "z"], ["", "y"], "x"],
    "switch": [True, True, False],
    "count": [0, 1, 2, 3, 5, 10**9, 10**30],
    "rows": [[1], [2], [2, 3, 4, 5], [10**30], 2, []],
    "column": COLUMNS,
    "columns": COLUMNS,
    "where": [{"A": "ann"}, {"B": ["x", ""]}, {"B": []}, {"A:B": 1}, {"Z": ""}, {}],
    "scale": [{"x": 1, "y": 2}, {"1": 0, "2": -1}, {"x": "1e999"}, {"": 1}, {"x": None}, {}],
}

_FIRMS, _LIMITS = test_features.FIRMS, test_features.LIMITS
# The tables that stand beside the workers' in schemes with features.
FEATURES = [
    [_FIRMS | {"minimum": "D"}, _LIMITS | {"choices": "C:E"}],
    [_FIRMS, _LIMITS, test_features.MERIT],
    [{"file": "f.csv", "side": "groups", "name": "C", "capacity": "D", "firms": "A"}],
    [{"file": "m.csv", "side": "workers", "name": "A", "capacity": "B"}],
]


@cache
def samples():
    """Valid schemes, each as its files by name."""
    found = [
        {path.name: path.read_bytes() for path in scheme.parent.iterdir()}
        for scheme in sorted(test_cases.FOLDER.glob(f"*/{SCHEME}"))
    ]
    for text, *_ in test_keys.SCHEMES.values():
        tables = {name: table.encode() for name, table in test_keys.FILES.items() if name in text}
        found.append(tables | {SCHEME: text.encode()})
    tables = {name: table.encode() for name, table in test_features.FILES.items()}
    for rest in FEATURES * 3:
        document = {"tables": [test_features.CHOICES, *rest], "unranked": "last"}
        found.append(tables | {SCHEME: json.dumps(document).encode()})
    for text, keys, _ in [*test_couples.LAYOUTS.values()] * 3:
        document = {
            "tables": [test_couples.WORKERS, test_couples.FIRMS, test_couples.COUPLES | keys]
        }
        files = test_couples.FILES | {"c.csv": text, SCHEME: json.dumps(document)}
        found.append({name: content.encode() for name, content in files.items()})
    for text, key in [
        (test_roommates.TABLES["lists"], "choices"),
        (test_roommates.MATRIX, "ranks"),
    ] * 3:
        document = {"tables": [{"file": "p.csv", "side": "people", "name": "A", key: "B:E"}]}
        found.append({"p.csv": text.encode(), SCHEME: json.dumps(document).encode()})
    return found


def rekeyed(document, rng):
    """With keys removed, or set to values of their kind, so that it gets past the first checks."""
    tables = document["tables"]
    for _ in times(rng):
        node, keys = (
            (document, SETTINGS) if rng.random() < 0.2 else (rng.choice(tables), TABLE_KEYS)
        )
        key, how = rng.choice(list(keys)), rng.random()
        if how < 0.1:
            tables.append(dict(rng.choice(tables), profile=rng.choice("ABC")))
        elif how < 0.25:
            node.pop(rng.choice([key, *sorted(node.keys() - {"tables"})]), None)
        else:
            key = rng.choice([key, *sorted(node.keys() & keys.keys())]) if how < 0.55 else key
            node[key] = rng.choice(WORDS if how > 0.92 else VALUES[keys[key].kind])
    return document


def mutated_scheme(data, rng):
    how = rng.random()
    if how < 0.15:
        data = mutated_bytes(data, rng)
    else:
        document = yaml.safe_load(data)
        if how < 0.3:
            document = json.loads(mutated_json(json.dumps(document).encode(), rng))
        else:
            document = rekeyed(document, rng)
        data = json.dumps(document, indent=1, ensure_ascii=False).encode("utf-8", "replace")
    # An escape such as \x2f could spell a slash, so only a few escapes are left.
    return re.sub(rb'/|\\(?![nt"])', b"_", data)


@contextmanager
def scratch_folder(files):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name, content in files.items():
            Path(name).write_bytes(content)
        yield


def assert_draft_agrees(keywords, rng, files):
    """The draft gives the market that the files give; no filling of it crashes."""
    direct = attempt(**keywords)
    with redirect_stderr(io.StringIO()) as err:
        code = main(["init", *flags(keywords), "--output", "draft.yaml"])
    assert code != 4, err.getvalue()
    if code:
        assert isinstance(direct, str), f"it is read, but has no draft: {err.getvalue()}"
        return "refused"
    files["draft.yaml"] = Path("draft.yaml").read_bytes()
    draft, again = files["draft.yaml"].decode(), attempt("draft.yaml")
    if isinstance(direct, rc.Market):
        assert isinstance(again, rc.Market), f"the draft is refused: {again}"
        assert again.to_dict() == direct.to_dict(), "the draft gives another market"
        return "read"
    if open_lines(draft):
        assert isinstance(again, str), "the draft runs before it is filled in"
        for _, text in zip(range(rng.randint(1, 3)), fillings(draft), strict=False):
            files["draft.yaml"] = text.encode()
            attempt("draft.yaml")
    return "refused"


def scheme_file(rng, files):
    files.update(rng.choice(samples()))
    tables, how = sorted(files.keys() - {SCHEME}), rng.random()
    if how < 0.7:
        files[SCHEME] = mutated_scheme(files[SCHEME], rng)
    if how > 0.55:
        name = rng.choice(tables)
        files[name] = mutated_file(name, files[name], rng)
    with scratch_folder(files):
        if rng.random() < 0.15:
            return assert_draft_agrees({"sources": [SCHEME]}, rng, files)
        read = rc.read(SCHEME, notes=rng.choice([None, len]))
    try:
        assert rc.Market.from_dict(read.to_dict()) == read, (
            "it does not come back from its document"
        )
    except rc.MarketError as error:
        raise AssertionError(f"it was read as an invalid market: {error}") from None
    return "read"
