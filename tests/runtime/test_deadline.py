import time

import pytest

from robust_cp import TimeLimitError
from robust_cp.runtime import deadline
from robust_cp.runtime.deadline import Allowance, Deadline


def test_an_allowance_leaves_out_loading_but_obeys_the_whole_deadline(monkeypatch):
    clock = {"now": 0, "loading": 0}
    monkeypatch.setattr(time, "monotonic", lambda: clock["now"])
    monkeypatch.setattr(deadline, "seconds_waited", lambda: clock["loading"])
    allowance = Allowance(5, within=Deadline(30))
    clock.update(now=12, loading=10)
    assert allowance.remaining() == 3
    clock.update(now=30, loading=28)
    with pytest.raises(TimeLimitError):
        allowance.check()
