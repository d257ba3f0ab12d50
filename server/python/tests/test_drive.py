"""`cspe.testing.drive`."""

import shutil
from collections.abc import Callable
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.errors import FailedHealthCheck, Unsatisfiable

import cspe
from cspe.testing import drive

EXAMPLE = Path(__file__).parents[3] / "examples/jobqueue"
QUEUE = cspe.Spec(EXAMPLE / "queue.cspe")
SEEDED = settings(
    derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
Actions = dict[str, Callable[..., object]]


class Queue:
    """It keeps to the tutorial's spec, unless it lets any worker acknowledge a job."""

    def __init__(self, checks_worker: bool) -> None:
        self.checks_worker = checks_worker
        self.owners: dict[int, int | None] = {}
        self.calls: list[tuple[object, ...]] = []

    def put(self, job: int) -> bool:
        self.calls.append(("put", job))
        is_new = job not in self.owners
        self.owners.setdefault(job, None)
        return is_new

    def take(self, job: int, worker: int) -> bool:
        self.calls.append(("take", job, worker))
        if self.owners.get(job, worker) is not None:
            return False
        self.owners[job] = worker
        return True

    def ack(self, job: int, worker: int) -> bool:
        self.calls.append(("ack", job, worker))
        owner = self.owners.get(job)
        if owner is None or (self.checks_worker and owner != worker):
            return False
        del self.owners[job]
        return True

    def actions(self) -> Actions:
        return {"put": self.put, "take": self.take, "ack": self.ack}


def run(
    spec: cspe.Spec, make: Callable[[cspe.Monitor], Actions], steps: int = 20, runs: int = 20
) -> None:
    @settings(SEEDED, max_examples=runs)
    @given(st.data())
    def test(data: st.DataObject) -> None:
        monitor = spec.monitor("Main")
        drive(monitor, data, steps=steps, actions=make(monitor))

    test()


def queues(checks_worker: bool) -> tuple[list[Queue], Callable[[cspe.Monitor], Actions]]:
    made: list[Queue] = []

    def make(_: cspe.Monitor) -> Actions:
        made.append(Queue(checks_worker))
        return made[-1].actions()

    return made, make


def test_a_planted_bug_is_found_and_shrunk() -> None:
    made, make = queues(checks_worker=False)
    with pytest.raises(cspe.Violation) as raised:
        run(QUEUE, make, steps=50, runs=100)
    put, take, ack = made[-1].calls
    assert (put[0], take[0], ack[0]) == ("put", "take", "ack")
    assert put[1] == take[1] == ack[1]
    assert take[2] != ack[2]
    assert raised.value.event == f"ack.{ack[1]}.{ack[2]}"
    assert f"{raised.value.event}, which the spec rejects" in str(vars(raised.value)["__notes__"])


def test_a_sound_queue_passes_and_is_driven_through_every_action() -> None:
    made, make = queues(checks_worker=True)
    run(QUEUE, make, steps=50)
    assert max(len(queue.calls) for queue in made) == 50
    assert sum(len({call[0] for call in queue.calls}) == 3 for queue in made) > len(made) / 2


def test_the_tutorials_queue_is_caught_and_mended(pytester: pytest.Pytester) -> None:
    for name in ("queue.cspe", "jobqueue.py", "test_driven.py"):
        shutil.copy(EXAMPLE / name, pytester.path)
    pytester.makeconftest("""
        from hypothesis import HealthCheck, settings
        slow = [HealthCheck.too_slow]
        settings.register_profile("t", derandomize=True, deadline=None, suppress_health_check=slow)
        settings.load_profile("t")
    """)
    result = pytester.runpytest_subprocess()
    result.assert_outcomes(failed=1)
    page = (EXAMPLE.parents[1] / "docs/testing.md").read_text(encoding="utf-8")
    shown = page.split("$ pytest test_driven.py\n")[1].split("```")[0]
    result.stdout.fnmatch_lines([f"*{line.replace('…', '*')}*" for line in shown.splitlines()])
    result.stdout.no_fnmatch_line("*Draw 3*")
    source = (EXAMPLE / "test_driven.py").read_text(encoding="utf-8")
    assert all(line in source for line in page.split("```python\n")[1].split("```")[0].split("…"))

    queue, line = pytester.path / "jobqueue.py", "            del self._owners[job]\n"
    guard = "            if self._owners[job] != worker:\n                raise KeyError(job)\n"
    queue.write_text(queue.read_text().replace(line, guard + line))
    pytester.runpytest_subprocess().assert_outcomes(passed=1)


def test_outputs_follow_the_event_of_their_action() -> None:
    spec = cspe.Spec.from_text("""
channel ready
channel ask, tell : Int
Main = ready -> Serve
Serve = ask?x -> tell!x -> Serve""")
    asked = []

    def make(monitor: cspe.Monitor) -> Actions:
        def ask(number: int) -> None:
            asked.append(number)
            monitor.event("tell", number)

        monitor.event("ready")
        return {"ask": ask}

    run(spec, make)
    assert len(set(asked)) > 1


def test_a_wrong_output_fails_although_the_program_would_catch_it() -> None:
    spec = cspe.Spec.from_text("channel ask, tell : Int\nMain = ask?x -> tell!x -> Main")

    def make(monitor: cspe.Monitor) -> Actions:
        def ask(number: int) -> None:
            try:
                monitor.event("tell", number + 1)
            except cspe.Violation:
                return

        return {"ask": ask}

    with pytest.raises(cspe.Violation, match="tell"):
        run(spec, make)


def test_a_program_that_refuses_everything_does_not_pass() -> None:
    with pytest.raises((Unsatisfiable, FailedHealthCheck)):
        run(QUEUE, lambda _: {"put": lambda job: False}, steps=3)


def test_sites_that_are_not_hit_yet_are_preferred() -> None:
    names = [f"e{number}" for number in range(12)]
    branches = " [] ".join(f"{name} -> Main" for name in names)
    spec, runs = cspe.Spec.from_text(f"channel {', '.join(names)}\nMain = {branches}"), []

    def make(_: cspe.Monitor) -> Actions:
        seen: set[str] = set()
        runs.append(seen)
        return {name: lambda name=name: seen.add(name) for name in names}

    # Drawn evenly, 24 events would be all 12 in one run of six.
    run(spec, make, steps=24, runs=40)
    assert sum(len(seen) == 12 for seen in runs) > len(runs) / 2


def test_fields_of_every_type_go_back_to_the_monitor() -> None:
    spec = cspe.Spec.from_text("""
datatype Reply = Done.Int.Bool | Busy
channel c : Reply.String.Char.(Int, Bool).Set({0, 1}).Seq({0, 1})
Main = c?a?b?d?e?f?g -> Main""")
    seen: list[tuple[object, ...]] = []
    run(spec, lambda _: {"c": lambda *fields: seen.append(fields)})
    kinds = {tuple(type(field) for field in fields) for fields in seen}
    assert kinds == {(first, str, str, tuple, frozenset, list) for first in (tuple, str)}


def test_a_mistake_in_the_actions_is_named() -> None:
    with pytest.raises(ValueError, match="`putt` is not a declared channel"):
        run(QUEUE, lambda _: {"putt": print})
    with pytest.raises(ValueError, match="nothing to drive"):
        run(QUEUE, lambda _: {})
