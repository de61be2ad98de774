"""Holds `explain --worker` and `--firm` against the list of all robust matchings."""

import numpy as np

from robust_cp.analysis.explain.choices import Agent
from robust_cp.analysis.explain.one_agent import answer_question
from robust_cp.market import Assignment, Market
from robust_cp.market.assignments import matched_pairs
from robust_cp.runtime.deadline import Deadline
from robust_cp.verify.comparison.record import AGREED, SKIPPED, Comparison
from robust_cp.verify.subjects import QUESTIONS


def compare_questions(comparison: Comparison, deadline: Deadline) -> None:
    """Ask whether an agent can do better. A thorough schedule asks about one on each side."""
    problem, evidence, schedule = comparison.problem, comparison.evidence, comparison.schedule
    market, rng = problem.market, schedule.rng("questions")
    sides = (Agent("worker", len(market.workers)), Agent("firm", len(market.firms)))
    agents = [Agent(side, rng.randrange(size)) for side, size in sides if size]
    if market.people is not None:
        agents = agents[:1]
    if schedule.large or not (evidence.complete and evidence.known and agents):
        return comparison.mark(QUESTIONS, SKIPPED)
    listed = evidence.listed()
    for agent in agents if schedule.thorough else [rng.choice(agents)]:
        given = rng.choice(listed)
        found = answer_question(problem, agent, given, deadline)
        if found.can_do_better is None:
            raise deadline.error()
        own = _badness(market, given, agent)
        better = [market.named(each) for each in listed if _badness(market, each, agent) < own]
        name = (market.workers if agent.side == "worker" else market.firms)[agent.number]
        asked = f"asked about {agent.side} {name} in {comparison.describe(given)},"
        if found.can_do_better != bool(better) or (better and found.better not in better):
            detail = f"{asked} gives {found.better} as better, where {len(better)} are"
            return comparison.add_fault(QUESTIONS, "optimum", detail)
        if any(choice.kind == "blocking" for choice in found.choices):
            return comparison.add_fault(QUESTIONS, "check", f"{asked} finds a blocking pair")
    return comparison.mark(QUESTIONS, AGREED)


def _badness(market: Market, assignment: Assignment, agent: Agent) -> tuple[int, int]:
    """A sort key for the agent's outcome: fewer partners are worse, then a higher total rank."""
    workers, firms = matched_pairs(assignment)
    by_worker = agent.side == "worker"
    partners = firms[workers == agent.number] if by_worker else workers[firms == agent.number]
    couples = market.couples
    if by_worker and couples is not None and agent.number in couples.members:
        couple = (couples.members == agent.number).any(axis=1)  # A member asks for its couple.
        total = sum(couples.ranks(p, assignment)[couple].item() for p in market.as_given.profiles)
        return int(total == 0), total
    own = np.full(len(partners), agent.number)
    versions = (p.workers if by_worker else p.firms for p in market.as_given.profiles)
    return -len(partners), sum(int(lists.rank_of(own, partners).sum()) for lists in versions)
