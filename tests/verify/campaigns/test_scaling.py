"""A run gives one result, however its workers are arranged, killed or interrupted."""

import json
import shlex
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from robust_cp.runtime.errors import MarketError
from robust_cp.verify.campaigns import campaign, pools
from robust_cp.verify.campaigns.tally import Tally
from robust_cp.verify.plan import Plan
from tests.samples import heed_ctrl_c

MARKETS = 200  # eight batches, so that some are left when a run is disturbed after two
# A method with a real bug, so that there are findings to lose.
RUN = ["verify", "--method", "rooms-printed", "--random", str(MARKETS), "--json"]


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    return result_of(start(tmp_path_factory.mktemp("alone"), "--jobs", "1"))


def start(folder, *words):
    line = [sys.executable, "-m", "robust_cp", *RUN, *words]
    return subprocess.Popen(
        line, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, preexec_fn=heed_ctrl_c
    )


def result_of(process):
    out, err = process.communicate(timeout=200)
    assert process.returncode == 1, err
    return json.loads(out)


def batches(folder):
    return [
        line
        for path in folder.glob("findings/*.jsonl")
        for line in path.read_text().split("\n")
        if line
    ]


def midway(process, folder):
    while len(batches(folder)) < 2:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)


def test_a_killed_local_worker_loses_nothing(alone, tmp_path):
    process = start(tmp_path, "--jobs", "2")
    midway(process, tmp_path)
    children = psutil.Process(process.pid).children()
    next(child for child in children if "spawn_main" in " ".join(child.cmdline())).kill()
    assert result_of(process) == alone


def test_an_interrupted_run_keeps_its_findings_and_resumes(alone, tmp_path):
    process = start(tmp_path, "--jobs", "1")
    midway(process, tmp_path)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=60)
    assert process.returncode == 130 and b"--resume" in err
    cut_short = json.loads(out)
    assert cut_short.keys() == alone.keys()
    assert not cut_short["ok"] and "interrupted" in cut_short["incomplete"]
    assert list(tmp_path.glob("findings/rooms-printed-*.json"))
    finished = len(batches(tmp_path)) * campaign.MARKETS_PER_BATCH

    process = start(tmp_path, "--jobs", "1", "--resume")
    out, err = process.communicate(timeout=200)
    assert json.loads(out) == alone
    assert f"{MARKETS - finished} markets in".encode() in err
    assert batches(tmp_path) == []


def test_a_market_that_kills_its_worker_is_a_finding():
    class Fatal(pools.Pool):
        lost = (OSError,)

        def submit(self, plan, batch, seconds):
            if not batch[0] <= 7 < batch[1]:
                return super().submit(plan, batch, seconds)
            future = campaign.Future()
            future.set_exception(OSError())
            return future

    tally = Tally()
    campaign.run(Plan(methods=("rooms",)), 0, 30, Fatal(), tally)
    assert [(finding.source, finding.kind) for finding in tally.findings] == [(7, "fatal")]
    assert (tally.instances, tally.statuses["rooms", "agreed"]) == (30, 29)


def test_windows_gets_no_more_jobs_than_it_can_wait_for(monkeypatch):
    monkeypatch.setattr(pools, "sys", SimpleNamespace(platform="win32"))
    with pools.LocalPool(128) as pool:
        assert pool.width() == 2 * 61


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler on loopback with one worker, started as a user would."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", Path(sys.executable).with_name("dask")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def launch(*words):
            line = [dask, *words, *local]
            process = subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.DEVNULL)
            stack.callback(kill, process)
            return process

        def add_worker(threads):
            return launch("worker", address, "--nthreads", str(threads), "--no-nanny")

        scheduler, worker = launch("scheduler", "--port", str(port)), add_worker(1)
        while not listening(port):
            assert scheduler.poll() is None
            time.sleep(0.05)
        run = start(tmp_path, "--scheduler", address)
        stack.callback(kill, run)
        midway(run, tmp_path)
        yield SimpleNamespace(scheduler=scheduler, worker=worker, add_worker=add_worker, run=run)


def kill(process):
    process.kill()
    process.wait()


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_a_dask_run_with_a_killed_worker_gives_the_local_result(alone, cluster, tmp_path):
    # The only worker dies with batches in hand, and its successor must redo them.
    kill(cluster.worker)
    assert len(batches(tmp_path)) < MARKETS // campaign.MARKETS_PER_BATCH
    cluster.add_worker(2)
    assert result_of(cluster.run) == alone


@pytest.fixture(scope="module")
def bare_cluster(tmp_path_factory):
    """A scheduler on loopback that cannot import robust_cp, and a way to start workers."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, folder = f"tcp://127.0.0.1:{port}", tmp_path_factory.mktemp("elsewhere")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    @contextmanager
    def launch(*words, with_package):
        hide = "" if with_package else "sys.modules['robust_cp'] = None"
        program = f"import sys\n{hide}\nfrom dask.__main__ import main\nmain()"
        line = [sys.executable, "-c", program, *words, *local]
        process = subprocess.Popen(line, cwd=folder, stderr=subprocess.DEVNULL)
        try:
            yield process
        finally:
            kill(process)

    with launch("scheduler", "--port", str(port), with_package=False) as scheduler:
        while not listening(port):
            assert scheduler.poll() is None
            time.sleep(0.05)
        worker = partial(launch, "worker", address, "--nthreads", "1", "--no-nanny")
        yield SimpleNamespace(address=address, worker=worker)


def test_a_worker_without_the_package_is_an_error(bare_cluster, cli, tmp_path):
    with bare_cluster.worker(with_package=False):
        ran = cli("verify", "--scheduler", bare_cluster.address, "--random", 5, "--out", tmp_path)
    assert ran.code == 2 and "Install robust-cp" in ran.err


def test_a_missing_command_and_the_last_workers_death_are_errors(
    bare_cluster, cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "solver.py").touch()
    (tmp_path / "solver").touch(0o700)
    on_cluster = "verify", "--scheduler", bare_cluster.address, "--json"
    with bare_cluster.worker(with_package=True) as worker:
        ran = cli(*on_cluster, "--method", "rooms", "--random", 5)
        assert (ran.code, json.loads(ran.out)["instances"]) == (0, 5)
        for command in ("./solver {}", f"{shlex.quote(sys.executable)} solver.py {{}}"):
            ran = cli(*on_cluster, "--command", command, "--random", 60)
            assert (ran.code, json.loads(ran.out)["disagreements"]) == (2, [])
            assert "cannot find" in ran.err and "solver" in ran.err

        monkeypatch.setattr(pools, "DESERTED_SECONDS", 0.1)
        notes, plan = [], Plan(methods=("rooms",))
        with (
            pytest.raises(MarketError, match="no worker is left"),
            pools.DaskPool(bare_cluster.address, notes.append) as pool,
        ):
            campaign.run(plan, 0, None, pool, Tally(), progress=lambda markets: kill(worker))
        assert "last worker has gone" in notes[0]

    monkeypatch.setattr(campaign, "STARTING", 0)
    ran = cli(*on_cluster, "--duration", 0.5)
    assert (ran.code, json.loads(ran.out)["instances"]) == (3, 0)
    assert "no worker yet" in ran.err


def test_a_lost_scheduler_leaves_a_run_that_can_be_resumed(cluster, tmp_path):
    kill(cluster.scheduler)
    _, err = cluster.run.communicate(timeout=200)
    assert cluster.run.returncode == 2
    assert b"--resume" in err and b"connection was lost" in err
    assert list(tmp_path.glob("findings/rooms-printed-*.json"))
