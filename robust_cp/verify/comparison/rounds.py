"""Chooses the questions that each method gets on a market, and compares the replies."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from robust_cp.market import OBJECTIVES, Problem
from robust_cp.market.objectives import objective_rule
from robust_cp.methods.cutoffs import method as cutoffs
from robust_cp.runtime.deadline import Deadline
from robust_cp.verify.comparison.evidence import Evidence
from robust_cp.verify.comparison.judging import first_complaint
from robust_cp.verify.comparison.record import AGREED, SKIPPED, Comparison
from robust_cp.verify.comparison.replies import DECISION, OPTIMA, Question, Reply, ask
from robust_cp.verify.plan import ALL_METHODS, AUTO, CUTOFFS, SOLVER

# These start slowly, or list every matching to find the best.
ASKED_ONCE = ("cpsat", "brute", AUTO)


@dataclass
class QuestionRound:
    """The questions put to some `rows` about one problem, which `evidence` describes.

    `context` opens the detail of each fault. `needed` is a question that the rows must answer
    if no listing does, so that another reply can be judged. The rows `asked_once` get one
    question and no stages.
    """

    comparison: Comparison
    evidence: Evidence
    rows: Sequence[str]
    thorough: bool
    context: str = ""
    needed: Question = DECISION
    asked_once: Collection[str] = ()
    replies: list[Reply] = field(default_factory=list)

    def run(self) -> None:
        """Ask, the easier questions first and the oracles before the others."""
        rows = sorted(self.rows, key=lambda row: row == AUTO or not ALL_METHODS[row].oracle)
        chosen = {row: self._questions_for(row) for row in rows}
        focus = None if self.comparison.at_scale else self.comparison.focus
        for question in dict.fromkeys([DECISION, self.needed, *OPTIMA]):
            if focus is not None and focus.question != str(question):
                continue
            waiting = [
                row for row in rows if question in chosen[row] and self._can_take(row, question)
            ]
            while waiting and self._comparable(question, waiting):
                row = waiting.pop(0)
                if self.comparison.can_ask(row):
                    reply = self.new_reply(row, question)
                    with self.comparison.attempt(
                        row, f"{self.context}{question}", reply.focus
                    ) as deadline:
                        self._ask(reply, deadline)

    def new_reply(self, row: str, question: Question, stage: str = "") -> Reply:
        """An empty reply, which `judge` will look at."""
        problem = self._with_costs if question.with_costs else self.evidence.problem
        self.replies.append(Reply(row, question, problem, stage))
        return self.replies[-1]

    def answered(self, question: Question) -> set[str]:
        """The rows that have given an answer to it."""
        return {r.row for r in self.replies if r.question == question and r.finished}

    def judge(self) -> None:
        """Hold every reply against the listings or, failing those, against the other replies."""
        comparison, evidence = self.comparison, self.evidence
        if not evidence.complete:
            self._learn_from_replies()
        best: dict[Question, tuple[int, int] | None] = {DECISION: None}
        for reply in self.replies:
            question = reply.question
            with comparison.attempt(reply.row):
                if question.objective is not None and question not in best:
                    best[question] = evidence.best_score(reply.problem, question.objective)
                proved = evidence.complete or bool(self.answered(question))
                complaint = first_complaint(comparison, evidence, reply, best[question], proved)
                if complaint is not None:
                    kind, detail = complaint
                    stage = f"by {reply.stage} alone " if reply.stage else ""
                    comparison.add_fault(
                        reply.row, kind, self.context + stage + detail, reply.focus
                    )
                elif reply.finished and not self.context:
                    comparison.mark(
                        reply.row, AGREED if self._has_second_opinion(reply) else SKIPPED
                    )

    def _ask(self, reply: Reply, deadline: Deadline) -> None:
        """At scale `cutoffs` gets a fixed effort, since its exact search can take hours there."""
        if not (self.comparison.at_scale and reply.row == CUTOFFS):
            return ask(reply, deadline)
        quick = cutoffs.solve_by_heuristics(
            reply.problem, deadline, reply.question.objective, reply
        )
        if quick.settled:
            return reply.finish(quick.assignment)
        return self.comparison.mark(CUTOFFS, SKIPPED)

    @cached_property
    def _with_costs(self) -> Problem:
        """The problem with a seeded cost on each pair that a worker lists."""
        rng, problem = self.comparison.rng("costs"), self.evidence.problem
        lists = problem.market.profiles[0].workers
        pairs = zip(lists.owners().tolist(), lists.items.tolist(), strict=True)
        costs = rng.choices(range(-9, 10), k=len(lists.items))
        return replace(problem, costs=dict(zip(pairs, costs, strict=True)))

    def _questions_for(self, row: str) -> list[Question]:
        """All that the row can answer, or fewer where more would cost time and tell little."""
        comparison, evidence = self.comparison, self.evidence
        objectives = OBJECTIVES if row == AUTO else ALL_METHODS[row].objectives
        optima = [question for question in OPTIMA if question.objective in objectives]
        able = [DECISION, *optima]
        # With one matching or none, every objective has the same answer.
        settled = evidence.complete and len(evidence.known) <= 1
        if comparison.large:
            if comparison.at_scale:
                # Few oracles reach here, so each optimum of `poset` is the others' rival too.
                if row != "poset" or settled or self.context:
                    able = [question for question in able if question in (DECISION, self.needed)]
            elif row == AUTO or settled:  # `auto` would only repeat a method.
                able = [DECISION]
            if row in evidence.listers or row in self.answered(DECISION):
                able.remove(DECISION)
            return able
        if self.thorough or len(optima) <= 2:
            return able
        if not evidence.complete:  # Replies are all that replies can be compared with.
            shared = DECISION, self.needed, comparison.rng("shared question").choice(OPTIMA)
            return [question for question in able if question in shared]
        rng = comparison.rng(f"questions for {row}{self.context}")
        if settled or row in ASKED_ONCE or row in self.asked_once or self.context:
            return [rng.choice(able)]
        return able if comparison.problem.has_rotations else [DECISION, rng.choice(optima)]

    def _can_take(self, row: str, question: Question) -> bool:
        """Whether the row is in a state to take the question."""
        rationed = self.comparison.large and question not in (DECISION, self.needed)
        if rationed and self.comparison.seconds_left(row) == 0:
            return False
        return self.comparison.can_ask(row)

    def _comparable(self, question: Question, waiting: Sequence[str]) -> bool:
        """Whether an answer could still be compared with something. A lone optimum cannot."""
        if (
            not self.comparison.large
            or self.comparison.at_scale
            or self.evidence.complete
            or question in (DECISION, self.needed)
        ):
            return True
        return len(self.answered(question)) + len(waiting) > 1

    def _learn_from_replies(self) -> None:
        """Without a complete listing, add the robust matchings in the replies to the evidence."""
        evidence = self.evidence
        for reply in self.replies:
            with self.comparison.attempt(reply.row):
                for assignment in (*reply.matchings.values(), reply.answer):
                    if assignment is not None:
                        evidence.accepts(assignment)
            objective = reply.question.objective
            if reply.finished and reply.row != SOLVER:
                evidence.solvable = bool(evidence.known)
                if objective is not None and objective_rule(objective).places_most_first:
                    evidence.largest_is_known = True

    def _has_second_opinion(self, reply: Reply) -> bool:
        """Whether another method has confirmed the reply."""
        if self.evidence.complete:
            return bool(self.evidence.listers - {reply.row})
        if reply.row == SOLVER and reply.question != DECISION:
            return bool(self.answered(reply.question) - {SOLVER, AUTO})
        others = (r for r in self.replies if r.finished and r.method not in (reply.method, SOLVER))
        return any((other.answer is None) == (reply.answer is None) for other in others)
