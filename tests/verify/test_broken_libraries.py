"""A library that does not load stops the run, and no method or solver is blamed for it."""

import os
import subprocess
import sys

import pytest

import robust_cp as rc
from tests.samples import FIXTURES, ROOT

VERIFY = "-m", "robust_cp", "verify"
# What each stand-in raises on import, and the package that the message must name.
BROKEN = {
    "pandas": ("ValueError('numpy.dtype size changed')", "pandas"),
    "ortools": ("OSError('cannot open shared object file')", "ortools"),
    "pysat": ("ImportError('undefined symbol')", "python-sat"),
    "pysolvers": ("ModuleNotFoundError('No module', name='pysolvers')", "python-sat"),
    "numba": ("ImportError('Numba needs an older NumPy')", "numba"),
}


@pytest.fixture
def python_without(tmp_path):
    """Runs Python with a broken stand-in for a library first on its path."""

    def run(library, *words):
        folder = tmp_path / "path" / library
        folder.mkdir(parents=True)
        (folder / "__init__.py").write_text(f"raise {BROKEN[library][0]}")
        path = os.pathsep.join([str(folder.parent), str(ROOT)])
        environment = {**os.environ, "PYTHONPATH": path, "ROBUST_CP_COMPILE": ""}
        line = [sys.executable, *map(str, words)]
        return subprocess.run(line, cwd=tmp_path, env=environment, capture_output=True, text=True)

    return run


def assert_stopped(ran, library, tmp_path):
    package = BROKEN[library][1]
    assert (ran.returncode, ran.stdout) == (4, ""), ran.stderr
    assert f"error: robust-cp needs the library {package}," in ran.stderr
    assert f"--force-reinstall {package}" in ran.stderr
    assert not list(tmp_path.glob("findings/*.json"))


@pytest.mark.parametrize("library", BROKEN)
def test_the_command_names_the_library(python_without, library, tmp_path):
    compiled = ["--compiled"] if library == "numba" else []
    ran = python_without(library, *VERIFY, "--random", 50, *compiled)
    assert_stopped(ran, library, tmp_path)


def test_so_does_a_worker_process(python_without, tmp_path):
    ran = python_without("ortools", *VERIFY, "--random", 100, "--jobs", 2)
    assert_stopped(ran, "ortools", tmp_path)


@pytest.mark.parametrize("solver", ["None", "rc.solve(market, method='sat')"])
def test_cross_check_raises_if_an_oracle_or_the_users_call_of_ours_needs_it(python_without, solver):
    program = f"""
import robust_cp as rc
from robust_cp.verify import subjects
# With `sat` as the last of the oracles, only the solver itself loads the library.
subjects.SUBJECTS["sat"] = subjects.Subject(oracle_rank={2 if solver == "None" else 9})
markets = [rc.read({str(FIXTURES / "xor_2.json")!r})]
try:
    rc.cross_check(lambda market: {solver}, random=0, markets=markets, given="market")
except ImportError as error:
    print(error)
"""
    ran = python_without("pysat", "-c", program)
    assert ran.stdout.startswith("robust-cp needs the library python-sat,"), ran.stderr


def test_what_the_users_own_solver_fails_to_import_is_its_fault():
    def solver(document):
        import no_such_library  # noqa: F401

    (finding,) = rc.cross_check(solver, random=1, only="classic size=1").disagreements
    assert (finding.method, finding.kind) == ("solver", "crash")
