"""A monitor among threads, signals and calls from inside a call."""

import signal
import sys
import threading
import time
from collections.abc import Callable

import pytest

import cspe
from locks import LOCKS, monitor_of


def test_threads_share_a_monitor_and_lose_nothing() -> None:
    monitor, rounds = monitor_of("Main"), 500

    def work(id: int) -> None:
        for _ in range(rounds):
            monitor.event("lock", id)
            monitor.record({"event": "unlock", "args": [id]})

    threads = [threading.Thread(target=work, args=[id]) for id in range(8)]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert monitor.finish().events == 8 * rounds * 2


ENDLESS = 1 << 62


@pytest.mark.parametrize("work", ["event", "record", "check"])
def test_long_work_lets_other_threads_run_and_heeds_ctrl_c(work: str) -> None:
    spec = cspe.Spec.from_text(f"{LOCKS}assert Slow :[has trace]: <lock.{ENDLESS}>")
    monitor = spec.monitor("Slow", max_evaluation=ENDLESS)
    calls: dict[str, Callable[[], object]] = {
        "event": lambda: monitor.event("lock", ENDLESS),
        "record": lambda: monitor.record(f"lock.{ENDLESS}"),
        "check": lambda: spec.check(max_evaluation=ENDLESS),
    }
    main = threading.get_ident()

    # The work never ends, so this gets to send its signal only if the GIL is released.
    def interrupt() -> None:
        while sys._current_frames()[main].f_code.co_name not in ("event", "_take", "check"):
            time.sleep(0.01)
        time.sleep(0.1)
        signal.pthread_kill(main, signal.SIGINT)

    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        calls[work]()
    signal.signal(signal.SIGINT, earlier)
    if work != "check":
        with pytest.raises(RuntimeError, match="cut short"):
            monitor.finish()


def test_a_call_from_inside_a_call_is_an_error_and_no_deadlock() -> None:
    monitor = monitor_of("Main")

    class Meddling:
        def __index__(self) -> int:
            with pytest.raises(RuntimeError, match="inside"):
                monitor.event("lock", 2)
            return 1

    monitor.event("lock", Meddling())
    with pytest.raises(RuntimeError, match="inside"):
        monitor.finish()
