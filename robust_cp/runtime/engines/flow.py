"""OR-Tools' minimum-cost flow, made to obey a deadline and Ctrl-C."""

import io
import subprocess
import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import InternalError, TooLargeError
from robust_cp.runtime.loading import load

# The solver cannot be interrupted, and holds the GIL. With more arcs than this it can take
# over half a second, so it runs in a process of its own.
IN_PROCESS_ARCS = 250_000
_POLL_SECONDS = 0.1
_LIBRARY = "ortools.graph.python.min_cost_flow"

# The script of that process. It imports nothing of ours, so it needs only the caller's search path.
_CHILD = """
import io, sys
sys.path[:] = sys.argv[1:]
import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
*arcs, supply = np.load(io.BytesIO(sys.stdin.buffer.read())).values()
solver = SimpleMinCostFlow()
numbers = solver.add_arcs_with_capacity_and_unit_cost(*arcs)
solver.set_nodes_supplies(np.arange(len(supply)), supply)
status, answer = solver.solve().name, io.BytesIO()
np.savez(answer, status, solver.flows(numbers) if status == "OPTIMAL" else numbers)
sys.stdout.buffer.write(answer.getvalue())
"""


class Network(NamedTuple):
    """Arc i runs from `tail[i]` to `head[i]`. A node with a negative `supply` takes flow in."""

    tail: NDArray[Any]
    head: NDArray[Any]
    capacity: NDArray[Any]
    cost: NDArray[Any]
    supply: NDArray[Any]


def cheapest_flow(network: Network, deadline: Deadline) -> NDArray[np.int64]:
    """The flow on each arc that meets the supplies at the least cost. A flow must exist."""
    deadline.check()
    if len(network.tail) <= IN_PROCESS_ARCS or not sys.executable:
        status, flows = _solve_in_process(network)
    else:
        status, flows = _solve_in_subprocess(network, deadline)
    if status == "BAD_COST_RANGE":
        raise TooLargeError(
            "costs: the largest, as a whole number, times the number of agents passes the limit "
            "of 2^63. Round them to fewer digits."
        )
    if status != "OPTIMAL":
        raise InternalError(f"The flow of least cost ended with {status}.")
    return flows


def _solve_in_process(network: Network) -> tuple[str, NDArray[np.int64]]:
    solver = load(_LIBRARY).SimpleMinCostFlow()
    *arcs, supply = network
    numbers = solver.add_arcs_with_capacity_and_unit_cost(*arcs)
    solver.set_nodes_supplies(np.arange(len(supply)), supply)
    status = solver.solve().name
    return status, solver.flows(numbers) if status == "OPTIMAL" else numbers


def _solve_in_subprocess(network: Network, deadline: Deadline) -> tuple[str, NDArray[np.int64]]:
    from tempfile import TemporaryFile

    command = [sys.executable, "-c", _CHILD, *sys.path]
    with TemporaryFile() as question:
        np.savez(question, *network)
        question.seek(0)
        with subprocess.Popen(
            command, stdin=question, stdout=subprocess.PIPE, stderr=subprocess.PIPE
        ) as child:
            try:
                answer, errors = _wait_for(child, deadline)
            finally:
                child.kill()
    if child.returncode != 0 and not answer:
        load(_LIBRARY)  # If the library is what failed, this says so.
        raise InternalError(f"The flow's process failed: {errors[-300:]!r}")
    status, flows = np.load(io.BytesIO(answer)).values()
    return str(status), flows


def _wait_for(child: "subprocess.Popen[bytes]", deadline: Deadline) -> tuple[bytes, bytes]:
    while True:
        try:
            return child.communicate(timeout=_POLL_SECONDS)
        except subprocess.TimeoutExpired:
            deadline.check()
