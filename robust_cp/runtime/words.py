"""What the two sides are called in text for people: "worker" and "firm", or the user's own words.

As with a translation, the choice is made once, by `using`, and our sentences pass through `worded`
before any name is put into them. So a name, a flag or a file name is never rewritten.
"""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import NamedTuple

from robust_cp.runtime.errors import MarketError, counted, show

MOST_LETTERS = 40


class Noun(NamedTuple):
    article: str
    singular: str
    plural: str


class Words(NamedTuple):
    worker: Noun
    firm: Noun


DEFAULT_WORDS = Words(Noun("a", "worker", "workers"), Noun("a", "firm", "firms"))
PEOPLE_WORDS = Words(Noun("a", "person", "people"), Noun("a", "partner", "partners"))
_IN_USE = ContextVar("words", default=DEFAULT_WORDS)

# A side's word with its article and its ending, unless it is part of a {field} or of a --flag.
_OURS = re.compile(r"(?<![\w{-])(a )?(worker|firm)(s'|s)?(?![\w}])", re.IGNORECASE)

_IRREGULAR = {
    "alumna": "alumnae",
    "alumnus": "alumni",
    "child": "children",
    "hero": "heroes",
    "human": "humans",
    "person": "people",
    "quiz": "quizzes",
    "staff": "staff",
}
_ENDINGS = (
    (r"man$", "men"),
    (r"wife$", "wives"),
    (r"sis$", "ses"),
    (r"(?<=[^aeiouA-Z])y$", "ies"),
    (r"(?:(?<=[sxz])|(?<=sh)|(?<=ch)(?<!tech))$", "es"),
    (r"$", "s"),
)
# "An" goes by sound: a university, a European, an hour, an MSc student, an 8th-grader.
_VOWEL_SOUND = re.compile(
    r"[AEFHILMNORSX](?:[A-Z]|\b)|8|1[18](?!\d)"
    r"|(?!U[A-Z])(?i:(?!uni(?![nm])|u[bcfklrstv][aeiou]|eu|one\b)[aeiouàáâäèéêíîóôö]|hour|hono|heir)"
)


def parse_words(text: str) -> Words:
    """The words of `--words`. An article or a plural that the rules would get wrong can be given.

    >>> parse_words("applicant, university").firm
    Noun(article='a', singular='university', plural='universities')
    >>> parse_words("an ewe/ewes,field").worker
    Noun(article='an', singular='ewe', plural='ewes')
    """
    parts = text.split(",")
    if len(parts) != 2:
        raise MarketError(
            f"--words {show(text)}: give two words with a comma between, as in student,project."
        )
    words = Words(*map(_noun, parts))
    if words.worker.singular.casefold() == words.firm.singular.casefold():
        raise MarketError(f"--words {show(text)}: the two sides need different words.")
    return words


def _noun(text: str) -> Noun:
    singular, *plurals = (" ".join(form.split()) for form in text.split("/"))
    article, _, rest = singular.partition(" ")
    if article in ("a", "an") and rest:
        singular = rest
    else:
        article = "an" if _VOWEL_SOUND.match(singular) else "a"
    forms = [singular, *plurals]
    if len(forms) > 2 or not all(0 < len(f) <= MOST_LETTERS and f.isprintable() for f in forms):
        raise MarketError(
            f"--words: {show(text)} is not a word of 1 to {MOST_LETTERS} letters. "
            "Write one such as student or, with its plural, child/children."
        )
    if not plurals and re.search(r"[a-hj-rtv-z]s$", singular):
        raise MarketError(
            f"--words: {show(singular)} looks like a plural. "
            "Give the singular or both forms, as in student or child/children."
        )
    return Noun(article, singular, plurals[0] if plurals else _plural(singular))


def _plural(singular: str) -> str:
    """The plural by the rules of English.

    >>> [_plural(noun) for noun in ("class", "foster child", "place of study")]
    ['classes', 'foster children', 'places of study']
    """
    head, *tail = re.split(r"( (?:of|in|for) )", singular, maxsplit=1)
    last = head.rpartition(" ")[2]
    if irregular := _IRREGULAR.get(last.lower()):
        return head.removesuffix(last) + last[0] + irregular[1:] + "".join(tail)
    pattern, ending = next(rule for rule in _ENDINGS if re.search(rule[0], head))
    return re.sub(pattern, ending, head) + "".join(tail)


@contextmanager
def using(words: Words) -> Iterator[None]:
    """Make `worded` and `how_many` use these words within a block."""
    token = _IN_USE.set(words)
    try:
        yield
    finally:
        _IN_USE.reset(token)


def speaking_of_people(are_people: bool) -> AbstractContextManager[None]:
    """If `are_people`, say "person" and "partner" within a block, unless words have been chosen."""
    return using(PEOPLE_WORDS) if are_people and are_default_words() else nullcontext()


def switch_to(words: Words) -> None:
    """Use these words until the enclosing block of `using` ends."""
    _IN_USE.set(words)


def are_default_words() -> bool:
    """Whether no words have been chosen. Asking for "worker,firm" is a choice too."""
    return _IN_USE.get() is DEFAULT_WORDS


def worded(template: str, /, **fields: object) -> str:
    """Our own text in the words in use, with its {fields} then filled in as by `str.format`.

    Users' text goes in `fields`, never in `template`, and so does text that is worded already.

    >>> with using(parse_words("child,academy")):
    ...     worded("Workers' lists: {name} has a firm. See --firms.", name="the firm Ltd")
    "Children's lists: the firm Ltd has an academy. See --firms."
    """
    words = _IN_USE.get()
    if words is not DEFAULT_WORDS:
        template = _OURS.sub(lambda found: _translate(found, words), template)
    return template.format(**fields)


def how_many(number: int, noun: str) -> str:
    """`counted`, in the words in use. The noun ends in "worker" or "firm".

    >>> with using(parse_words("person,class")):
    ...     how_many(1200, "unplaced worker"), how_many(1, "firm")
    ('1,200 unplaced people', '1 class')
    """
    return counted(number, worded(noun), worded(noun + "s"))


def _translate(found: re.Match[str], words: Words) -> str:
    """The user's word for a match of `_OURS`, with the same article, ending and capital."""
    article, side, ending = found.groups()
    noun = words.worker if side.lower() == "worker" else words.firm
    text = noun.plural if ending else noun.singular
    if ending == "s'":
        text += "'" if text.endswith("s") else "'s"
    if article:
        text = f"{noun.article} {text}"
    if found[0][0].isupper():
        text = text[0].upper() + text[1:]
    return text.replace("{", "{{").replace("}", "}}")
