"""The fixture `cspe_monitor`, which pytest finds wherever this package is installed."""

from __future__ import annotations

import json
import os
import shlex
import threading
import traceback
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import dropwhile
from pathlib import Path
from typing import Any

import pytest

from ._answers import Violation
from ._monitor import Monitor
from ._spec import Spec

__all__ = ["MonitorFactory", "cspe_monitor"]


@dataclass
class _Watched:
    monitor: Monitor
    spec: Spec
    process: str
    is_of_fixture: bool
    is_told: bool = False
    is_cut_short: bool = False


class MonitorFactory:
    """What the fixture `cspe_monitor` gives: call it as `Spec.monitor`, with the spec first."""

    def __init__(self, item: pytest.Item, folders: pytest.TempPathFactory) -> None:
        self._item, self._folders = item, folders
        self._watched: list[_Watched] = []
        self._is_in_test = False

    def __call__(
        self, spec: Spec | str | os.PathLike[str], process: str, **options: Any
    ) -> Monitor:
        """A relative path is looked for beside the test's file, and then in the working folder."""
        __tracebackhide__ = True
        if not isinstance(spec, Spec):
            beside = self._item.path.parent / spec
            spec = Spec(beside if beside.exists() else spec)
        try:
            monitor = spec.monitor(process, **options, _keeps_trace=True)
        except Violation as doomed:
            raise pytest.fail.Exception(str(doomed), pytrace=False) from None
        self._watched.append(_Watched(monitor, spec, process, not self._is_in_test))
        return monitor

    def _conclude(self, when: str, raised: BaseException | None) -> str:
        """Finishes the monitors that are due, and reports what has not been seen yet."""
        reports = []
        for watched in self._watched:
            if watched.is_told:
                continue
            monitor, is_due = watched.monitor, when == "teardown" or not watched.is_of_fixture
            with monitor._lock:
                error = monitor._first_error
            # A test that was cut short has not reached its end, so it is not asked to have.
            watched.is_cut_short |= raised is not None
            if is_due and not watched.is_cut_short:
                try:
                    monitor.finish()
                except Exception as caught:
                    error = caught
            watched.is_told = error is not None or is_due
            if error is not None and error is not raised:
                reports.append(f"{_describe(error)}\n\n{self._save(watched)}")
            elif raised is not None and not isinstance(raised, pytest.skip.Exception):
                self._item.add_report_section(when, "cspe", self._save(watched))
        return "\n\n".join(reports)

    def _save(self, watched: _Watched) -> str:
        """Writes the events to a log, and says how to open it."""
        spec, process, violations = watched.spec, watched.process, watched.monitor.violations
        folder = self._folders.mktemp("cspe")
        path = spec.path or str(folder / "spec.cspe")
        if spec.path is None:
            text = json.loads(spec._native.sources())["files"][0][1]
            Path(path).write_text(text, encoding="utf-8")
        traces: dict[str, list[str]] = {}
        for key, event in json.loads(watched.monitor._native.trace()):
            traces.setdefault(key, []).append(event)
        # Each key has a run of its own, so one is enough to show a violation.
        keys = [violations[0].key or ""] if violations else [*traces] or [""]
        lines = []
        for number, key in enumerate(keys, 1):
            log = folder / ("events.log" if len(keys) == 1 else f"events-{number}.log")
            log.write_text("".join(f"{it}\n" for it in traces.get(key, [])), encoding="utf-8")
            if number > 1:
                continue
            command = ["cspe", "monitor", path, process, str(log), "--log-format", "events"]
            is_unfinished = bool(violations) and violations[0].reason == "unfinished"
            command += ["--require-termination"] if is_unfinished else []
            whose = f" of the key {key}" if key else ""
            lines += [f"The events{whose} are saved in {log}. To check them again:"]
            lines += [f"    {shlex.join(command)}"]
            if not spec._native.has_log_declaration():
                lines += ["To step through them, add this to the spec and open it in an editor:"]
                lines += [f"    assert {process} :[has trace]: {json.dumps(str(log))}"]
        if len(keys) > 1:
            lines += [f"Those of the other {len(keys) - 1} keys are beside it."]
        return "\n".join(lines)


def _describe(error: BaseException) -> str:
    if not isinstance(error, Violation):
        return "".join(traceback.format_exception_only(error)).rstrip()
    lines = [str(error), *(f"  {it.place}: {it.message}" for it in error.related + error.pending)]
    runners = (f"{os.sep}_pytest{os.sep}", f"{os.sep}pluggy{os.sep}")
    last = max((at for at, it in enumerate(error.stack) if _is_in(it, runners)), default=-1)
    starters = (threading.__file__, os.path.join("concurrent", "futures"))
    if frames := [*dropwhile(lambda it: _is_in(it, starters), error.stack[last + 1 :])]:
        lines += ["", f"It was found by this call, in the thread {error.thread}:"]
        lines += ["".join(traceback.format_list(frames)).rstrip()]
    return "\n".join(lines)


def _is_in(frame: traceback.FrameSummary, places: tuple[str, ...]) -> bool:
    return any(place in frame.filename for place in places)


_FACTORY = "_cspe_monitor_factory"


@pytest.fixture
def cspe_monitor(
    request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory
) -> Iterator[MonitorFactory]:
    """`cspe_monitor("queue.cspe", "Main")` gives a monitor whose violations fail the test.

    One that the test makes is finished when the test returns, and one that a fixture makes after
    that fixture's teardown.
    """
    factory = MonitorFactory(request.node, tmp_path_factory)
    setattr(request.node, _FACTORY, factory)
    yield factory
    delattr(request.node, _FACTORY)
    if report := factory._conclude("teardown", None):
        pytest.fail(report, pytrace=False)


# The older kind of wrapper, since every pytest that finds this plugin must be able to load it.
@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, Any, None]:
    if factory := getattr(item, _FACTORY, None):
        factory._is_in_test = True
    outcome = yield
    raised = outcome.excinfo[1] if outcome.excinfo else None
    factory = getattr(item, _FACTORY, None)
    if factory is None or isinstance(raised, KeyboardInterrupt | pytest.exit.Exception):
        return
    if report := factory._conclude("call", raised):
        if raised is not None:
            also = "".join(traceback.format_exception_only(raised)).rstrip()
            report += f"\n\nThe test itself ended with:\n{also}"
        outcome.force_exception(pytest.fail.Exception(report, pytrace=False))
