import errno
from typing import NamedTuple

import numba
import numpy as np
import pytest

from robust_cp.runtime.jit import Loop, step


@step
def total(values):
    result = 0
    for value in values:
        result += value
    return result


def test_the_interpreter_does_not_overflow_narrow_integers(monkeypatch):
    monkeypatch.setenv("ROBUST_CP_COMPILE", "never")
    assert Loop(total).sized(10**9)(np.full(10, 30_000, np.int16)) == 300_000


def test_a_loop_compiles_where_nothing_can_be_cached(monkeypatch):
    monkeypatch.setenv("ROBUST_CP_COMPILE", "always")
    # With no locator, numba is where it stands when no folder is writable.
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])
    loop = Loop(total).sized(1)
    assert loop(np.arange(5)) == 10
    assert loop.signatures


class Halves(NamedTuple):
    first: np.ndarray
    second: np.ndarray


def both_totals(halves):
    return total(halves.first) + total(halves.second)


@pytest.fixture
def cache(monkeypatch, tmp_path):
    monkeypatch.setenv("ROBUST_CP_COMPILE", "always")
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def test_a_loop_calls_steps_on_named_tuples(cache):
    assert Loop(both_totals).sized(1)(Halves(np.arange(3), np.arange(4))) == 9


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("content", [b"", b"damaged"])
def test_a_damaged_cache_is_replaced(cache, suffix, content):
    Loop(total).sized(1)(np.arange(5))
    (file,) = cache.rglob(f"*.{suffix}")
    file.write_bytes(content)
    assert Loop(total).sized(1)(np.arange(5)) == 10
    again = Loop(total).sized(1)
    assert again(np.arange(5)) == 10
    assert again.stats.cache_hits


def test_a_full_disk_costs_only_the_cache(cache, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(numba.core.caching.IndexDataCacheFile, "_open_for_write", full)
    assert Loop(total).sized(1)(np.arange(5)) == 10


def test_with_numba_switched_off_loops_are_interpreted(cache, monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    assert Loop(total).sized(1)(np.full(10, 30_000, np.int16)) == 300_000
