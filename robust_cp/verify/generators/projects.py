"""A made-up project scheme: short lists, projects of uneven appeal, and supervisors' limits."""

from itertools import accumulate
from random import Random

from robust_cp.verify.generators.city import draw_by_appeal
from robust_cp.verify.generators.draft import FIRM_SIDE, GroupsDraft, MarketDraft, Rows

PROJECTS_PER_SUPERVISOR, LIMIT = 3, 5
PLACES_PER_STUDENT = 1.05  # in the supervisors' limits, added up
SEATS = (2, 2, 3)  # A project's capacity is one of these.
CHOICES, BANDS = 6, 5


def default_supervisors(students: int, projects: int | None, limit: int) -> int:
    if projects is None:
        return max(1, round(PLACES_PER_STUDENT * students / max(1, limit)))
    return max(1, round(projects / PROJECTS_PER_SUPERVISOR))


def share_out(projects: int, supervisors: int) -> list[int]:
    """Each project's supervisor.

    >>> share_out(5, 2)
    [0, 0, 0, 1, 1]
    """
    return [project * supervisors // projects for project in range(projects)]


def bids(
    rng: Random,
    students: int,
    supervisor_of: list[int],
    supervisors: int,
    length: int,
    spread: float,
) -> MarketDraft:
    """The students' lists of projects and, in the firms' place, each supervisor's applicants.

    A project's appeal is log-normal with deviation `spread`.
    """
    appeal = [rng.lognormvariate(0, spread) for _ in supervisor_of]
    running_appeal = list(accumulate(appeal))
    by_student = [draw_by_appeal(rng, appeal, running_appeal, length) for _ in range(students)]
    applicants: Rows = [[] for _ in range(supervisors)]
    for student, row in enumerate(by_student):
        for supervisor in {supervisor_of[project] for project in row}:
            applicants[supervisor].append(student)
    return MarketDraft([(by_student, applicants)], [])


def scheme(
    lists: MarketDraft, seats: list[int], supervisor_of: list[int], limit: int
) -> MarketDraft:
    """The market of the lists from `bids`, in which each project takes its supervisor's list."""
    by_group = [profile[FIRM_SIDE] for profile in lists.profiles]
    supervisors, projects = len(by_group[0]), len(seats)
    draft = MarketDraft([(rows, [[] for _ in seats]) for rows, _ in lists.profiles], seats)
    limits, has_list = [limit] * supervisors, [True] * supervisors
    draft.set_groups(GroupsDraft(limits, has_list, supervisor_of, [True] * projects, by_group))
    return draft
