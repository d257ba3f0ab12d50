"""`cspe_monitor`, in a pytest of its own."""

import subprocess
import sys

import pytest

SPEC = "channel lock, unlock : Int\nOnce = lock?x -> unlock!x -> SKIP\n"
TESTS = """
import threading, cspe, pytest

def quietly(monitor):
    try:
        monitor.event("unlock", 2)  # guilty
    except AssertionError:
        pass

def test_good(cspe_monitor):
    monitor = cspe_monitor("once.cspe", "Once", require_termination=True)
    monitor.event("lock", 1)
    monitor.record("unlock.1")

def test_raised(cspe_monitor):
    cspe_monitor("once.cspe", "Once").event("unlock", 2)  # guilty

def test_caught(cspe_monitor):
    monitor = cspe_monitor(cspe.Spec.from_text(open("once.cspe").read()), "Once")
    monitor.record("lock.1")
    quietly(monitor)

def test_thread(cspe_monitor):
    thread = threading.Thread(target=quietly, args=[cspe_monitor("once.cspe", "Once")], name="far")
    thread.start()
    thread.join()

def test_skipped(cspe_monitor):
    quietly(cspe_monitor("once.cspe", "Once"))
    pytest.skip()

def test_unfinished(cspe_monitor):
    monitor = cspe_monitor("once.cspe", "Once", each="id", require_termination=True)
    monitor.event("lock", 1, key="a")
    monitor.event("lock", 2, key="b")
    monitor.event("unlock", 1, key="a")

def test_unreadable(cspe_monitor):
    with pytest.raises(ValueError):
        cspe_monitor("once.cspe", "Once").event("lock", "x")

@pytest.fixture
def locked(cspe_monitor):
    monitor = cspe_monitor("once.cspe", "Once", require_termination=True)
    monitor.event("lock", 1)
    yield monitor
    monitor.event("unlock", 1)

def test_fixture_good(locked):
    pass

def test_fixture_caught(locked):
    quietly(locked)

@pytest.fixture
def spoilt(cspe_monitor):
    monitor = cspe_monitor("once.cspe", "Once")
    yield
    quietly(monitor)

def test_teardown(spoilt):
    pass

def test_skipped_teardown(spoilt):
    pytest.skip()
"""


def test_a_violation_fails_the_test_itself_however_it_was_hidden(pytester: pytest.Pytester) -> None:
    pytester.makefile(".cspe", once=SPEC)
    pytester.makepyfile(TESTS)
    reports = pytester.inline_run().getreports("pytest_runtest_logreport")
    failed = {it.head_line: it for it in reports if it.failed}
    assert {name: it.when for name, it in failed.items()} == {
        "test_raised": "call",
        "test_caught": "call",
        "test_thread": "call",
        "test_skipped": "call",
        "test_unfinished": "call",
        "test_unreadable": "call",
        "test_fixture_caught": "call",
        "test_teardown": "teardown",
        "test_skipped_teardown": "teardown",
    }
    assert "in the thread far" in failed["test_thread"].longreprtext
    assert "must be a whole number" in failed.pop("test_unreadable").longreprtext
    for name, report in failed.items():
        text = "\n".join([report.longreprtext, *(section for _, section in report.sections)])
        assert "# guilty" in text or name == "test_unfinished", text
        [command] = [line for line in text.splitlines() if line.startswith("    cspe monitor ")]
        ran = subprocess.run(f"{sys.executable} -m {command}", shell=True, capture_output=True)
        wanted = b"unlock.2" if name != "test_unfinished" else b"expected unlock.2"
        assert (ran.returncode, wanted in ran.stdout) == (1, True), (text, ran)
