"""A monitor as a handler of `logging`."""

import logging
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

import pytest

import cspe
from locks import LOCKS, RULES, monitor_of


@pytest.fixture
def logger() -> Iterator[logging.Logger]:
    logger = logging.getLogger("app")
    logger.setLevel(logging.INFO)
    logger.propagate = False
    yield logger
    logger.handlers.clear()


def test_the_handler_gives_its_keys_and_never_raises(logger: logging.Logger) -> None:
    monitor = monitor_of("Once", LOCKS + RULES)
    logger.addHandler(monitor.handler())
    logger.info("locking", extra={"op": "lock", "id": 7, "odd": [object(), float("inf")]})
    logger.getChild("noise").warning("100%")
    logger.info("released %d", 8)
    logger.info("released %d", 7)
    [violation] = monitor.violations
    assert violation.stack[-1].line == 'logger.info("released %d", 8)'
    with pytest.raises(cspe.Violation, match=r"unlock\.8"):
        monitor.finish(require_termination=True)
    logger.info("released %d", 9)
    assert monitor.violations == [violation]


@pytest.mark.parametrize("call", [("no rule takes this",), ("released %d", "x")])
def test_a_record_that_the_handler_cannot_read_fails_the_finish(
    logger: logging.Logger, call: tuple[Any, ...]
) -> None:
    monitor = monitor_of("Main", LOCKS + RULES)
    logger.handlers = [monitor.handler()]
    logger.info(*call)
    logger.info("locking", extra={"op": "lock", "id": 7})
    with pytest.raises(ValueError, match="record"):
        monitor.finish()


HOST = """
import logging, os, signal, threading, cspe
text = 'channel a\\nMain = a -> Main\\nlog L { ${message} == "a" => a, else => <> }'
monitor = cspe.Spec.from_text(text).monitor("Main")
log = logging.getLogger("host")
log.addHandler(monitor.handler())
def chatter():
    while True:
        log.warning("a")
threading.Thread(target=chatter, daemon=True).start()
"""

SIGNALS = """
alarms = []
signal.signal(signal.SIGALRM, lambda *_: alarms.append(log.warning("alarm")))
while len(alarms) < 100:
    if not signal.getitimer(0)[0]:
        signal.setitimer(0, 0.002)
    monitor.event("a")
"""

FORKS = """
for _ in range(10):
    if not (child := os.fork()):
        signal.alarm(30)
        log.warning("a")
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0
"""


@pytest.mark.parametrize("main", [SIGNALS, FORKS], ids=["signals", "forks"])
def test_the_handler_does_not_hang_its_host(main: str) -> None:
    subprocess.run([sys.executable, "-c", HOST + main + "os._exit(0)"], check=True, timeout=120)
