"""Drive a program by the events of its spec, with Hypothesis."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass

try:
    import hypothesis
    from hypothesis import strategies as st
except ImportError as error:
    raise ImportError("cspe.testing needs Hypothesis: pip install hypothesis") from error

from ._monitor import Monitor

__all__ = ["drive"]

# What a step aims at, and what it makes do with. A run shrinks towards the first row.
_PLAIN = ("accepted", "rejected")
_NOVEL = ("unhit", "accepted", "rejected")
_FORBIDDEN = ("rejected", "accepted")
_AIMS = (_PLAIN,) * 3 + (_NOVEL,) * 5 + (_FORBIDDEN,) * 2

# A step is one draw, so that Hypothesis can drop it and keep those after it. It has a byte for the
# aim, two for the channel, and one for each of the first fields.
_STEP = st.binary(min_size=6, max_size=6)


@dataclass(frozen=True)
class _Pick:
    channel: str
    text: str
    fields: list[object]
    is_forbidden: bool

    def __repr__(self) -> str:
        return f"{self.text}, which the spec rejects" if self.is_forbidden else self.text

    def _repr_pretty_(self, printer: object, _: bool) -> None:
        printer.text(repr(self))  # type: ignore[attr-defined]


class _Picker:
    def __init__(self, monitor: Monitor, channels: list[str]) -> None:
        self._monitor, self._channels, self._followed = monitor, channels, 0
        with monitor._lock:
            self._guide = monitor._native.guide()
        for channel in channels:
            self._guide.require_channel(channel)

    def catch_up(self) -> None:
        with self._monitor._lock:
            events = self._monitor._native.events_from(self._followed)
        self._followed += len(events)
        for event in events:
            self._guide.follow(event)

    def pick(self, step: bytes) -> _Pick | None:
        row, high, low, *fields = step
        first = (256 * high + low) % len(self._channels)
        for aim in _AIMS[row * len(_AIMS) // 256]:
            for channel in self._channels[first:] + self._channels[:first]:
                if found := self._guide.pick(aim, channel, fields):
                    return _Pick(channel, *found, is_forbidden=aim == "rejected")
        return None

    def close(self) -> None:
        """A traceback may keep this for long, and be dropped on another thread."""
        del self._guide


def drive(
    monitor: Monitor,
    data: st.DataObject,
    *,
    actions: Mapping[str, Callable[..., object]],
    steps: int = 50,
) -> None:
    """Each step picks an event on a channel of `actions`, and calls that action with its fields.

    Most are events that the spec offers, by preference through a prefix that the run has not hit.
    About one in five is an event that it rejects, with values that the run has seen.

    An action returns `False` if the program refused. Otherwise the event has happened, and goes to
    the monitor, which raises `Violation` if it must not. What the program reports during an action
    follows that action's event. A run in which the program refused everything is discarded.
    """
    __tracebackhide__ = True
    if not actions or steps < 1:
        raise ValueError("there is nothing to drive without an action and a step")
    picker, has_happened = _Picker(monitor, list(actions)), False
    picks = _STEP.map(picker.pick)
    try:
        for _ in range(steps):
            picker.catch_up()
            if pick := data.draw(picks):
                has_happened |= _act(monitor, pick, actions[pick.channel])
            # The program may have caught a violation, or met it on another thread.
            if monitor._first_error is not None:
                raise monitor._first_error
    finally:
        picker.close()
    hypothesis.assume(has_happened)


def _act(monitor: Monitor, pick: _Pick, action: Callable[..., object]) -> bool:
    """Gives whether the event happened."""
    __tracebackhide__ = True
    held: list[Callable[[], object]] = []
    with monitor._lock:
        monitor._held = held
    try:
        has_happened = action(*deepcopy(pick.fields)) is not False
    except BaseException:
        # Whether the event happened is not known, so what was held cannot be judged.
        monitor._held = None
        raise
    with monitor._lock:
        monitor._held = None
        if has_happened:
            monitor.event(pick.channel, *pick.fields)
        else:
            hypothesis.note("  The program refused it.")
        for call in held:
            call()
    return has_happened
