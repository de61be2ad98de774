import pytest

import robust_cp as rc
from robust_cp.runtime.errors import Problems


def collected(steps):
    with pytest.raises(rc.MarketError) as caught, Problems() as problems:
        steps(problems)
    return caught.value


def test_the_first_twenty_are_listed_and_only_those_are_worded():
    worded = []

    def steps(problems):
        for line in range(1, 1235):
            problems.add(lambda n: worded.append(n) or f"line {n}", line)

    first, *rest = str(collected(steps)).splitlines()
    assert first == "1,234 problems; the first 20:"
    assert rest == [f"  line {n}" for n in range(1, 21)] and len(worded) == 20


def test_a_lone_problem_keeps_its_message_however_it_is_raised():
    assert str(collected(lambda problems: problems.add("a"))) == "a"
    assert str(collected(lambda problems: (problems.add("a"), problems.raise_any()))) == "a"


@pytest.mark.parametrize(
    ("kind", "message"), [(rc.MarketError, "2 problems:\n  a\n  b"), (rc.TooLargeError, "b")]
)
def test_an_error_that_ends_the_block_joins_them_unless_it_is_a_limit(kind, message):
    def steps(problems):
        problems.add("a")
        raise kind("b")

    error = collected(steps)
    assert (type(error), str(error)) == (kind, message)


def test_the_problems_of_steps_are_counted_together():
    def steps(problems):
        for step in "ab":
            with problems.caught(), Problems() as inner:
                for line in range(15):
                    inner.add(f"{step}{line}")

    lines = str(collected(steps)).splitlines()
    assert (lines[0], lines[-1], len(lines)) == ("30 problems; the first 20:", "  b4", 21)
