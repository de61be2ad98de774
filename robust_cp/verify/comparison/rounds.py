"""One round of questions: asks each subject what its agenda says, and compares the replies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from robust_cp.market import Problem
from robust_cp.market.objectives import objective_rule
from robust_cp.verify.comparison.evidence import Evidence
from robust_cp.verify.comparison.judging import first_complaint
from robust_cp.verify.comparison.record import AGREED, SKIPPED, Comparison
from robust_cp.verify.comparison.replies import DECISION, OPTIMA, Question, Reply, ask
from robust_cp.verify.comparison.schedule import Agenda
from robust_cp.verify.subjects import ALL_METHODS, AUTO, SOLVER, subject_row


@dataclass
class QuestionRound:
    """The questions put to some subjects about one problem, which `evidence` describes.

    In the filtered round, `context` names the required and forbidden pairs, and it opens the
    detail of each fault. The question `needed` is asked however much time a subject has used,
    because other replies are judged by the answers to it.
    """

    comparison: Comparison
    evidence: Evidence
    agendas: Mapping[str, Agenda]
    context: str = ""
    needed: Question = DECISION
    replies: list[Reply] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.outcome = self.evidence.outcome()

    def run(self) -> None:
        """Ask the questions, the easier ones first, and the oracles before the other subjects."""
        subjects = sorted(
            self.agendas, key=lambda name: name == AUTO or not ALL_METHODS[name].oracle
        )
        chosen = {subject: self._questions_for(subject) for subject in subjects}
        focus = self.comparison.schedule.focus
        for question in dict.fromkeys([DECISION, self.needed, *OPTIMA]):
            if focus is not None and focus.question != str(question):
                continue
            waiting = [
                subject
                for subject in subjects
                if question in chosen[subject] and self._can_take(subject, question)
            ]
            while waiting and self._is_worth_asking(question, waiting):
                subject = waiting.pop(0)
                if self.comparison.can_ask(subject):
                    self._ask(self.new_reply(subject, question))

    def new_reply(self, subject: str, question: Question, stage: str = "") -> Reply:
        """An empty reply, which `judge` will look at."""
        problem = self._with_costs if question.with_costs else self.evidence.problem
        self.replies.append(Reply(subject, question, problem, stage))
        return self.replies[-1]

    def answered(self, question: Question) -> set[str]:
        """The subjects that have answered the question."""
        return {r.subject for r in self.replies if r.question == question and r.finished}

    def judge(self) -> None:
        """Hold every reply against the listings or, failing those, against the other replies."""
        comparison, evidence = self.comparison, self.evidence
        if not evidence.complete:
            self._learn_from_replies()
        best: dict[Question, tuple[int, int] | None] = {DECISION: None}
        for reply in self.replies:
            question = reply.question
            with comparison.attempt(reply.subject):
                if question.objective is not None and question not in best:
                    best[question] = evidence.best_score(reply.problem, question.objective)
                proved = evidence.complete or bool(self.answered(question))
                complaint = first_complaint(comparison, evidence, reply, best[question], proved)
                if complaint is not None:
                    kind, detail = complaint
                    stage = f"by {reply.stage} alone " if reply.stage else ""
                    comparison.add_fault(
                        reply.subject, kind, self.context + stage + detail, reply.focus
                    )
                elif reply.finished and not self.context:
                    comparison.mark(
                        reply.subject, AGREED if self._has_second_opinion(reply) else SKIPPED
                    )

    def _ask(self, reply: Reply) -> None:
        """Fill in the reply. A subject whose heuristics do not settle the question is skipped."""
        subject, step = reply.subject, f"{self.context}{reply.question}"
        heuristics = (
            subject_row(subject).heuristics if self.agendas[subject].by_heuristics else None
        )
        with self.comparison.attempt(subject, step, reply.focus) as deadline:
            if heuristics is None:
                ask(reply, deadline)
                return
            found = heuristics(reply.problem, deadline, reply.question.objective, reply)
            if found.settled:
                reply.finish(found.assignment)
            else:
                self.comparison.mark(subject, SKIPPED)

    @cached_property
    def _with_costs(self) -> Problem:
        """The problem with a seeded cost on each pair that a worker lists."""
        rng, problem = self.comparison.schedule.rng("costs"), self.evidence.problem
        lists = problem.market.profiles[0].workers
        pairs = zip(lists.owners().tolist(), lists.items.tolist(), strict=True)
        costs = rng.choices(range(-9, 10), k=len(lists.items))
        return replace(problem, costs=dict(zip(pairs, costs, strict=True)))

    def _questions_for(self, subject: str) -> list[Question]:
        """The questions that the subject's agenda holds for this outcome."""
        schedule = self.comparison.schedule
        case = next(case for case in self.agendas[subject].questions if self.outcome in case.on)
        questions = list(case.all_of)
        if case.one_of:
            questions.append(
                schedule.rng(f"questions for {subject}{self.context}").choice(case.one_of)
            )
        if schedule.large and (
            subject in self.evidence.listers or subject in self.answered(DECISION)
        ):
            questions.remove(DECISION)  # Its listing has answered that.
        return questions

    def _can_take(self, subject: str, question: Question) -> bool:
        """Whether the subject has not failed yet, and has time left for the question."""
        rationed = self.comparison.schedule.large and question not in (DECISION, self.needed)
        if rationed and self.comparison.seconds_left(subject) == 0:
            return False
        return self.comparison.can_ask(subject)

    def _is_worth_asking(self, question: Question, waiting: Sequence[str]) -> bool:
        """False for an optimum that is costly, and that nothing is left to be compared with."""
        if self.comparison.schedule.asks_lone_optima or self.evidence.complete:
            return True
        rivals = len(self.answered(question)) + len(waiting)
        return rivals > 1 or question in (DECISION, self.needed)

    def _learn_from_replies(self) -> None:
        """Without a complete listing, add the robust matchings in the replies to the evidence."""
        evidence = self.evidence
        for reply in self.replies:
            with self.comparison.attempt(reply.subject):
                for assignment in (*reply.matchings.values(), reply.answer):
                    if assignment is not None:
                        evidence.accepts(assignment)
            objective = reply.question.objective
            if reply.finished and reply.subject != SOLVER:
                evidence.solvable = bool(evidence.known)
                if objective is not None and objective_rule(objective).places_most_first:
                    evidence.largest_is_known = True

    def _has_second_opinion(self, reply: Reply) -> bool:
        """Whether another method has confirmed the reply."""
        if self.evidence.complete:
            return bool(self.evidence.listers - {reply.subject})
        if reply.subject == SOLVER and reply.question != DECISION:
            return bool(self.answered(reply.question) - {SOLVER, AUTO})
        others = (r for r in self.replies if r.finished and r.method not in (reply.method, SOLVER))
        return any((other.answer is None) == (reply.answer is None) for other in others)
