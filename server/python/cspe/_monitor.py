"""A monitor that threads share, and that forgets no error.

Every call takes one lock, so the events have the order in which their calls got it. Whatever a
call raises is noted before the lock is let go, and so `finish` cannot pass after it, whoever
caught it.
"""

from __future__ import annotations

import json
import logging
import os
import re
import sys
import threading
import traceback
import warnings
import weakref
from collections.abc import Callable, Mapping
from copy import deepcopy
from enum import Enum
from functools import partial
from typing import Any

from . import _answers, _native, _records
from ._answers import Summary, Violation

_OURS = (os.path.dirname(__file__) + os.sep, logging.__file__)
# The first byte that is no white space, and no part of a byte-order mark.
_START = re.compile(rb"[^\s\xef\xbb\xbf]")


def _callers() -> traceback.StackSummary:
    """The stack up to the call that entered this package or `logging`."""
    frame = sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_OURS):
        frame = frame.f_back
    stack = traceback.StackSummary.extract(traceback.walk_stack(frame), lookup_lines=False)
    stack.reverse()
    return stack


_MONITORS: weakref.WeakSet[Monitor] = weakref.WeakSet()
_MONITORS_LOCK = threading.RLock()
_held_for_fork: list[Monitor] = []


def _hold_all() -> None:
    """A child of `fork` has no other thread, so none may be inside a monitor when it is made."""
    _MONITORS_LOCK.acquire()
    for monitor in list(_MONITORS):
        monitor._lock.acquire()
        _held_for_fork.append(monitor)


def _release_all() -> None:
    while _held_for_fork:
        _held_for_fork.pop()._lock.release()
    _MONITORS_LOCK.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_hold_all, after_in_parent=_release_all, after_in_child=_release_all)


class Monitor:
    """Follows one process through the events of a program. `Spec.monitor` starts one.

    An event that is rejected or cannot be read raises, leaves the process where it was, and fails
    `finish`. As a context manager, it finishes where its block ends with no exception.
    """

    def __init__(self, native: _native.Monitor, deny_warnings: bool) -> None:
        self._native = native
        self._deny_warnings = deny_warnings
        # A signal's handler or a finaliser may call in while its own thread has the lock.
        self._lock = threading.RLock()
        self._violations: list[Violation] = []
        self._first_error: BaseException | None = None
        self._is_finished = False
        # While `testing.drive` runs an action: the calls that are to follow its event.
        self._held: list[Callable[[], object]] | None = None
        # The first line that is read fixes how a log is read.
        self._reads_json: bool | None = None
        with _MONITORS_LOCK:
            _MONITORS.add(self)

    def event(self, name: str, *fields: object, key: str | int | Enum | None = None) -> None:
        """Takes the event of the channel `name`, or raises `Violation` or `ValueError`.

        A field is an int, bool, str, tuple, list, set or dict. A constructor is its name, an `Enum`
        member of that name, or a tuple that starts with one. With the option `each`, `key` says
        whose event it is.
        """
        with self._lock:
            if self._held is not None:
                return self._held.append(partial(self.event, name, *deepcopy(fields), key=key))
            try:
                return self._native.event(name, fields, None if key is None else _text(key))
            except BaseException as error:
                noted = self._note(error)
        __tracebackhide__ = True
        raise noted

    def record(self, record: Mapping[str, Any] | str | bytes) -> None:
        """Takes a dict, or one or more lines of a log, through the spec's `log` declaration.

        It raises the first `Violation` or `ValueError` among them.
        """
        __tracebackhide__ = True
        if (error := self._take(record)) is not None:
            raise error

    def handler(self, level: int | str = logging.NOTSET) -> logging.Handler:
        """A handler that gives each log record to `record`, and never raises into the logging call.

        The keys are `message`, `level`, `logger`, `time` and those of `extra`. A violation, or a
        record that cannot be read, fails `finish`. After that, it passes over all records.
        """
        return _records.Handler(self._take_logged, level)

    def finish(self, *, require_termination: bool = False) -> Summary:
        """Ends the run, and raises the first error if there has been any, also one that was caught.

        Each of the summary's warnings is also issued as a `MonitorWarning`.
        """
        __tracebackhide__ = True
        with self._lock:
            is_first, self._is_finished = not self._is_finished, True
            try:
                summary = _answers.summary(self._native.finish(bool(require_termination)))
            except BaseException as error:
                self._note(error)
            if self._first_error is not None:
                raise self._first_error
        if require_termination and not is_first and not summary.can_terminate:
            raise ValueError("the monitor has already finished, without `require_termination`")
        for warning in summary.warnings:
            if self._deny_warnings:
                raise warning
            if is_first:
                warnings.warn(warning, stacklevel=2)
        return summary

    @property
    def violations(self) -> list[Violation]:
        """All so far, in order."""
        with self._lock:
            self._collect()
            return self._violations.copy()

    def __enter__(self) -> Monitor:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        __tracebackhide__ = True
        if kind is None:
            self.finish()

    def _take(self, record: object) -> BaseException | None:
        # This may run the user's code, which may log, so it comes before the lock.
        try:
            lines = _lines(record)
        except BaseException as error:
            with self._lock:
                return self._note(error)
        with self._lock:
            if self._is_finished and isinstance(record, logging.LogRecord):
                return None
            if self._reads_json is False and not isinstance(record, str | bytes | bytearray):
                cause = "a dict or a log record cannot follow lines that are not JSON"
                return self._note(ValueError(f"cannot read the record: {cause}"))
            if self._held is not None:
                self._held.append(partial(self.record, lines))
                return None
            raised = None
            try:
                self._native.record(lines)
            except BaseException as error:
                raised = self._note(error)
            was_read = raised is None or isinstance(raised, Violation)
            if was_read and self._reads_json is None and (start := _START.search(lines)):
                self._reads_json = start[0] in b"{["
            return raised

    def _take_logged(self, record: logging.LogRecord) -> None:
        error = None if self._is_finished else self._take(record)
        # Ctrl-C is meant for the program.
        if error is not None and not isinstance(error, Exception):
            raise error

    def _collect(self) -> list[Violation]:
        found = json.loads(self._native.take_violations())
        thread, stack = threading.current_thread().name, _callers() if found else None
        violations = [_answers.violation(it, thread, stack) for it in found]
        self._violations += violations
        return violations

    def _note(self, error: BaseException) -> BaseException:
        """Remembers what a call raised, and gives what its caller is to see. It needs the lock."""
        if isinstance(error, _native.Problem):
            error, found = _answers.error(error.args[0]), self._collect()
            if isinstance(error, Violation) and found:
                error = found[0]
        elif isinstance(error, TypeError | UnicodeError):
            error = ValueError(f"cannot read the event: {error}")
        if self._first_error is None and isinstance(error, Exception):
            self._first_error = error
        elif self._first_error is None:
            message = f"a call was cut short by {type(error).__name__}, so there is no verdict"
            self._first_error = RuntimeError(message)
        return error


def _text(key: object) -> str:
    """A key as a JSON record would have it."""
    if isinstance(key, Enum):
        return key.name
    if isinstance(key, str):
        return key
    if isinstance(key, int):
        return json.dumps(key)
    raise TypeError(f"its key is of the type `{type(key).__name__}`; give a str, an int or an Enum")


def _lines(record: object) -> bytes:
    try:
        if isinstance(record, bytes | bytearray):
            return bytes(record)
        if isinstance(record, str):
            # Bytes that Python could not decode go back to what they were, to be reported.
            return record.encode(errors="surrogateescape")
        if isinstance(record, logging.LogRecord):
            return _records.line(_records.keys(record))
        if isinstance(record, Mapping):
            return _records.line(record)
    except Exception as error:
        raise ValueError(f"cannot read the record: {type(error).__name__}: {error}") from error
    raise ValueError(f"a record is a dict, a str or bytes, but this is a `{type(record).__name__}`")
