import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import robust_cp as rc
from robust_cp.formats.files import require_writable, write_atomic
from robust_cp.runtime.errors import TimeLimitError
from tests.formats.markets import MARKET, WIDE


def test_a_failure_midway_leaves_the_old_file_and_nothing_else(tmp_path):
    def pieces():
        yield "new"
        raise TimeLimitError("out of time")

    (path := tmp_path / "out").write_text("old")
    require_writable(path)
    with pytest.raises(TimeLimitError):
        write_atomic(path, pieces())
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["out"]


def test_a_link_is_followed_and_permissions_are_kept(tmp_path):
    (target := tmp_path / "target").write_text("old")
    target.chmod(0o640)
    (link := tmp_path / "link").symlink_to(target)
    write_atomic(link, "né")
    assert link.is_symlink() and target.read_bytes() == "né".encode()
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


def test_a_named_pipe_is_written_to_and_read_from(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    require_writable(pipe)
    with ThreadPoolExecutor() as pool:
        pool.submit(write_atomic, pipe, WIDE)
        assert rc.read(pipe) == MARKET
    assert pipe.is_fifo()


def test_standard_output_is_appended_to(tmp_path):
    (log := tmp_path / "log").write_text("earlier\n")
    script = "from robust_cp.formats.files import *; print(1); write_atomic('/dev/stdout', '2')"
    with log.open("a") as stream:
        subprocess.run([sys.executable, "-c", script], stdout=stream, check=True)
    assert log.read_text() == "earlier\n1\n2"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("", "not a file name"),
        (".", "folder"),
        ("no/out", "does not exist"),
        ("x" * 300, "too long"),
    ],
)
def test_a_path_that_cannot_be_written_fails_early(save, name, message):
    with pytest.raises(rc.MarketError, match=message):
        require_writable(name)
