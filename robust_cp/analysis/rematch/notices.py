"""Who must be told what, after a second round."""

from collections import defaultdict
from typing import Literal, NamedTuple

from robust_cp.analysis.rematch.previous import Previous, lost_and_gained
from robust_cp.market import Market, Matching


class WorkerNotice(NamedTuple):
    """News for one worker. One who was unplaced, and still is, has none."""

    kind: Literal["lost", "moved", "placed", "unplaced"]  # the last is for a joiner
    worker: str
    old: str | None  # the firm or firms that it loses
    new: str | None  # those that it gains
    keeps_some: bool = False


class FirmNotice(NamedTuple):
    """News for one firm of today's market."""

    firm: str
    arrive: list[str]
    leave: list[str]  # leavers included


_GRAVEST_FIRST = ("lost", "moved", "placed", "unplaced")


def worker_notices(previous: Previous, matching: Matching) -> list[WorkerNotice]:
    """The gravest news first, and otherwise in the market's order."""
    notices, joined = [], set(previous.joined)
    for (worker, new), old in zip(matching.items(), previous.places, strict=True):
        if old == new and worker not in joined:
            continue
        lost, gained = (" and ".join(firms) or None for firms in lost_and_gained(old, new))
        if lost and gained:
            notices.append(WorkerNotice("moved", worker, lost, gained))
        elif lost:
            notices.append(WorkerNotice("lost", worker, lost, None, keeps_some=bool(new)))
        elif gained:
            notices.append(WorkerNotice("placed", worker, None, gained))
        elif worker in joined:
            notices.append(WorkerNotice("unplaced", worker, None, None))
    return sorted(notices, key=lambda notice: _GRAVEST_FIRST.index(notice.kind))


def firm_notices(market: Market, previous: Previous, matching: Matching) -> list[FirmNotice]:
    """The firms whose workers change, in the market's order."""
    arrive: dict[str, list[str]] = defaultdict(list)
    leave: dict[str, list[str]] = defaultdict(list)
    earlier = dict(zip(matching, previous.places, strict=True)) | previous.left
    for worker, old in earlier.items():
        if old != (new := matching.get(worker)):
            lost, gained = lost_and_gained(old, new)
            for firm in lost:
                leave[firm].append(worker)
            for firm in gained:
                arrive[firm].append(worker)
    changed = (firm for firm in market.firms if firm in arrive or firm in leave)
    return [FirmNotice(firm, arrive[firm], leave[firm]) for firm in changed]


def news(notice: WorkerNotice) -> str:
    """What to tell the worker, to follow their name."""
    match notice.kind:
        case "lost" if notice.keeps_some:
            return f"loses the place at {notice.old}, and keeps the rest"
        case "lost":
            return f"loses the place at {notice.old}, and has no other"
        case "moved":
            return f"moves from {notice.old} to {notice.new}"
        case "placed":
            return f"now has a place at {notice.new}"
        case "unplaced":
            return "has joined, but has no place"
