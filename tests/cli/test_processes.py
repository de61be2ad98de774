"""What only a process of its own shows: imports, signals and pipes."""

import json
import signal
import subprocess
import sys
import time

import pytest

from robust_cp.verify.generators.families import generate
from tests.samples import FIXTURES, heed_ctrl_c

LOADED = """
import sys
from robust_cp.cli.main import main
try:
    main(sys.argv[1:])
finally:
    print(*sorted({name.split(".")[0] for name in sys.modules}), file=sys.stderr)
"""

# Says when the method has been entered, so that the signal cannot land in start-up.
ANNOUNCED = """
import sys
from robust_cp.solver import dispatch
from robust_cp.cli.main import main
run = dispatch._by_method
dispatch._by_method = lambda *given: print("started", file=sys.stderr, flush=True) or run(*given)
sys.exit(main())
"""


@pytest.mark.parametrize(
    "words",
    [
        ["--help"],
        ["solve", FIXTURES / "placement.json", "--optimal", "egalitarian"],
        ["count", FIXTURES / "figure_twisted.json"],
    ],
)
def test_small_work_loads_no_heavy_library(words):
    ran = subprocess.run([sys.executable, "-c", LOADED, *words], capture_output=True, text=True)
    loaded = set(ran.stderr.split())
    assert "robust_cp" in loaded and ran.stdout
    assert not loaded & {"numba", "ortools", "pandas", "openpyxl", "yaml", "distributed"}


@pytest.mark.parametrize("method", ["poset", "sat", "cpsat"])
def test_ctrl_c_ends_a_search_that_would_take_hours(tmp_path, method):
    market = tmp_path / "hard.json"
    market.write_text(json.dumps(generate("3sat", 600).to_dict()))
    line = [sys.executable, "-c", ANNOUNCED, "solve", market, "--method", method]
    with subprocess.Popen(
        line, stderr=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c
    ) as process:
        try:
            assert process.stderr.readline() == "started\n"
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()


def test_a_reader_may_close_the_pipe():
    line = [sys.executable, "-m", "robust_cp", "enumerate", FIXTURES / "xor_16.json", "--json"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert len(json.loads(process.stdout.readline())) == 16
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (141, b"")
