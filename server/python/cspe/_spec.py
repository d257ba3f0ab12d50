"""A spec that is ready to be monitored or checked."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Literal, TypeVar

from . import _answers, _native
from ._answers import Verdict
from ._monitor import Monitor

_T = TypeVar("_T")


def _call(function: Callable[..., _T], *arguments: str) -> _T:
    __tracebackhide__ = True
    try:
        return function(*arguments)
    except _native.Problem as problem:
        raise _answers.error(problem.args[0]) from None


def _duration(given: timedelta | str | int | None) -> str | None:
    if isinstance(given, timedelta):
        return f"{given // timedelta(microseconds=1)}us"
    return None if given is None else str(given)


class Spec:
    """A spec with no errors. Threads may share it, and it pickles with all that it includes."""

    path: str | None
    """Its absolute path, if it was read from a file."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        """Reads a file and those that it includes, or raises `SpecError`."""
        self._native = _call(_native.Spec.open, os.fsdecode(path))
        self.path = os.path.abspath(path)

    @classmethod
    def from_text(cls, text: str) -> Spec:
        """Reads a spec that includes no file, or raises `SpecError`."""
        spec = cls.__new__(cls)
        spec._native, spec.path = _call(_native.Spec.from_text, text), None
        return spec

    def monitor(
        self,
        process: str,
        *,
        each: str | None = None,
        log: str | None = None,
        log_format: Literal["events", "csv", "jsonl", "json", "text", "otlp"] | None = None,
        event_key: str | None = None,
        field_keys: Sequence[str] | str = (),
        time_key: str | None = None,
        source_key: str | None = None,
        skew: timedelta | str | int | None = None,
        sort: bool = False,
        late: timedelta | str | int | None = None,
        forget: timedelta | str | int | None = None,
        skip_bad_records: bool = False,
        ignore_unknown: bool = False,
        keep_going: bool = True,
        require_termination: bool = False,
        deny_warnings: bool = False,
        max_evaluation: int | None = None,
        max_alternatives: int | None = None,
        max_memory: int | None = None,
        _keeps_trace: bool = False,
    ) -> Monitor:
        """Starts a monitor of any process expression, such as `Main` or `Queue(<>)`.

        Each option is the flag of `cspe monitor` with its name. A duration is a `timedelta`, a
        text such as `"20ms"`, or milliseconds. `max_memory` is in bytes. It raises `Violation` if
        the process reaches `FAIL` before any event.
        """
        __tracebackhide__ = True
        keywords = {
            "each": each,
            "log": log,
            "log_format": log_format,
            "event_key": event_key,
            "field_keys": field_keys.split(",") if isinstance(field_keys, str) else [*field_keys],
            "time_key": time_key,
            "source_key": source_key,
            "skew": _duration(skew),
            "sort": sort,
            "late": _duration(late),
            "max_memory": max_memory,
            "keeps_trace": _keeps_trace,
            "forget": _duration(forget),
            "skip_bad_records": skip_bad_records,
            "ignore_unknown": ignore_unknown,
            "keep_going": keep_going,
            "require_termination": require_termination,
            "max_evaluation": max_evaluation,
            "max_alternatives": max_alternatives,
        }
        return Monitor(_call(self._native.monitor, process, json.dumps(keywords)), deny_warnings)

    def check(
        self,
        *,
        max_states: int | None = None,
        max_memory: int | None = None,
        threads: int | None = None,
        max_evaluation: int | None = None,
        max_alternatives: int | None = None,
    ) -> list[Verdict]:
        """Runs the assertions as `cspe check` does, so `all(spec.check())` is whether all pass.

        `max_memory` is in bytes.
        """
        keywords = {
            "max_states": max_states,
            "max_memory": max_memory,
            "threads": threads,
            "max_evaluation": max_evaluation,
            "max_alternatives": max_alternatives,
        }
        return [Verdict(**it) for it in json.loads(self._native.check(json.dumps(keywords)))]

    def __getstate__(self) -> tuple[str, str | None]:
        return self._native.sources(), self.path

    def __setstate__(self, state: tuple[str, str | None]) -> None:
        self._native, self.path = _call(_native.Spec.from_sources, state[0]), state[1]

    def __repr__(self) -> str:
        return f"<cspe.Spec {self.path or 'from text'}>"
