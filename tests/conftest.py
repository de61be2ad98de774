import signal
from types import SimpleNamespace

import pytest
from hypothesis import settings

from robust_cp.cli.main import main
from robust_cp.formats.files import collector_paused

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def cli(capsys):
    """Runs a command in this process, and gives its `code`, `out` and `err`."""

    def run(*words):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run


@pytest.fixture
def interruptible():
    """Makes one Ctrl-C raise `KeyboardInterrupt` in the test that sends it to its own process.

    Python discards an exception that is raised in a callback of the garbage collector, and
    Hypothesis installs such a callback. A signal that arrived during a collection would be
    lost there, so the collector is paused. A shell's background job ignores the signal, so
    the default handler is restored.
    """
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with collector_paused():
        yield
    signal.signal(signal.SIGINT, previous)
