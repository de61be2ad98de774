"""Random made-up markets, written as people would: in any layout, wording and order of columns.

Nothing here uses the package's readers. For a longer trial than the suite's:

    python -m tests.formats.random_tables 100000
"""

import csv
import sys
import tempfile
from collections import Counter
from pathlib import Path
from random import Random
from typing import NamedTuple

from openpyxl.utils import get_column_letter

import robust_cp as rc
from tests.formats.markets import mutual

PEOPLE = [
    "ann",
    "Bo Li",
    "Zoë Roy",
    "Max",
    "Min",
    "Lee, Kim",
    "O'Neil",
    "Nan",
    "Eli",
    "First",
    "Ida",
]
SITES = ["Harbour", "Mill", "North Mill", "St Ann's", "Lab 2", "R&D - East", "None", "Top Farm"]
ORDINALS = ["First", "Second", "Third", "Fourth", "Fifth", "Sixth", "Seventh", "Eighth", "Ninth"]
NAMES = {
    "worker": ["Name", "Student", "Your name", "Student ID", "Nom", "Wer", "Matrikel", "Who?"],
    "firm": ["Site", "Project", "Name", "Hospital", "Betrieb", "Lieu", "Placement"],
}
NOUNS = {"worker": ["Student", "Applicant", "Schüler"], "firm": ["Site", "Project", "Betrieb"]}
SEATS = ["Capacity", "Max students", "Number of places", "Plätze", "Maximum", "Desks", "Seats"]
RANKING = ["Rank the sites", "Your order of preference", "Classez-les", "Sortiere", "Q - options"]
RATING = ["Rate each", "Points (high is good)", "Rank (5 = best)", "Bewertung"]


class Column(NamedTuple):
    heading: str
    cells: list


class Trial(NamedTuple):
    """`hints` are true keywords that a user may or may not think of giving."""

    files: dict
    keywords: dict
    hints: dict
    market: rc.Market
    layouts: tuple


def nth(number):
    teen = 10 < number % 100 < 14
    return f"{number}{'th' if teen else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"


def agents(rng, pool, size, prefix):
    style = rng.choice(["words", "words", "coded", "from 1", "from 1", "from 0", "long numbers"])
    if style == "words" and size <= len(pool):
        return rng.sample(pool, size)
    first = {"from 1": 1, "from 0": 0, "long numbers": 20451}.get(style)
    names = [f"{prefix}{i + 1}" if first is None else str(first + i) for i in range(size)]
    return rng.sample(names, size) if rng.random() < 0.3 else names


def preferences(rng, own, others):
    """Each agent's ties, best first."""
    length = rng.choice([len(others), len(others), rng.randint(1, len(others)), None])
    has_ties, lists = rng.random() < 0.2, {}
    for agent in own:
        size = rng.randint(agent == own[0], len(others)) if length is None else length
        lists[agent] = []
        for other in rng.sample(others, size):
            if lists[agent] and has_ties and rng.random() < 0.3:
                lists[agent][-1].append(other)
            else:
                lists[agent].append([other])
    return lists


def choice_headings(rng, size, noun):
    styles = [
        lambda n: f"{nth(n)} choice",
        lambda n: f"Choice {n}",
        lambda n: f"{noun} {n}",
        lambda n: f"Wahl {n}",
        lambda n: f"{n}. Wunsch",
        lambda n: f"Vœu n°{n}",
        lambda n: f"Your top picks [{nth(n)} choice]",
        lambda n: f"希望{n}",
        str,
    ]
    if size <= len(ORDINALS):
        styles.append(lambda n: f"What is your {ORDINALS[n - 1].lower()} preference?")
    if size <= 3:
        for words in (
            ["Top choice", "Backup choice", "Last resort"],
            ["Erstwunsch", "Zweitwunsch", "Drittwunsch"],
            ["Dream", "Safety", "If I must"],
        ):
            styles.append(lambda n, words=words: words[n - 1])
    return list(map(rng.choice(styles), range(1, size + 1)))


def as_lists(rng, rows, others, noun):
    width = max(map(len, rows))
    padding = rng.choice([p for p in ("", "", "N/A", "none", "-", "0") if p not in others])
    cells = [[" = ".join(tie) for tie in row] + [padding] * (width - len(row)) for row in rows]
    headings = choice_headings(rng, width, noun)
    return [Column(h, list(c)) for h, c in zip(headings, zip(*cells, strict=True), strict=True)]


def as_packed(rng, rows):
    separator, end = rng.choice([(";", ";"), (";", ";"), ("; ", ""), (" > ", "")])
    cells = [separator.join(map(" = ".join, row)) + (end if row else "") for row in rows]
    return [Column(rng.choice(RANKING), cells)]


def values(rng, rows, layout):
    """For each row, the cell of each agent that it lists."""
    if layout == "scores":
        top = max(map(len, rows))
        worth = rng.choice([lambda k: top - k, lambda k: 90 - 3 * k, lambda k: 1 / (k + 2)])
        return [{o: f"{worth(k):.4g}" for k, tie in enumerate(r) for o in tie} for r in rows]
    word = rng.choice([str, str, str, nth, lambda n: f"{nth(n)} choice", lambda n: f"{n}. Wahl"])
    return [{o: word(k) for k, tie in enumerate(row, 1) for o in tie} for row in rows]


def as_grid(rng, rows, others, noun, layout, is_bare):
    question = rng.choice(RANKING if layout == "ranks" else RATING)
    pattern = "{1}" if is_bare else rng.choice(["{} [{}]", "{} [{}]", "{} - {}", "{}: {}"])
    label = f"{noun} " if others[0].isdigit() and not is_bare and rng.random() < 0.5 else ""
    blank = rng.choice(["", "", "0", "N/A" if layout == "ranks" else ""])
    given = values(rng, rows, layout)
    return [
        Column(pattern.format(question, label + other), [row.get(other, blank) for row in given])
        for other in others
    ]


def extras(rng, side, names, others, serial):
    """Columns that are no part of the market. `serial` gives each row's agent by position."""

    def each(draw):
        drawn = [draw() for _ in range(max(serial) + 1)]
        return [drawn[agent] for agent in serial]

    texts = ["", "", "no car", "see e-mail; thanks", "Biology", "2 days a week"]
    pool = [
        Column(rng.choice(["ID", "Nr"]), [str(row + 1) for row in range(len(names))]),
        Column("Email", [f"p{agent}@example.org" for agent in serial]),
        Column(rng.choice(["Year", "Jahrgang"]), each(lambda: str(rng.randint(1, 3)))),
        Column("GPA", each(lambda: f"{rng.uniform(2, 4):.2f}")),
        Column(rng.choice(["Comments", "Why your first choice?"]), each(lambda: rng.choice(texts))),
        Column("Dietary preferences", each(lambda: rng.choice(["vegan", "", "halal"]))),
        Column(
            rng.choice(["Site to avoid", "Current", "Nicht", "Least preferred", "Last year's"]),
            each(lambda: rng.choice([*others, ""])),
        ),
    ]
    if side == "firm":
        pool.append(Column(rng.choice(["Minimum", "Min students"]), each(lambda: "1")))
    return rng.sample(pool, rng.choice([0, 0, 1, 1, 2, 3]))


def times(rng, size):
    form = rng.choice(
        ["2026/03/{:02} 9:{:02}:00 AM GMT+1", "3/{}/2026 9:{:02}:00", "{}.03.26 9:{:02}"]
    )
    cells = [form.format(1 + row // 3, row) for row in range(size)]
    return Column(rng.choice(["Timestamp", "Horodateur", "Start time"]), cells)


def side_table(rng, side, submissions, others, seats, hints):
    """The rows of one side's file, and their kind. What is true of them joins `hints`.

    `submissions` are (name, list), and `seats` are the capacities that it is to hold, if any.
    """
    names, rows = map(list, zip(*submissions, strict=True))
    is_repeated = len({name.casefold() for name in names}) < len(names)
    kinds = ["lists"] * 3 + ["packed", "form grid", "form grid", "bare grid"]
    kind = rng.choice(kinds if is_repeated else [*kinds, "long", "headless", "turned"])
    kind = "lists" if seats and kind in ("headless", "turned") else kind
    layout = "lists" if kind in ("lists", "packed", "headless") else rng.choice(["ranks", "scores"])
    hints[f"{side}s_layout"] = layout
    other = "firm" if side == "worker" else "worker"
    noun, corner = rng.choice(NOUNS[other]), rng.choice(NAMES[side])
    if kind == "headless":
        return [[name, *map(" = ".join, row)] for name, row in submissions], kind
    if kind == "turned":
        grid = as_grid(rng, rows, others, noun, layout, is_bare=True)
        return [[rng.choice(["", noun]), *names], *([h, *cells] for h, cells in grid)], kind
    first = {}
    serial = [first.setdefault(name.casefold(), len(first)) for name in names]
    if kind == "long":
        given = values(rng, rows, layout)
        entries = [(a, o, v) for a in serial for o, v in given[a].items() or [("", "")]]
        rng.shuffle(entries)
        serial, listed, cells = map(list, zip(*entries, strict=True))
        names = [names[agent] for agent in serial]
        words = ["Rank", "Rang", "Preference"] if layout == "ranks" else ["Score", "Mark", "Punkte"]
        body = [Column(noun, listed), Column(rng.choice(words), cells)]
    elif kind == "lists":
        body = as_lists(rng, rows, others, noun)
    elif kind == "packed":
        body = as_packed(rng, rows)
    else:
        body = as_grid(rng, rows, others, noun, layout, kind == "bare grid")
    more = extras(rng, side, names, others, serial)
    columns = [Column(corner, names), *body, *more]
    if seats:
        columns.insert(1, Column(rng.choice(SEATS), [str(seats[name]) for name in names]))
    if kind != "long" and rng.random() < 0.5:
        columns.insert(0, times(rng, len(names)))
    if rng.random() < 0.4:
        rng.shuffle(columns)
        if body[0].heading == "Dream":  # Headings that give no order stand best first.
            in_order = iter(body)
            columns = [next(in_order) if any(c is b for b in body) else c for c in columns]
    at = {id(column): f"{side}s.csv:{get_column_letter(c)}" for c, column in enumerate(columns, 1)}
    hints["ignore_columns"] += [at[id(column)] for column in more]
    if body[0].heading == "Dream":
        hints["choices"] += [at[id(column)] for column in body]
    table = [list(row) for row in zip(*([h, *cells] for h, cells in columns), strict=True)]
    if kind == "form grid" and rng.random() < 0.3:
        numbers = [f"Q{column}" for column in range(len(columns))]
        table[:1] = numbers, table[0], [f'{{"ImportId":"{number}"}}' for number in numbers]
    return table, kind


def merit_table(rng, workers):
    """The rows of a file for --merit, and the order that it gives."""
    order = rng.sample(workers, len(workers))
    kind = rng.choice(["alone", "ranks", "marks"])
    if kind == "alone":
        return [[rng.choice(NAMES["worker"])]] * rng.randint(0, 1) + [[w] for w in order], order
    words = ["Rank", "Platz", "Position"] if kind == "ranks" else ["Mark", "Exam", "Punkte"]
    rows = [[w, str(k if kind == "ranks" else 99 - 2 * k)] for k, w in enumerate(order, 1)]
    rng.shuffle(rows)
    rows.insert(0, [rng.choice(NAMES["worker"]), rng.choice(words)])
    step = rng.choice([1, 1, -1])
    return [row[::step] for row in rows], order


def trial(seed):
    rng = Random(seed)
    workers = agents(rng, PEOPLE, rng.choice([3, 4, 5, 6, 9, 20]), "s")
    firms = agents(rng, SITES, rng.choice([2, 3, 3, 4, 5, 7]), "P")
    by_worker, by_firm = preferences(rng, workers, firms), preferences(rng, firms, workers)
    seats = {firm: rng.randint(1, 4) for firm in firms}
    files, keywords, hints = {}, {}, {"ignore_columns": [], "choices": []}
    submissions = list(by_worker.items())
    if rng.random() < 0.15:
        name, hints["latest"] = rng.choice(workers), True
        earlier = preferences(rng, [name], firms)[name]
        is_listed = any(name in tie for row in by_firm.values() for tie in row)
        submissions.insert(0, (name.upper() if is_listed else name, earlier))
    if rng.random() < 0.15 and by_worker[workers[-1]] and "latest" not in hints:
        hints["drop_unknown"] = True
        del by_worker[submissions.pop()[0]]
    files["workers"], worker_kind = side_table(rng, "worker", submissions, firms, None, hints)
    firm_kind = rng.choice(["own"] * 6 + ["merit", "unranked"])
    seats_apart = firm_kind == "merit" or rng.random() < 0.5
    if seats_apart:
        rows = [[firm, "1", str(seats[firm])] for firm in firms]
        rows.insert(0, [rng.choice(NAMES["firm"]), "Minimum", rng.choice(SEATS)])
        files["capacities"] = rows if rng.random() < 0.2 else [row[::2] for row in rows]
    if firm_kind == "merit":
        files["merit"], order = merit_table(rng, workers)
        by_firm = {firm: [[worker] for worker in order] for firm in firms}
    else:
        if firm_kind == "unranked":
            keywords["unranked"] = "last"
        files["firms"], firm_kind = side_table(
            rng, "firm", list(by_firm.items()), workers, None if seats_apart else seats, hints
        )
    if "unranked" in keywords:
        for row in by_firm.values():
            row.append([w for w in workers if not any(w in tie for tie in row)])
    by_firm = {
        firm: [kept for tie in row if (kept := [w for w in tie if w in by_worker])]
        for firm, row in by_firm.items()
    }
    document = {"capacities": seats, "profiles": [{"workers": by_worker, "firms": by_firm}]}
    return Trial(files, keywords, hints, rc.Market.from_dict(document), (worker_kind, firm_kind))


def outcome(case, folder, hints):
    """ "read", "refused" or "misread", with the message or the notes."""
    paths, notes = {}, []
    for key, rows in case.files.items():
        paths[key] = Path(folder, f"{key}.csv")
        with paths[key].open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    try:
        read = rc.read(**paths, **case.keywords, **hints, notes=notes.append)
    except rc.MarketError as error:
        return "refused", str(error)
    return "read" if mutual(read) == mutual(case.market) else "misread", "\n".join(notes)


def outcomes(seeds, folder):
    """For each seed, with no hints, with some and with all: what came of it."""
    for seed in seeds:
        case, rng = trial(seed), Random(seed)
        some = {key: value for key, value in case.hints.items() if rng.random() < 0.5}
        for told, hints in (("nothing", {}), ("some", some), ("all", case.hints)):
            yield seed, case, told, *outcome(case, folder, hints)


if __name__ == "__main__":
    tally = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for seed, _, told, result, _ in outcomes(range(*map(int, sys.argv[1:])), scratch):
            tally[told, result] += 1
            if result == "misread":
                print(f"seed {seed}, told {told}: misread")
    print(*sorted(tally.items()), sep="\n")
