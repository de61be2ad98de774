"""What a heading says. It is evidence, which a column's values must bear out.

`role` knows whole headings. The functions below `plain` take a freely worded one word by word.
"""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from typing import Literal

from robust_cp.formats.parsing import vocabulary

SIDE_NAMES = ("worker", "firm")
# Whom each side lists.
OPPOSITE = {"worker": "firm", "firm": "worker", "group": "worker", "couple": "firm"}
# The mark on a saved matching that was only the best so far.
STATUS, NOT_PROVED = "status", "not proved optimal"
_LONGEST = 400  # characters of a heading that are looked at


def folded(text: str) -> str:
    """Without letter case, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


@lru_cache(maxsize=1024)
def role(heading: str) -> str | None:
    """What a column of this heading holds, if the heading says.

    >>> [role(heading) for heading in ("Student ID", " CAPACITY ", "Timestamp", "choice 1")]
    ['worker', 'capacity', 'irrelevant', None]
    """
    word = folded(heading[:100])
    return vocabulary.ROLES.get(word) or vocabulary.ROLES.get(
        re.sub(r"(id|name|prefs|preferences)$", "", word)
    )


@lru_cache(maxsize=1024)
def side_of(word: str) -> str | None:
    """The side that a cell of the `side` column names."""
    side = {"w": "worker", "f": "firm"}.get(word.casefold()) or role(word)
    return side if side in SIDE_NAMES else None


def is_choice(heading: str) -> bool:
    """Whether a heading announces a choice: "Choice 2", "2nd", "second", "rank 2" or "2"."""
    word = folded(heading)
    return bool(
        vocabulary.CHOICE.search(word)
        or re.fullmatch(r"(rank|[a-z])?\d+(st|nd|rd|th)?", word)
        or word in vocabulary.ENGLISH_ORDINALS
    )


def profile_likeness(name: str) -> str:
    """Two profile names that share this are more likely a slip than two profiles."""
    return unicodedata.normalize("NFKC", name).casefold().strip(" .")


def is_total(name: str) -> bool:
    """Whether a name is that of a row or a column of totals."""
    return folded(name) in vocabulary.TOTALS


@lru_cache(maxsize=1024)
def plain(heading: str) -> str:
    """In small letters, without accents, and with the words of CamelCase apart.

    >>> plain("MaxStudents"), plain("2ème Vœu")
    ('max students', '2eme voeu')
    """
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[-_LONGEST:]).casefold()
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKD", text.replace("œ", "oe"))
    return "".join(char for char in letters if not unicodedata.combining(char))


def words(heading: str) -> list[str]:
    """Its words and its numbers."""
    return re.findall(r"[^\W\d_]+|\d+", plain(heading))


def means_seats(heading: str) -> bool:
    """Whether a column of this heading says how many a firm can take.

    >>> [means_seats(h) for h in ("Max students", "No. of places", "Max age", "Min places")]
    [True, True, False, False]
    """
    if role(heading) == "capacity":
        return True
    found = words(heading)
    has_seats = any(map(vocabulary.SEATS.fullmatch, found))
    counts_workers = any(map(vocabulary.NUMBER_OF.fullmatch, found[:2])) and any(
        word.endswith("s") and (role(word) == "worker" or word in vocabulary.PEOPLE)
        for word in found
    )
    text = " ".join(found)
    has_seats = has_seats or vocabulary.ASKS_FOR_SEATS.search(text) is not None
    return (has_seats or counts_workers) and all(
        role(word) in SIDE_NAMES or any(p.fullmatch(word) for p in _ABOUT_SEATS) for word in found
    )


_ABOUT_SEATS = (vocabulary.SEATS, vocabulary.NUMBER_OF, vocabulary.BESIDE_SEATS)


def rules_out_seats(heading: str) -> bool:
    """Whether a heading says that its numbers are something else, such as the places filled."""
    if role(heading) in ("rank", "score", "cost", "irrelevant"):
        return words(heading) != ["total"]
    return vocabulary.NOT_SEATS.search(" ".join(words(heading))) is not None


def says_no_name(heading: str) -> bool:
    """Whether a heading rules out that its column names the other side."""
    if is_choice(heading) or folded(heading) in ("priority", "ranking"):
        return False
    is_known = role(heading) in ("irrelevant", "rank", "score", "cost")
    return is_known or means_seats(heading) or means_minimum(heading)


def denies_a_ranking(heading: str) -> bool:
    """Whether a question asks for those to avoid, for ticks in any order, or for the worst first.

    >>> [denies_a_ranking(h) for h in ("Sites to avoid", "From least to most liked", "Your order")]
    [True, True, False]
    """
    text = " ".join(words(heading))
    return any(
        pattern.search(text)
        for pattern in (vocabulary.UNWANTED, vocabulary.UNORDERED, vocabulary.WORST_FIRST)
    )


def unenforced_rule(heading: str) -> str | None:
    """The kind of rule that a column of this heading may state, and that is not enforced if unread.

    >>> unenforced_rule("Supervisor limit"), unenforced_rule("Room")
    ('a limit that several firms share', None)
    """
    text = " ".join(words(heading))
    return next((rule for rule, sign in vocabulary.UNENFORCED.items() if sign.search(text)), None)


def unenforced_count(heading: str, sides: Collection[str]) -> str | None:
    """The kind of rule that numbers under this heading may state, in a table of these sides.

    >>> [unenforced_count(h, ["firm"]) for h in ("Break-even", "Lab capacity", "Places filled")]
    ['a minimum', 'a limit', None]
    """
    if "firm" in sides and means_minimum(heading):
        return "a minimum"
    if rules_out_seats(heading) or direction(heading):
        return None
    signs = (pair for side in sorted(sides) for pair in vocabulary.UNENFORCED_COUNTS[side].items())
    return next((rule for rule, sign in signs if sign.search(" ".join(words(heading)))), None)


def means_minimum(heading: str) -> bool:
    """Whether a column of this heading says how few a firm may take."""
    return vocabulary.MINIMUM.search(" ".join(words(heading))) is not None and not direction(
        heading
    )


def states_minimum(heading: str) -> bool:
    """Whether a heading can mean nothing but the fewest workers with whom a firm runs.

    >>> [states_minimum(h) for h in ("Min. students", "Lower quota", "Minimum age", "Floor")]
    [True, True, False, False]
    """
    found = words(re.sub(r"(?i)\bclass size|\b(per project|project size)$", "size", heading))
    known = vocabulary.LEAST, vocabulary.COUNTED, vocabulary.BESIDE_LEAST
    is_least = any(vocabulary.LEAST.fullmatch(word) for word in found if word != "run")
    return (is_least or found[-2:] == ["to", "run"]) and all(
        any(pattern.fullmatch(word) for pattern in known) for word in found
    )


def states_maximum(heading: str) -> bool:
    """Whether a heading is that of a minimum, but with "max" for "min".

    >>> [states_maximum(h) for h in ("Max enrolment", "Maximum numbers", "Max age", "Min size")]
    [True, True, False, False]
    """
    as_least, changes = re.subn(r"\bmax", "min", plain(heading))
    return changes > 0 and not states_minimum(heading) and states_minimum(as_least)


def states_places(heading: str) -> bool:
    """Whether a heading can mean nothing but the most firms that a worker may hold.

    >>> [states_places(h) for h in ("Max courses", "Places wanted", "Number of projects")]
    [True, True, False]
    """
    return vocabulary.PLACES_HELD.fullmatch(" ".join(words(heading))) is not None


def group_kind(heading: str) -> str | None:
    """What kind of group a column of this heading names, if any.

    >>> [group_kind(h) for h in ("Supervisor's name", "Department", "Supervisor limit")]
    ['supervisor', 'department', None]
    """
    found = vocabulary.GROUP.fullmatch(" ".join(words(heading)))
    return found and found["kind"]


def limited_kind(heading: str) -> str | None:
    """The kind of group whose most workers a column of this heading holds, if it clearly does.

    >>> [limited_kind(h) for h in ("Lecturer quota", "Max per tutor", "Max projects per tutor")]
    ['lecturer', 'tutor', None]
    """
    text = " ".join(words(heading))
    if not (found := vocabulary.OF_A_GROUP.search(text)):
        return None
    kind, rest = found["kind"] or found["of"], text.replace(found[0], "")
    # "Group capacity" is as often the size of one firm's team.
    is_limit = means_seats(rest) and "firm" not in map(role, rest.split()) and kind != "group"
    return kind if is_limit else None


def direction(heading: str) -> Literal["ranks", "scores", "both"] | None:
    """Whether the words say that low is good, or high; "both" if they say one and the other.

    >>> [direction(h) for h in ("Rank the sites", "Exam mark", "Rank (5 = best)", "Sites")]
    ['ranks', 'scores', 'both', None]
    """
    text = " ".join(words(heading))
    high = vocabulary.SCORES.search(text) or vocabulary.UPWARDS.search(text)
    low = vocabulary.RANKS.search(text) or (high and vocabulary.DOWNWARDS.search(text))
    if low and high:
        return "both"
    if high:
        return "scores"
    return "ranks" if low else None


def name_part(heading: str) -> Literal["given", "family", "whole"] | None:
    """Which part of a name the heading asks for, if it speaks of a name."""
    text = " ".join(words(heading))
    given, family = vocabulary.GIVEN_NAME.search(text), vocabulary.FAMILY_NAME.search(text)
    if given and not family and " and " not in text:
        return "given"
    if family and not given and " and " not in text:
        return "family"
    return "whole" if vocabulary.NAME.search(text) else None
