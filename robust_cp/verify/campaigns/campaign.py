"""Hands out batches of market numbers, and survives dead workers and interruptions."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait

from robust_cp.runtime.deadline import Deadline
from robust_cp.verify.campaigns.journal import Journal
from robust_cp.verify.campaigns.pools import Pool
from robust_cp.verify.campaigns.tally import GRACE, Batch, Finding, Tally
from robust_cp.verify.comparison.record import DISAGREED
from robust_cp.verify.plan import Plan

MARKETS_PER_BATCH = 25
POLL = 0.25  # seconds
# However short the run, its workers get this many seconds to start and to answer.
STARTING = 5.0


def run(
    plan: Plan,
    start: int,
    stop: int | None,
    pool: Pool,
    total: Tally,
    *,
    seconds: float | None = None,
    journal: Journal | None = None,
    resume: bool = False,
    progress: Callable[[int], object] = lambda markets: None,
) -> int:
    """Add markets `start` to `stop` - 1 to `total`, and return how many came from the journal.

    `total` grows as batches end, so that an interrupted caller still has their findings.
    After `seconds` no market is started, and soon after that those under way are left out.
    """
    clock = Deadline(seconds)
    hard_stop = Deadline(max(clock.seconds + GRACE + POLL, STARTING))
    finished = journal.read() if journal and resume else {}
    resumed = 0

    def finish(batch: Batch, tally: Tally) -> None:
        whole = tally.instances == batch[1] - batch[0] and not tally.hung
        if journal and batch not in finished and whole:
            journal.write(batch, tally)
        total.add(tally)
        progress(tally.instances)

    def unfinished() -> Iterator[Batch]:
        nonlocal resumed
        for batch in _batches(start, stop):
            if batch in finished:
                finish(batch, finished[batch])
                resumed += finished[batch].instances
            elif total.hung or not clock.remaining():
                return
            else:
                yield batch

    batches = unfinished()
    running: dict[Future[Tally], Batch] = {}
    orphans: list[Batch] = []  # the batches whose worker died
    while hard_stop.remaining():
        width = pool.width()
        while not orphans and len(running) < width:
            batch = next(batches, None)
            if batch is None:
                break
            running[pool.submit(plan, batch, clock.remaining())] = batch
        if orphans and not running:
            finish(orphans[-1], _retry(plan, orphans[-1], pool, clock))
            orphans.pop()
            continue
        if not running:
            break
        for future in wait(running, timeout=POLL, return_when=FIRST_COMPLETED).done:
            batch = running.pop(future)
            try:
                finish(batch, future.result())
            except pool.lost:
                orphans.append(batch)
    return resumed


def _batches(start: int, stop: int | None) -> Iterator[Batch]:
    """The markets from `start` in batches, without end if there is no `stop`."""
    while stop is None or start < stop:
        end = start + MARKETS_PER_BATCH
        yield start, (end if stop is None else min(end, stop))
        start = end


def _retry(plan: Plan, batch: Batch, pool: Pool, clock: Deadline) -> Tally:
    """Run a batch whose worker died again, one market at a time and with nothing else running.

    A market that kills its worker twice is a finding. A single death may have had another cause.
    """
    tally = Tally()
    for index in range(*batch):
        for _ in range(2):
            future = pool.submit(plan, (index, index + 1), clock.remaining())
            while not wait([future], timeout=POLL).done:
                pool.width()  # This raises if no worker is left.
                if not clock.remaining():
                    return tally
            try:
                tally.add(future.result())
                break
            except pool.lost:
                continue
        else:
            market = plan.problem(index)[0].market
            agents = len(market.workers) + len(market.firms)
            tally.instances += 1
            tally.statuses["worker", DISAGREED] += 1
            tally.findings.append(Finding(index, "worker", "fatal", "died on it twice", agents))
        if not clock.remaining():
            break
    return tally
