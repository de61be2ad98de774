"""Holds a description of today's code against a release's. Additions pass; nothing else does."""

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


def breaks(released, now, place=""):
    """A sentence for each promise in `released` that `now` does not keep."""
    if released is None:
        return []
    if not isinstance(released, dict) or not isinstance(now, dict):
        return [] if released == now else [f"{place}: was {released!r}, is {now!r}"]
    found = []
    for key, promised in released.items():
        here = f"{place}/{key}"
        if key not in now:
            found.append(f"{here}: is gone")
        elif isinstance(promised, list) and key in _LISTS:
            if not _LISTS[key](promised, now[key]):
                found.append(f"{here}: was {promised!r}, is {now[key]!r}")
        elif key == "equals":
            if promised != now[key] or type(promised) is not type(now[key]):
                found.append(f"{here}: was {promised!r}, is {now[key]!r}")
        else:
            found += breaks(promised, now[key], here)
    return found


def _calls_still_work(released, now):
    by_name = {parameter["name"]: parameter for parameter in now}
    for position, old in enumerate(released):
        new = by_name.pop(old["name"], None)
        if new is None:
            return False
        if old["kind"] in POSITIONAL and now.index(new) != position:
            return False
        widened = old["kind"] not in VARIADIC and new["kind"] == "POSITIONAL_OR_KEYWORD"
        if new["kind"] != old["kind"] and not widened:
            return False
        if "default" in old and ("default" not in new or not _same_default(old, new)):
            return False
    return all("default" in added or added["kind"] in VARIADIC for added in by_name.values())


def _same_default(old, new):
    # None is what the market or its scheme file states. No file of such a release states anything.
    unstated = ("ties", "super"), ("latest", False), ("drop_unknown", False)
    is_unstated = (old["name"], old["default"]) in unstated and new["default"] is None
    return is_unstated or new["default"] == old["default"]


_LISTS = {
    "parameters": _calls_still_work,
    "order": lambda released, now: now[: len(released)] == released,
    "choices": lambda released, now: now is not None and set(released) <= set(now),
}
