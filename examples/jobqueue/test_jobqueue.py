"""This test fails until the race in jobqueue.py is mended."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from cspe.pytest_plugin import MonitorFactory
from jobqueue import JobQueue


def test_two_workers(cspe_monitor: MonitorFactory) -> None:
    monitor = cspe_monitor("queue.cspe", "Main")
    both = Barrier(2)  # Each worker waits in the journal until the other is there too.
    queue = JobQueue(monitor.event, journal=lambda job: both.wait())
    queue.put(7)
    queue.put(8)
    with ThreadPoolExecutor(2) as pool:
        for worker in (1, 2):
            pool.submit(queue.take, worker)
