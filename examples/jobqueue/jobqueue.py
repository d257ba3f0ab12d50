"""A job queue for threads. It has a race, which docs/programs.md finds and mends."""

import threading
from collections.abc import Callable


class JobQueue:
    def __init__(self, event: Callable[..., None], journal: Callable[[int], object]) -> None:
        """`event` is told what happens, and `journal` saves that a job is being handed out."""
        self._event, self._journal = event, journal
        self._lock = threading.Lock()
        self._owners: dict[int, int | None] = {}

    def put(self, job: int) -> None:
        with self._lock:
            self._owners[job] = None
            self._event("put", job)

    def take(self, worker: int) -> int | None:
        with self._lock:
            job = next((job for job, owner in self._owners.items() if owner is None), None)
            if job is None:
                return None
        self._journal(job)  # This is slow, so it is done without the lock.
        with self._lock:
            self._owners[job] = worker
            self._event("take", job, worker)
        return job

    def ack(self, job: int, worker: int) -> None:
        with self._lock:
            del self._owners[job]
            self._event("ack", job, worker)
