"""This test fails until the queue refuses the `ack` of a job that its worker does not hold."""

from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

import cspe
from cspe.testing import drive
from jobqueue import JobQueue

SPEC = cspe.Spec(Path(__file__).with_name("queue.cspe"))


@settings(deadline=None)
@given(st.data())
def test_queue(data: st.DataObject) -> None:
    monitor = SPEC.monitor("Main")

    def report(name: str, *fields: int) -> None:
        if name == "take":  # The queue chooses the job, so this event is its output.
            monitor.event(name, *fields)

    def take(job: int, worker: int) -> bool:
        queue.take(worker)
        return False  # The queue has reported what it took, which need not be this job.

    def ack(job: int, worker: int) -> bool:
        try:
            queue.ack(job, worker)
        except KeyError:
            return False
        return True

    queue = JobQueue(report, journal=lambda job: None)
    drive(monitor, data, steps=50, actions={"put": queue.put, "take": take, "ack": ack})
