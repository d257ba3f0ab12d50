"""What a spec and a monitor answer: plain data, made from the native part's JSON."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from traceback import StackSummary
from typing import Any, Literal


@dataclass(frozen=True)
class Place:
    """A part of a spec's text. Lines and columns count from 1, and the end is just past it."""

    file: str
    line: int
    column: int
    end_line: int
    end_column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


@dataclass(frozen=True)
class Note:
    """A remark on a part of a spec."""

    place: Place
    message: str


@dataclass(frozen=True)
class Diagnostic:
    """An error in a spec, with the code that `cspe check` gives it."""

    code: str
    place: Place
    message: str


@dataclass(frozen=True)
class Other:
    """The next record of another source than a violation's, and why it cannot come first."""

    source: str | None
    line: int
    event: str
    tick: bool
    reason: str
    message: str


class SpecError(Exception):
    """A spec that cannot be read or run, so there is no verdict."""

    diagnostics: tuple[Diagnostic, ...] = ()
    """All the errors. There is none if the file itself cannot be read."""


class Violation(AssertionError):
    """An event that the process does not take, or an end that comes too soon.

    It prints as the command does, and has the keys of a rejection in `cspe monitor --format json`.
    """

    reason: Literal["failed", "refused", "unfinished"]
    line: int
    """The line of the log, or the number of the call of `event`, from 1."""
    event: str | None
    """As the language spells it. There is none if the log is unfinished."""
    key: str | None
    """The record's value for the option `each`."""
    source: str | None
    record: str | None
    """Which of its line's records it is, such as the start of a span."""
    tick: bool
    others: list[Other]
    message: str
    expected: list[str]
    expected_exhaustive: bool
    related: list[Note]
    """The places in the spec that are to blame."""
    pending: list[Note]
    """If the log is unfinished, the first processes that cannot end."""
    pending_count: int
    thread: str
    """The name of the thread whose call found it."""
    stack: StackSummary
    """That call's stack, the oldest frame first."""


class MonitorWarning(UserWarning):
    """A sign that a violation may have gone unseen."""

    code: str
    """As `cspe monitor` gives it, such as `no-events`."""
    message: str


@dataclass(frozen=True)
class Summary:
    """What there is to say of a run that was accepted, as in `cspe monitor --format json`."""

    events: int
    can_terminate: bool | None
    reordered: bool
    untried: bool
    ignored: int
    ignored_names: dict[str, int]
    bad_records: int
    header: int | None
    comments: int
    slices: int | None
    warnings: list[MonitorWarning]


@dataclass(frozen=True)
class Verdict:
    """The outcome of one assertion. It is true only if that passed."""

    assertion: str
    file: str
    line: int
    verdict: Literal["passed", "failed", "inconclusive", "skipped"]
    summary: str
    counterexample: list[str]
    messages: list[str] = field(repr=False)
    """Those of its diagnostics."""
    states: int = field(repr=False)

    def __bool__(self) -> bool:
        return self.verdict == "passed"


def violation(
    data: dict[str, Any], thread: str = "", stack: StackSummary | None = None
) -> Violation:
    made = Violation(data.pop("text"))
    for key in ("related", "pending"):
        data[key] = [Note(Place(**it["place"]), it["message"]) for it in data[key]]
    data["others"] = [Other(**it) for it in data["others"]]
    vars(made).update(data, thread=thread, stack=stack or StackSummary())
    return made


def error(text: str) -> Exception:
    """The exception that the argument of a `_native.Problem` stands for."""
    data = json.loads(text)
    if "violation" in data:
        return violation(data["violation"])
    if "input" in data:
        return ValueError(data["input"])
    made = SpecError(data["spec"])
    made.diagnostics = tuple(
        Diagnostic(it["code"], Place(**it["place"]), it["message"]) for it in data["diagnostics"]
    )
    return made


def summary(text: str) -> Summary:
    data = json.loads(text)
    warnings = []
    for it in data.pop("warnings"):
        warnings.append(MonitorWarning(f"{it['code']}: {it['message']}"))
        vars(warnings[-1]).update(it)
    return Summary(**data, warnings=warnings)
