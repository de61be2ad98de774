"""Runs each stage of the method `cutoffs` alone, and the bounds that `auto` uses with features.

On a small market the whole method ends at its first stage, so the others would go untested.
"""

from collections.abc import Callable

import numpy as np

from robust_cp.market import UNMATCHED
from robust_cp.market.features import supports
from robust_cp.methods.cutoffs.bounds import first_bounds
from robust_cp.methods.cutoffs.effort import Effort
from robust_cp.methods.cutoffs.graph import build_graph, graph_size
from robust_cp.methods.cutoffs.search import Search
from robust_cp.methods.deferred.bounds import live_pairs
from robust_cp.methods.deferred.pairs import Pairs
from robust_cp.runtime.deadline import Deadline
from robust_cp.verify.comparison.evidence import MatchingKey, pairs_of, size_of
from robust_cp.verify.comparison.replies import DECISION, OPTIMA, Focus, Question, Reply
from robust_cp.verify.comparison.rounds import QuestionRound
from robust_cp.verify.subjects import AUTO

BOUNDS = "the bounds"
_STEERING_RUNS = 3
_ANNEALING_STEPS = 1_000  # The effort is checked between batches of moves, so one batch runs.
_EXACT_STEPS = 200_000

# A stage gets a new search, the reply to fill in, and a robust matching if any is known.
Stage = Callable[[Search, Reply, MatchingKey | None], None]


def run_stages(asked: QuestionRound) -> None:
    """Run the stages of each subject whose agenda has them on this outcome."""
    for subject, agenda in asked.agendas.items():
        if asked.outcome in agenda.stages_on and asked.comparison.can_ask(subject):
            _run_stages_of(subject, asked)
    if AUTO in asked.agendas and asked.comparison.problem.market.features:
        _check_live_pairs(asked)


def _check_live_pairs(asked: QuestionRound) -> None:
    """Every pair of a robust matching must survive the bounds."""
    comparison, evidence = asked.comparison, asked.evidence
    if not (comparison.can_ask(AUTO) and supports(evidence.problem, "method", "deferred")):
        return
    with comparison.attempt(AUTO, BOUNDS) as deadline:
        pairs = Pairs(evidence.problem, deadline)
        live = live_pairs(pairs, deadline)
        kept = set() if live is None else set(pairs.listed(live))
        for key in sorted(evidence.known):
            if live is None or not kept.issuperset(pairs_of(key)):
                detail = f"{asked.context}by {BOUNDS} rules out {comparison.describe(key)}"
                comparison.add_fault(AUTO, "bound", detail, Focus(str(DECISION), BOUNDS))
                return


def _run_stages_of(subject: str, asked: QuestionRound) -> None:
    """Add a reply for each stage, or for a seeded few, to be judged with the round's others."""
    comparison, evidence, schedule = asked.comparison, asked.evidence, asked.comparison.schedule
    names = [BOUNDS, *STAGES]
    if schedule.focus is not None:
        names = [schedule.focus.stage]
    elif not schedule.thorough:  # With a single matching, a second stage would tell little.
        drawn = 2 if len(evidence.known) > 1 and not asked.context else 1
        names = schedule.rng(f"stages {asked.context}").sample(names, drawn)
    if BOUNDS in names:
        with comparison.attempt(subject, BOUNDS) as deadline:
            if detail := _describe_wrong_bound(asked, deadline):
                comparison.add_fault(
                    subject, "bound", asked.context + detail, Focus(str(DECISION), BOUNDS)
                )
    # The fewer workers the starting matching places, the more the stages have to do.
    known = sorted(evidence.known)
    start = min(schedule.rng("start").sample(known, min(3, len(known))), key=size_of, default=None)
    for question in _choose_questions(asked):
        for name, stage in STAGES.items():
            if name in names and comparison.can_ask(subject):
                reply = asked.new_reply(subject, question, name)
                with comparison.attempt(subject, name, reply.focus) as deadline:
                    stage(Search(reply.problem, deadline, question.objective, reply), reply, start)


def _choose_questions(asked: QuestionRound) -> list[Question]:
    """The questions for the stages. They are asked only for optima that are already known."""
    schedule = asked.comparison.schedule
    judged = [q for q in OPTIMA if asked.evidence.complete or asked.answered(q)]
    if (focus := schedule.focus) is not None:
        return [question for question in (DECISION, *judged) if str(question) == focus.question]
    if schedule.thorough:
        return [DECISION, *judged]
    return [schedule.rng(f"stage question {asked.context}").choice(judged or [DECISION])]


def _describe_wrong_bound(asked: QuestionRound, deadline: Deadline) -> str | None:
    """If the first bounds rule out a matching that is known to be robust, say how."""
    problem, known = asked.evidence.problem, sorted(asked.evidence.known)
    graph = build_graph(problem, deadline)
    bounds = first_bounds(graph, Effort(graph_size(graph), deadline))
    if bounds is None or not known:  # Without bounds the stages say "none", and are judged on it.
        return None
    workers, firms = problem.market.workers, problem.market.firms
    # Each array below has a row for each known matching, and a column for each agent.
    table = np.array(known, np.int32).reshape(len(known), len(workers))
    has_live_pair = np.zeros(table.shape, bool)
    for worker, firm in zip(graph.worker[bounds.live], graph.firm[bounds.live], strict=True):
        has_live_pair[:, worker] |= table[:, worker] == firm
    held = np.array([np.count_nonzero(table == firm, axis=1) for firm in range(len(firms))]).T
    short = held.reshape(len(known), len(firms)) < problem.market.capacities
    for claim, names, broken in (
        ("rule out the pair of", workers, (table != UNMATCHED) & ~has_live_pair),
        ("demand a place for", workers, (table == UNMATCHED) & bounds.must_place),
        ("demand a full house at", firms, short & bounds.must_fill),
    ):
        if broken.any():
            matching, agent = np.argwhere(broken)[0].tolist()
            robust = asked.comparison.describe(known[matching])
            return f"has bounds that {claim} {names[agent]}, but {robust} is robust"
    return None


def _steering(search: Search, reply: Reply, start: MatchingKey | None) -> None:
    search.steer(_STEERING_RUNS)
    search.bound_value()


def _annealing(search: Search, reply: Reply, start: MatchingKey | None) -> None:
    search.anneal(_ANNEALING_STEPS)


def _flow_step(search: Search, reply: Reply, start: MatchingKey | None) -> None:
    if start is not None and not search.settled:
        search.offer(np.array(start, np.int32))
        search.improve()
        reply.start, reply.improved = start, search.assignment


def _exact_search(search: Search, reply: Reply, start: MatchingKey | None) -> None:
    search.branch(_EXACT_STEPS)
    if search.settled:
        reply.finish(search.assignment)


def _exact_search_from_a_start(search: Search, reply: Reply, start: MatchingKey | None) -> None:
    if start is not None and not search.settled:
        search.offer(np.array(start, np.int32))
        _exact_search(search, reply, start)


STAGES: dict[str, Stage] = {
    "steering": _steering,
    "annealing": _annealing,
    "the flow step": _flow_step,
    "the exact search": _exact_search,
    "the exact search from a start": _exact_search_from_a_start,
}
