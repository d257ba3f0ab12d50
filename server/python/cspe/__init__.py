"""Check a running program against a CSP_E spec.

>>> spec = Spec.from_text("channel lock, unlock : Int\\nMain = lock?id -> unlock!id -> Main")
>>> monitor = spec.monitor("Main")
>>> monitor.event("lock", 7)
>>> monitor.event("unlock", 7)
>>> monitor.finish().events
2
"""

from . import _native
from ._answers import (
    Diagnostic,
    MonitorWarning,
    Note,
    Other,
    Place,
    SpecError,
    Summary,
    Verdict,
    Violation,
)
from ._monitor import Monitor
from ._spec import Spec

__all__ = [
    "Diagnostic",
    "Monitor",
    "MonitorWarning",
    "Note",
    "Other",
    "Place",
    "Spec",
    "SpecError",
    "Summary",
    "Verdict",
    "Violation",
]
__version__ = _native.VERSION

# Tracebacks and pickles then name them as their users do.
for _name in __all__:
    globals()[_name].__module__ = __name__


def __getattr__(name: str) -> object:
    # PySpark and Hypothesis may be absent, so what needs them is loaded when it is first used.
    if name in ("spark", "testing"):
        import importlib

        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
