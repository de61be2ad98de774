"""Slips in the question whether a couple can do better."""

from tests.planted_bugs.bug import Bug

# fmt: off
BUGS = [
    Bug("questions", "a couple's own choice counts as better", "analysis.explain.better_matching",
        "total[choice] < held", "total[choice] <= held", only="couples"),
]
# fmt: on
