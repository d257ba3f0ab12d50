"""A dict, or a record of `logging`, as a line of JSON."""

from __future__ import annotations

import datetime
import enum
import json
import logging
import math
from collections.abc import Callable, Mapping
from typing import Any

# What every record has, or a formatter adds. Anything else came from `extra`.
_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime"}


def _plain(value: Any) -> object:
    """A value that JSON has no form for is its text, which a rule may read or pass over."""
    if isinstance(value, enum.Enum):
        return value.name
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, Mapping):
        return {str(_plain(key)): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [_plain(item) for item in value]
    if isinstance(value, datetime.date):
        return value.isoformat()
    return str(value)


def line(record: Mapping[Any, object]) -> bytes:
    return json.dumps(_plain(record)).encode()


def keys(record: logging.LogRecord) -> dict[str, object]:
    time = datetime.datetime.fromtimestamp(record.created, datetime.timezone.utc)
    return {
        "message": record.getMessage(),
        "level": record.levelname,
        "logger": record.name,
        "time": time.isoformat(timespec="microseconds"),
        **{key: value for key, value in [*vars(record).items()] if key not in _STANDARD},
    }


class Handler(logging.Handler):
    def __init__(self, take: Callable[[logging.LogRecord], None], level: int | str) -> None:
        super().__init__(level)
        self._take = take

    def handle(self, record: logging.LogRecord) -> bool:
        """Unlike the usual one, it takes no lock of its own. A signal's handler that logs would
        take that and the monitor's in the opposite order to another thread."""
        kept = self.filter(record)
        if kept:
            self.emit(kept if isinstance(kept, logging.LogRecord) else record)
        return bool(kept)

    def emit(self, record: logging.LogRecord) -> None:
        self._take(record)
