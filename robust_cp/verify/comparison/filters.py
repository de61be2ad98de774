"""The filtered round: compares the methods again with some pairs required or forbidden.

Another such round has some firms that must run.
"""

from collections.abc import Mapping, Sequence

from robust_cp.market import Pair
from robust_cp.market.features import supports
from robust_cp.verify.comparison.evidence import Evidence, pairs_of
from robust_cp.verify.comparison.listings import judge_listing, list_matchings
from robust_cp.verify.comparison.record import Comparison
from robust_cp.verify.comparison.rounds import QuestionRound
from robust_cp.verify.comparison.schedule import LIST_LIMIT, Agenda, Task
from robust_cp.verify.comparison.stages import run_stages
from robust_cp.verify.subjects import ALL_METHODS, AUTO

# How many pairs are required, and how many forbidden.
_FILTER_SIZES = [(1, 0), (0, 1), (1, 1), (2, 0), (0, 2)]
MUST_RUN_SHARE = 0.2  # of the plain markets that get a filtered round; all with features do


def compare_filtered(comparison: Comparison, tasks: Sequence[Task]) -> None:
    """Draw the pairs, and judge the listings and answers of the subjects that take filters."""
    agendas = {task.subject: task.filtered_agenda for task in tasks if task.filtered_agenda}
    if comparison.schedule.large:
        agendas = {name: each for name, each in agendas.items() if comparison.seconds_left(name)}
    if not agendas or not comparison.evidence.most_placed:
        return
    require, forbid = _draw_pairs(comparison)
    _compare(comparison, agendas, comparison.evidence.filtered(require, forbid))
    schedule, market = comparison.schedule, comparison.problem.market
    rng = schedule.rng("must run")
    drawn = schedule.thorough or market.features or rng.random() < MUST_RUN_SHARE
    # It leaves few methods, and their search can be long. Among people it has no meaning.
    if drawn and not schedule.large and market.people is None:
        firms = range(len(market.firms))
        must_run = tuple(sorted(rng.sample(firms, min(len(firms), rng.choice([1, 1, 2, 9])))))
        pairs = (require, forbid) if rng.random() < 0.25 else ((), ())
        evidence = comparison.evidence.filtered(*pairs, must_run)
        if supports(evidence.problem, "part", "scoring"):
            _compare(comparison, agendas, evidence)


def _compare(comparison: Comparison, agendas: Mapping[str, Agenda], evidence: Evidence) -> None:
    """One round, on the filtered problem that the evidence describes."""
    problem, market, context = evidence.problem, comparison.problem.market, "with "
    for flag, pairs in (("--require", problem.require), ("--forbid", problem.forbid)):
        for worker, firm in pairs:
            context += f"{flag} {market.workers[worker]}:{market.firms[firm]} "
    if problem.must_run:
        context += f"--must-run {' '.join(market.firms[firm] for firm in problem.must_run)} "
    unlisted = {}
    for subject, agenda in agendas.items():
        if subject != AUTO and ALL_METHODS[subject].refusal(problem):
            continue
        if subject != AUTO and ALL_METHODS[subject].enumerates and evidence.complete:
            keys, ended = list_matchings(comparison, subject, problem, LIST_LIMIT)
            if ended:
                judge_listing(comparison, subject, keys, evidence.known, context)
        else:
            unlisted[subject] = agenda
    asked = QuestionRound(comparison, evidence, unlisted, context)
    asked.run()
    run_stages(asked)
    asked.judge()


def _draw_pairs(comparison: Comparison) -> tuple[tuple[Pair, ...], tuple[Pair, ...]]:
    """Pairs to require and to forbid: mostly ones that some robust matching holds."""
    rng, market = comparison.schedule.rng("pairs"), comparison.problem.market
    held: set[Pair] = set()
    for key in comparison.evidence.known:
        held.update(pairs_of(key))
    any_pair = rng.randrange(len(market.workers)), rng.randrange(len(market.firms))
    # A filter is most easily forgotten for a worker who would otherwise have no place.
    lists, placed = market.profiles[0].workers, {worker for worker, _ in held}
    unplaced = [w for w in range(len(lists)) if w not in placed and lists.lengths[w]]
    never_held = [(w, rng.choice(lists.row(w).tolist())) for w in unplaced[: len(held)]]
    pairs = [*sorted(held), *never_held, any_pair]
    required, forbidden = rng.choice(_FILTER_SIZES)
    require = set(rng.sample(pairs, required))
    forbid = set(rng.sample(pairs, forbidden))
    return tuple(sorted(require)), tuple(sorted(forbid))
