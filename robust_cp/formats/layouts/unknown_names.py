"""--drop-unknown: the entries for people who never responded."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from robust_cp.formats.layouts.file_document import FileDocument
from robust_cp.formats.layouts.mappings import flattened
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.cells import Roster, clean
from robust_cp.formats.parsing.headings import words
from robust_cp.market import Market
from robust_cp.market.values import as_list, whole_value
from robust_cp.runtime.deadline import paced, paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, did_you_mean, show
from robust_cp.runtime.words import how_many, worded

_MOST_HINTS = 100  # Seeking a near name is slow.
# By a profile's key, the key of those whom its lists name.
_LISTED = {
    "workers": "firms", "couples": "firms", "firms": "workers", "groups": "workers",
    "people": "people",
}  # fmt: skip


def without_strangers(file: FileDocument, market: Market | None, options: Options) -> FileDocument:
    """The document without the entries that name no agent. `market` is that of earlier files.

    Whatever is out of shape stays, for `assembly` to refuse.
    """
    profiles = as_list(file.document.get("profiles"))
    if not profiles or not all(isinstance(profile, Mapping) for profile in profiles):
        return file
    kept = [dict(profile) for profile in profiles]
    for key, listed in _LISTED.items():
        if not any(key in profile for profile in kept):
            continue
        names = getattr(market, listed) if market else _named(listed, file.document, kept[0])
        if names is None:
            continue
        side = "firm" if listed == "firms" else "worker"
        roster = Roster(side, filter(None, map(_text, names)), options.deadline)
        known = _known_pairs if key == "couples" else _known
        strangers: dict[str, None] = {}
        for profile in kept:
            if isinstance(lists := profile.get(key), Mapping):
                rows = paced(lists.items(), options.deadline)
                profile[key] = {agent: known(row, roster, strangers) for agent, row in rows}
        is_left = (any(lists.values()) for p in kept if isinstance(lists := p.get(key), dict))
        if strangers and not any(is_left):
            raise MarketError(
                f"{file.origin or 'the market'}: "
                + worded(f"the {key} list no {side} that exists, but ")
                + f"{show(list(strangers))}. Use the same names in every list."
            )
        note_dropped(file.origin, strangers, roster, options)
    return FileDocument(file.origin, {**file.document, "profiles": kept})


def _named(key: str, document: Mapping[str, Any], first: Mapping[str, Any]) -> list[object] | None:
    """The agents of this key in a first file; None if it is out of shape."""
    couples = document.get("couples")
    has_members = key == "workers" and isinstance(couples, Mapping)
    if not isinstance(names := first.get(key, {} if has_members else None), Mapping):
        return None
    if key == "firms":
        return [*names, *_grouped_firms(document.get("groups"), first.get("groups"))]
    return [*names, *flattened(document["couples"].values() if has_members else ())]


def _grouped_firms(groups: object, lists: object) -> Iterator[object]:
    """The firms that a document may name only in `groups`, since they take their group's list."""
    for group in groups.values() if isinstance(groups, Mapping) and lists else ():
        yield from (isinstance(group, Mapping) and as_list(group.get("firms"))) or ()


def note_dropped(origin: str, strangers: Collection[str], roster: Roster, options: Options) -> None:
    """List them. One who differs from an agent only in case, spaces or accents did respond."""
    if not strangers:
        return
    start = f"{origin}: " if origin else ""
    alike = {_bare(name): name for name in paced_in_batches(roster.names, options.deadline)}
    with Problems() as problems:
        for name in paced_in_batches(strangers, options.deadline):
            if (key := _bare(name)) and key in alike:
                problems.add(
                    f"{start}there is no {worded(roster.side)} {show(name)}, but there is "
                    f"{show(alike[key])}, so --drop-unknown does not drop it. Spell it one way."
                )
    if options.dropped is not None:
        options.dropped[roster.side] |= dict.fromkeys(strangers)
    listed = ", ".join(_with_hints(strangers, roster, options))
    options.note(
        f"{start}dropped the entries for {how_many(len(strangers), roster.side)} with no response: "
        f"{listed}."
    )


def _with_hints(strangers: Iterable[str], roster: Roster, options: Options) -> Iterator[str]:
    for position, name in enumerate(paced(strangers, options.deadline)):
        # One number is near another without being a slip for it.
        is_sought = position < _MOST_HINTS and not any(map(str.isdigit, name))
        hint = did_you_mean(name, roster.names, cutoff=0.75).strip() if is_sought else ""
        yield f"{show(name)} ({hint})" if hint else show(name)


def _bare(name: str) -> str:
    """Without case, spaces, punctuation and accents, and with 007 as 7."""
    return "".join(f"<{w.lstrip('0')}>" if w.isdecimal() else w for w in words(name.lower()))


def _text(entry: object) -> str | None:
    """The name that an entry gives, if it is one."""
    if isinstance(entry, str):
        return entry if entry.strip() else None
    number = whole_value(entry)
    return None if number is None or abs(number) >= 10**100 else str(number)


def _known(row: object, roster: Roster, strangers: dict[str, None]) -> object:
    """A list without those who are not in `roster`, whom it adds to `strangers`."""

    def stays(entry: object) -> bool:
        name = _text(entry)
        if name is None or name in roster.names or roster.get(clean(name)):
            return True
        strangers[name] = None
        return False

    entries = as_list(row)
    if entries is None:
        return row
    kept: list[Any] = []
    for entry in entries:
        tie = None if type(entry) is str else as_list(entry)
        if not tie:
            kept += [entry] if stays(entry) else []
        elif members := list(filter(stays, tie)):
            kept.append(members)
    return kept


def _known_pairs(row: object, roster: Roster, strangers: dict[str, None]) -> object:
    """A couple's list without the pairs that have a firm which is not in `roster`."""

    def stays(pair: object) -> bool:
        missing: dict[str, None] = {}
        _known(pair, roster, missing)
        strangers.update(missing)
        return not missing

    if (entries := as_list(row)) is None:
        return row
    ties = (x if any(map(as_list, as_list(x) or ())) else [x] for x in entries)
    return [kept for tie in ties if (kept := list(filter(stays, tie)))]
