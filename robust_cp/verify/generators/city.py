"""A made-up school district: short lists, schools of uneven appeal, and a few priority classes."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise
from random import Random

from robust_cp.verify.generators.draft import FIRM_SIDE, MarketDraft, Rows

PUPILS_PER_SCHOOL = 100
SEATS_PER_PUPIL = 0.97
SHORTEST_LIST, LONGEST_LIST = 2, 8
CLASS_WEIGHTS = (1, 2, 4, 8)  # Each priority class is twice the size of the one above it.


def default_schools(pupils: int) -> int:
    """One school for every hundred pupils, but enough that pupils in a small city have a choice."""
    return max(round(pupils / PUPILS_PER_SCHOOL), min(pupils // 2, LONGEST_LIST), 1)


def default_capacity(pupils: int, schools: int) -> int:
    return max(1, round(SEATS_PER_PUPIL * pupils / max(1, schools)))


def district(
    rng: Random, pupils: int, schools: int, longest: int, spread: float
) -> tuple[MarketDraft, list[list[int]]]:
    """One strict profile, and the sizes of each school's classes, which `tie_classes` takes.

    A school's appeal is log-normal with deviation `spread`. A pupil's class is drawn afresh
    at each school.
    """
    appeal = [rng.lognormvariate(0, spread) for _ in range(schools)]
    running_appeal = list(accumulate(appeal))
    applicants: Rows = [[] for _ in range(schools)]
    by_pupil = []
    for pupil in range(pupils):
        length = min(schools, rng.randint(min(SHORTEST_LIST, longest), longest))
        by_pupil.append(draw_by_appeal(rng, appeal, running_appeal, length))
        for school in by_pupil[-1]:
            applicants[school].append(pupil)
    class_sizes = draw_classes(rng, applicants, CLASS_WEIGHTS)
    return MarketDraft([(by_pupil, applicants)], [1] * schools), class_sizes


def draw_classes(rng: Random, applicants: Rows, weights: Sequence[int]) -> list[list[int]]:
    """Shuffle each list, and draw the sizes of the classes into which it is to be cut."""
    class_sizes = []
    for row in applicants:
        rng.shuffle(row)
        drawn = Counter(rng.choices(range(len(weights)), weights, k=len(row)))
        class_sizes.append([drawn[priority] for priority in sorted(drawn)])
    return class_sizes


def tie_classes(draft: MarketDraft, class_sizes: Sequence[Sequence[int]]) -> None:
    """Cut each school's strict list, in every profile, into ties of these sizes."""
    for profile in draft.profiles:
        for row, sizes in zip(profile[FIRM_SIDE], class_sizes, strict=True):
            cuts = pairwise(accumulate(sizes, initial=0))
            row[:] = [sorted(row[first:end]) for first, end in cuts]


def draw_by_appeal(
    rng: Random, appeal: Sequence[float], running_appeal: Sequence[float], length: int
) -> list[int]:
    """Schools drawn one after another, in proportion to their appeal, without repeats."""
    schools = range(len(appeal))
    # If most draws would be repeats, sort by exponential variates, which has the same distribution.
    if 2 * length > len(appeal):
        return sorted(schools, key=lambda school: rng.expovariate(appeal[school]))[:length]
    chosen: dict[int, None] = {}
    while missing := length - len(chosen):
        chosen.update(dict.fromkeys(rng.choices(schools, cum_weights=running_appeal, k=missing)))
    return list(chosen)
