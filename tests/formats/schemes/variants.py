"""Each kind of file in `cases/`, made up again in other words, sizes and orders of columns.

A kind takes a `Round` and gives its files, the tables of its scheme, and its market.
"""

from random import Random

from tests.formats.random_tables import nth
from tests.formats.schemes.helpers import as_csv, market

GIVEN = ["Ida", "Jon", "Kai", "Lea", "Mo", "Noor", "Olu"]
FAMILY = ["Berg", "Costa", "Dahl", "Engel", "Faro", "Gill"]
PLACES = ["Loom", "Forge", "Kiln", "Press", "Quarry", "Wharf"]
SIZES = [(4, 3), (9, 4), (30, 6)]  # workers and firms, for each wording


class Round:
    """A random market, and one of three wordings."""

    def __init__(self, wording, seed=0):
        self.wording, self.rng = wording, Random(f"{wording} {seed}")
        workers, firms = SIZES[wording]
        self.cast(
            [f"{GIVEN[i % 7]}{FAMILY[i % 5].lower()}" for i in range(workers)], PLACES[:firms]
        )
        self.who = self.say("Pupil", "Your name", "Applicant")
        self.what = self.say("Workshop", "Site", "Project")

    def cast(self, workers, firms):
        self.workers, self.firms = workers, firms
        self.wishes = {w: self.rng.sample(firms, len(firms)) for w in workers}
        self.orders = {f: self.rng.sample(workers, len(workers)) for f in firms}
        self.seats = {f: self.rng.randint(2, 4) for f in firms}

    def say(self, *words):
        return words[self.wording]

    def choices(self, lists=None, pattern=None):
        rows = list((lists or self.wishes).values())
        pattern = pattern or self.say("Choice {0}", "{1} wish", "Option {0}")
        return {pattern.format(k, nth(k)): c for k, c in enumerate(zip(*rows, strict=True), 1)}

    def ranks(self, pattern="{}", word=lambda rank: rank):
        rows = self.wishes.values()
        return {pattern.format(f): [word(row.index(f) + 1) for row in rows] for f in self.firms}

    def table(self, *blocks, separator=","):
        """Each block maps headings to cells. The blocks are shuffled, except in one wording."""
        blocks = self.rng.sample(blocks, len(blocks)) if self.wording else blocks
        columns = [[heading, *cells] for block in blocks for heading, cells in block.items()]
        return as_csv(zip(*columns, strict=True), separator)

    def form(self):
        """The workers' plain table, and how it is read."""
        reading = {"name": self.who, "choices": list(self.choices())}
        return self.table({self.who: self.workers}, self.choices()), reading

    def seat_table(self, *more, heading="Places", separator=","):
        blocks = {self.what: self.firms}, {heading: self.seats.values()}, *more
        return self.table(*blocks, separator=separator), {"name": self.what, "capacity": heading}

    def market(self, wishes=None, orders=None, seats=None):
        wishes = wishes or {w: [[f] for f in row] for w, row in self.wishes.items()}
        return market(wishes, orders, seats)

    def times(self):
        return [f"2026-04-{1 + row % 28:02} 10:{row:02}:00" for row in range(len(self.workers))]


def tiers(rows, values):
    """For each row of `values`, the ties of the firms whose value is not 0, lowest first."""
    return {
        name: [[f for f in row if row[f] == v] for v in sorted(set(row.values()) - {0})]
        for name, row in zip(rows, values, strict=True)
    }


# Each kind gives, in the order of its case's arguments, a file and its reading for each flag.
def comment_line(r):
    rows = [[r.who, "picks"], *([w, ",".join(row)] for w, row in r.wishes.items())]
    at = r.rng.randint(2, len(rows) - 1)
    rows.insert(at, [r.say("# from the second class", "# nachgereicht", "#added on Monday")])
    reading = {"skip": [at + 1], "name": r.who, "choices": "picks", "split": ","}
    return [(as_csv(rows, "\t"), reading), r.seat_table(separator="\t")], r.market(seats=r.seats)


def first_and_last_name(r):
    given = [GIVEN[i // 2 % 7] for i in range(len(r.workers))]
    family = [FAMILY[(i % 2 + i // 14 * 2) % 6] for i in range(len(r.workers))]
    r.cast(list(map("{} {}".format, given, family)), r.firms)
    parts = r.say(["Given", "Family"], ["Forename", "Surname"], ["Vorname", "Nachname"])
    text = r.table(dict(zip(parts, (given, family), strict=True)), r.choices())
    return [(text, {"name": parts, "choices": list(r.choices())})], r.market()


def seats_without_a_header(r):
    workers = as_csv([w, *row] for w, row in r.wishes.items())
    firms = as_csv([f, r.seats[f], *row] for f, row in r.orders.items())
    bare = {"header": 0, "name": "A"}
    files = [
        (workers, bare | {"choices": "B:Z"}),
        (firms, bare | {"capacity": "B", "choices": "C:AZ"}),
    ]
    return files, r.market(orders=r.orders, seats=r.seats)


def two_header_rows(r):
    r.cast(
        [str(7000 + i) for i in range(len(r.workers))], [str(31 + i) for i in range(len(r.firms))]
    )
    question, blank = r.say("Order the rooms.", "Rank the tents", "Sort them"), r.say("", "?", "-")
    rows = [["Respondent", "Started", question] + [""] * (len(r.firms) - 1), [blank] * 2 + r.firms]
    rows += zip(r.workers, r.times(), *r.ranks().values(), strict=True)
    return [(as_csv(rows), {"header": 2, "name": "A", "ranks": "C:Z"})], r.market()


def marks_beside_choices(r):
    order, mark = r.orders[r.firms[0]], r.say("Average", "Exam mark", "Points")
    marks = {mark: [f"{90.5 - order.index(w)}" for w in r.workers]}
    numbers = {"Roll number": range(8100, 8100 + len(r.workers))}
    text = r.table({r.who: r.workers}, numbers, marks, r.choices())
    reading = {"name": r.who, "choices": list(r.choices()), "merit_scores": mark}
    return [(text, reading)], r.market(orders=dict.fromkeys(r.firms, order))


def brackets(r):
    heading, comma = r.say("list", "prefs", "ranking"), r.say(",", ", ", ",")
    cells = [[f"[{comma.join(row)}]" for row in s.values()] for s in (r.wishes, r.orders)]
    workers = r.table({"id": r.workers}, {heading: cells[0]})
    firms = r.table({"id": r.firms}, {"seats": r.seats.values()}, {heading: cells[1]})
    reading = {"name": "id", "choices": heading, "split": "[],"}
    files = [(workers, reading), (firms, reading | {"capacity": "seats"})]
    return files, r.market(orders=r.orders, seats=r.seats)


def seats_per_topic(r):
    heading = r.say("Pupils per workshop", "Maximum for each site", "Max. group size per project")
    leaders = {"Leader": [f"Mx {firm[::-1].title()}" for firm in r.firms]}
    return [r.form(), r.seat_table(leaders, heading=heading)], r.market(seats=r.seats)


def spaces(r):
    gap, bare = r.say(" ", "  ", " "), {"separator": " ", "header": 0, "name": "A"}
    workers = "".join(gap.join([w, *row]) + "\n" for w, row in r.wishes.items())
    seats = "".join(f"{firm}{gap}{seats}\n" for firm, seats in r.seats.items())
    files = [(workers, bare | {"choices": "B:Z"}), (seats, bare | {"capacity": "B"})]
    return files, r.market(seats=r.seats)


def name_colon_list(r):
    r.cast([f"{worker} Ng" for worker in r.workers], [f"Dr {firm}" for firm in r.firms])
    colon, comma = r.say(": ", ":", " : "), r.say(", ", ",", ", ")
    reading = {"separator": ":", "header": 0, "name": "A", "choices": "B", "split": ","}
    texts = ("".join(f"{a}{colon}{comma.join(s[a])}\n" for a in s) for s in (r.wishes, r.orders))
    return [(text, reading) for text in texts], r.market(orders=r.orders)


def grid_of_words(r):
    words = r.say(
        ["Never", "Gladly", "If needed"], ["Nein", "Ja", "Notfalls"], ["bad", "top", "ok"]
    )
    values = [{f: r.rng.randrange(3) for f in r.firms} for _ in r.workers]
    grid = {firm: [words[row[firm]] for row in values] for firm in r.firms}
    text = r.table({"Submitted": r.times()}, {r.who: r.workers}, grid)
    reading = {"name": r.who, "ranks": r.firms, "scale": {word: k for k, word in enumerate(words)}}
    return [(text, reading), r.seat_table()], r.market(tiers(r.workers, values), seats=r.seats)


def a_tier_in_each_column(r):
    headings = r.say(["Love", "Like"], ["Keen", "Willing"], ["Ideal", "Fine"])
    mark = r.say(";", ",", "|")
    wishes = {w: [row[:2], row[2:]] for w, row in r.wishes.items()}
    cells = {h: [mark.join(row[k]) for row in wishes.values()] for k, h in enumerate(headings)}
    reading = {"name": r.who, "choices": headings, "split": mark, "tied": True}
    files = [(r.table({r.who: r.workers}, cells), reading), r.seat_table()]
    return files, r.market(wishes, seats=r.seats)


def one_form_for_both_sides(r):
    role = r.say("Role", "I am a", "Which are you?")
    low, high = r.say(["Mentee", "Mentor"], ["junior", "senior"], ["Guest", "Host"])
    wishes, orders = r.choices(r.wishes, high + " {0}"), r.choices(r.orders, low + " {0}")
    text = r.table(
        {"Name": r.workers + r.firms},
        {role: [low] * len(r.workers) + [high] * len(r.firms)},
        {heading: [*cells, *[""] * len(r.firms)] for heading, cells in wishes.items()},
        {heading: [*[""] * len(r.workers), *cells] for heading, cells in orders.items()},
    )
    parts = (low, wishes), (high, orders)
    files = [(text, {"where": {role: v}, "name": "Name", "choices": list(c)}) for v, c in parts]
    return files, r.market(orders=r.orders)


def seats_across(r):
    reading = {"transpose": True, "header": 0, "name": "A", "capacity": "B"}
    return [r.form(), (as_csv([r.firms, r.seats.values()]), reading)], r.market(seats=r.seats)


def long_table_alone(r):
    rows = [(w, f, k) for w, row in r.wishes.items() for k, f in enumerate(row, 1)]
    headings = r.say(
        ["pupil_id", "club_id", "choice_rank"],
        ["Student", "Project", "Rank"],
        ["applicant", "site_code", "ranking"],
    )
    text = as_csv(r.say(row, row, (row[2], *row[:2])) for row in [headings, *rows])
    return [(text, dict(zip(("name", "partner", "ranks"), headings, strict=True)))], r.market()


def a_row_for_each_day(r):
    heading, days = (
        r.say("term", "Session", "week"),
        r.say(["autumn", "spring"], ["am", "pm"], "12"),
    )
    both = {(w, d): r.wishes[w][::k] for w in r.workers for d, k in zip(days, (1, -1), strict=True)}
    text = r.table({r.who: [w for w, _ in both]}, {heading: [d for _, d in both]}, r.choices(both))
    reading = {"where": {heading: days[0]}, "name": r.who, "choices": list(r.choices())}
    return [(text, reading)], r.market()


def a_file_for_each_firm(r):
    r.cast(r.workers, ["Moths", "Tides"])  # The case's arguments name these files.
    heading = r.say("shortlist", "Name", "candidate")
    files = [
        (as_csv(zip([heading, *row])), {"named": firm, "choices": heading})
        for firm, row in r.orders.items()
    ]
    return [r.form(), *files], r.market(orders=r.orders)


def preflib_repeat(r):
    r.cast([str(i + 1) for i in range(len(r.workers))], r.firms)
    orders = [[r.firms.index(firm) + 1 for firm in row] for row in r.wishes.values()]
    orders[-1].insert(r.say(1, 2, 6), orders[-1][0])
    rows = [[len(r.firms)], *enumerate(r.firms, 1), [len(orders)] * 3, *([1, *o] for o in orders)]
    return [(as_csv(rows), {})], r.market()


def seats_in_the_workers_table(r):
    values = [{f: r.rng.randint(1, 3) for f in r.firms} for _ in r.workers]
    loads = {
        r.say("capacity", "Max shifts", "number of sessions"): [
            r.rng.randint(1, 2) for _ in r.workers
        ]
    }
    text = r.table({r.who: r.workers}, loads, {f: [4 - row[f] for row in values] for f in r.firms})
    return [(text, {"name": r.who, "scores": r.firms})], r.market(tiers(r.workers, values))


def grid_where_high_is_best(r):
    top = len(r.firms)
    question = r.say(f"{top} means you love it", f"Rank them, {top} for the best", "Award stars")
    grid = r.ranks(question + r.say(" [{}]", " [{}]", " - {}"), lambda rank: top + 1 - rank)
    reading = {"name": r.who, "scores": list(grid), "partners": r.firms}
    return [(r.table({r.who: r.workers}, grid), reading)], r.market()


def form_without_names(r):
    r.cast([str(i + 1) for i in range(len(r.workers))], r.firms)
    remarks = [
        f"{GIVEN[i % 7].lower()} is my friend{'!' * (i // 7)}" for i in range(len(r.workers))
    ]
    heading = r.say("Remarks", "Anything else?", "Notes")
    text = r.table({"Submitted": r.times()}, {heading: remarks}, r.choices())
    return [(text, {"choices": list(r.choices())})], r.market()


def headings_without_an_order(r):
    r.wishes = {worker: row[:3] for worker, row in r.wishes.items()}
    headings = r.say(["Oak", "Elm", "Ash"], ["Ruby", "Pearl", "Jade"], ["Sun", "Moon", "Star"])
    workers = r.table({r.who: r.workers}, dict(zip(headings, r.choices().values(), strict=True)))
    firms = r.table({r.what: r.firms}, orders := r.choices(r.orders))
    files = [
        (workers, {"name": r.who, "choices": headings}),
        (firms, {"name": r.what, "choices": list(orders)}),
    ]
    return files, r.market(orders=r.orders)


def qualtrics_translated(r):
    codes = ["StartDate", "Status", "Finished", "Q1", *(f"Q2_{k + 1}" for k in range(len(r.firms)))]
    words = r.say(
        ["Date de début", "Type de réponse", "Terminé", "Nom", "Classez les ateliers"],
        ["Fecha de inicio", "Tipo de respuesta", "Finalizado", "Nombre", "Ordena los sitios"],
        ["Startdatum", "Responstype", "Voltooid", "Naam", "Rangschik de projecten"],
    )
    rows = [codes, words[:4] + [f"{words[4]} - {firm}" for firm in r.firms]]
    ids = [
        "startDate",
        "status",
        "finished",
        "QID1_TEXT",
        *(f"QID{code[1:]}" for code in codes[4:]),
    ]
    rows.append([f'{{"ImportId":"{name}"}}' for name in ids])
    answers = list(zip(r.times(), r.workers, *r.ranks().values(), strict=True))
    rows += [[time, 0, 1, *rest] for time, *rest in answers]
    rows.append(["2026-05-01 09:00:00", 0, 0, r.workers[0]] + [""] * len(r.firms))  # unfinished
    rows.append(["2026-05-02 09:00:00", 1, 1, r.workers[1], *answers[1][:1:-1]])  # a preview
    reading = {"header": 2, "skip": [3, len(rows) - 1, len(rows)], "name": "D", "ranks": "E:Z"}
    return [(as_csv(rows), reading | {"partners": r.firms})], r.market()
