"""`Spec` and `Monitor`, as a program uses them."""

import enum
import json
import pickle
import subprocess
import sys
from datetime import timedelta
from pathlib import Path
from typing import Any

import pytest

import cspe
from cspe import _native
from locks import LOCKS, RULES, monitor_of


def test_a_violation_is_raised_at_its_call_and_remembered() -> None:
    monitor = monitor_of("Main")
    monitor.event("lock", 7)
    with pytest.raises(AssertionError, match=r"^rejected: lock.7, on line 2 .*twice") as raised:
        monitor.event("lock", 7)
    violation = raised.value
    assert isinstance(violation, cspe.Violation)
    assert (violation.event, violation.reason, violation.line) == ("lock.7", "failed", 2)
    assert violation.message.startswith("locked twice (x = 7): ")
    assert violation.stack[-1].line == 'monitor.event("lock", 7)'
    assert vars(pickle.loads(pickle.dumps(violation))) == vars(violation)
    monitor.event("unlock", 7)
    assert monitor.violations == [violation]
    with pytest.raises(cspe.Violation, match="twice"):
        monitor.finish()


@pytest.mark.parametrize(
    ("process", "each", "keep_going"),
    [("Main", None, True), ("Once", None, True), ("Once", "id", True), ("Once", "id", False)],
)
def test_violations_are_those_of_the_command(
    tmp_path: Path, process: str, each: str | None, keep_going: bool
) -> None:
    events = [("lock", 1), ("unlock", 2), ("lock", 2), ("lock", 1), ("unlock", 1), ("lock", 3)]
    records = [{"event": name, "args": [id], "id": id} for name, id in events]
    (spec := tmp_path / "spec.cspe").write_text(LOCKS)
    flags = ["--require-termination", "--format=json"] + ["--keep-going"] * keep_going
    command = [sys.executable, "-m", "cspe", "monitor", str(spec), process, *flags]
    log = "\n".join(map(json.dumps, records))
    command += ["--each", each] if each else []
    ran = subprocess.run(command, input=log, text=True, capture_output=True)
    assert ran.returncode == 1
    keys = ["line", "event", "key", "reason", "message", "expected", "expected_exhaustive"]
    listed = json.loads(ran.stdout)["rejections"]
    for by_event in (True, False):
        monitor = cspe.Spec(spec).monitor(process, each=each, keep_going=keep_going)
        for (name, id), record in zip(events, records, strict=True):
            try:
                if by_event:
                    monitor.event(name, id, key=id if each else None)
                else:
                    monitor.record(record)
            except cspe.Violation:
                pass
        with pytest.raises(cspe.Violation):
            monitor.finish(require_termination=True)
        found = monitor.violations
        assert [[getattr(it, key) for key in keys] for it in found] == [
            [it.get(key) for key in keys] for it in listed
        ]
        assert [[(n.place.end_column, n.message) for n in it.related] for it in found] == [
            [(n["range"]["end"]["column"], n["message"]) for n in it["related"]] for it in listed
        ]


class Colour(enum.IntEnum):
    Red = 1
    Mix = 2


VALUES = """datatype Colour = Red | Mix.Int.Colour
nametype Pair = Int.Bool
channel none
channel int : {0..9}
channel text : String
channel colour : Colour.Bool
channel pair : Pair
channel tuple : (Int, String)
channel list : Seq(Colour)
channel set : Set(Int)
channel map : Map(String, Seq(Int))
Main = STOP
"""


@pytest.mark.parametrize(
    ("call", "event"),
    [
        (("none",), "none"),
        (("int", 7), "int.7"),
        (("int", "7"), "int.7"),
        (("int", 7.0), "int.7"),
        (("text", 'a."b"\n'), r'text."a.\"b\"\n"'),
        (("text", ""), 'text.""'),
        (("colour", "Red", True), "colour.Red.true"),
        (("colour", Colour.Red, False), "colour.Red.false"),
        (("colour", (Colour.Mix, 3, ("Mix", 4, "Red")), True), "colour.Mix.3.Mix.4.Red.true"),
        (("colour", "Mix", 3, "Red", True), "colour.Mix.3.Red.true"),
        (("colour", "Mix.3.Red", True), "colour.Mix.3.Red.true"),
        (("pair", 1, True), "pair.1.true"),
        (("tuple", (1, "Red")), 'tuple.(1, "Red")'),
        (("list", [Colour.Red, ("Mix", 1, "Red")]), "list.<Red, Mix.1.Red>"),
        (("list", []), "list.<>"),
        (("set", {2, 1}), "set.{1, 2}"),
        (("set", frozenset()), "set.{}"),
        (("map", {"a": [1], "b": []}), 'map.(| "a" => <1>, "b" => <> |)'),
    ],
)
def test_fields_are_read_by_their_types(call: tuple[Any, ...], event: str) -> None:
    with pytest.raises(cspe.Violation) as raised:
        monitor_of("Main", VALUES).event(*call)
    assert raised.value.event == event


def endless() -> list[object]:
    items: list[object] = []
    items.append(items)
    return items


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (("nothing",), "`nothing` is not a declared channel"),
        (("Red",), "`Red` is not a declared channel"),
        ((7,), "cannot read the event"),
        (("none", 1), "`none` has 0 fields, but is given 1"),
        (("int",), "`int` has 1 field, but is given 0"),
        (("int", 10), "10 is outside"),
        (("int", True), "must be a whole number"),
        (("int", 1.5), "must be a whole number"),
        (("int", float("nan")), "must be a whole number"),
        (("int", 1 << 70), "does not fit in 64 bits"),
        (("int", None), "`NoneType`"),
        (("int", [1]), "but is a list"),
        (("text", b"a"), "`bytes`"),
        (("text", "\ud800"), "surrogates"),
        (("colour", "Blue", True), "must be of the type Colour"),
        (("colour", ("Mix", 1), True), "lacks a field of `Mix`"),
        (("colour", ("Red", 1), True), "too long"),
        (("tuple", (1,)), "missing"),
        (("list", ["Red, Red"]), "has a part that must be"),
        (("list", endless()), "holds itself"),
        (("map", {1: [1], "1": [2]}), "one key twice"),
    ],
)
def test_bad_input_leaves_the_monitor_as_it_was(call: tuple[Any, ...], message: str) -> None:
    monitor = monitor_of("none -> int.1 -> SKIP", VALUES, ignore_unknown=True)
    monitor.event("none")
    with pytest.raises(ValueError, match=message):
        monitor.event(*call)
    monitor.event("int", 1)
    assert monitor.violations == []
    with pytest.raises(ValueError, match=message):
        monitor.finish()


@pytest.mark.parametrize(
    "record",
    [7, None, "x" * (5 << 20), b"\x1f\x8b\x08\xff", {"op": "lock"}, {"id": endless()}, "op=\ud800"],
    ids=lambda it: type(it).__name__,
)
@pytest.mark.parametrize("before", [0, 1])
def test_so_does_a_bad_record(record: Any, before: int) -> None:
    monitor = monitor_of("Once", LOCKS + RULES)
    good = [{"op": "lock", "id": 1}, {"message": "released 1", "level": "INFO"}]
    for it in good[:before]:
        monitor.record(it)  # type: ignore[arg-type]
    with pytest.raises(ValueError, match=r"record|the log"):
        monitor.record(record)
    for it in good[before:]:
        monitor.record(it)  # type: ignore[arg-type]
    with pytest.raises(cspe.Violation, match=r"lock\.2"):
        monitor.record({"op": "lock", "id": 2})
    with pytest.raises(ValueError, match=r"record|the log"):
        monitor.finish()


def test_a_dict_is_not_passed_over_as_a_row_of_csv() -> None:
    rules = 'log Rows { ${op} == "lock" => lock.${n}, else => <> }'
    monitor = cspe.Spec.from_text(LOCKS + rules).monitor("Main")
    monitor.record("op,n\nlock,1\nlock,2")
    with pytest.raises(ValueError, match="cannot follow lines that are not JSON"):
        monitor.record({"op": "lock", "n": 1})


def test_a_key_goes_with_each() -> None:
    with pytest.raises(ValueError, match="needs a key"):
        monitor_of("Once", each="id").event("lock", 1)
    with pytest.raises(ValueError, match="only with the option"):
        monitor_of("Once").event("lock", 1, key=1)
    with monitor_of("Once", LOCKS + RULES, each="id", require_termination=True) as monitor:
        monitor.record({"op": "lock", "id": 1})
        monitor.event("unlock", 1, key=1)
    assert monitor.finish().slices == 1


def test_a_key_that_meets_a_limit_raises_and_the_others_go_on() -> None:
    monitor = monitor_of("Slow", each="id", max_evaluation=1000)
    with pytest.raises(cspe.SpecError, match="evaluation limit"):
        monitor.event("lock", 10_000, key="a")
    with pytest.raises(cspe.Violation):
        monitor.event("unlock", 1, key="b")
    with pytest.raises(cspe.SpecError, match="evaluation limit"):
        monitor.finish()


def stamped(event: str, id: int, millis: int, node: str = "a") -> dict[str, Any]:
    return {"event": event, "args": [id], "ts": 1_700_000_000_000 + millis, "node": node}


@pytest.mark.parametrize("skew", ["5ms", 5, timedelta(milliseconds=5)])
def test_sources_may_come_in_any_order_that_their_skew_permits(skew: Any) -> None:
    def after(millis: int) -> cspe.Monitor:
        monitor = monitor_of("Once", time_key="ts", source_key="node", skew=skew)
        monitor.record(stamped("unlock", 1, 0, "b"))
        monitor.record(stamped("lock", 1, millis))
        return monitor

    assert after(5).finish().reordered
    with pytest.raises(cspe.Violation) as raised:
        after(6).finish()
    assert (raised.value.source, [it.event for it in raised.value.others]) == ("b", ["lock.1"])


def test_sorted_records_wait_no_longer_than_late_and_no_event_overtakes_them() -> None:
    monitor = monitor_of("Main", time_key="ts", sort=True, late="1s")
    monitor.record(stamped("lock", 1, 20))
    monitor.record(stamped("lock", 1, 10))
    with pytest.raises(ValueError, match="no place among records"):
        monitor.event("unlock", 1)
    with pytest.raises(cspe.Violation, match="on line 1 "):
        monitor.record(stamped("lock", 2, 2000))
    monitor = monitor_of("Main", time_key="ts", sort=True)
    monitor.event("lock", 1)
    with pytest.raises(ValueError, match="no place among records"):
        monitor.record(stamped("unlock", 1, 0))


def test_a_silent_key_is_forgotten_and_a_bad_record_may_be_skipped() -> None:
    monitor = monitor_of("Once", each="node", time_key="ts", forget="1s")
    monitor.record(stamped("lock", 1, 0))
    with pytest.raises(cspe.Violation) as raised:
        monitor.record(stamped("lock", 2, 5000, "b"))
    assert (raised.value.key, raised.value.reason) == ("a", "unfinished")
    monitor.record(stamped("lock", 3, 5001))
    with pytest.raises(ValueError, match="no time"):
        monitor.event("unlock", 3, key="a")
    with pytest.raises(ValueError, match="needs `each`"):
        monitor_of("Once", time_key="ts", forget="1s")

    monitor = monitor_of("Once", skip_bad_records=True)
    monitor.record("lock.1\nunlock.x\nunlock.1")
    with pytest.warns(cspe.MonitorWarning, match="^bad-record"):
        assert monitor.finish(require_termination=True).bad_records == 1


def test_a_clock_finds_a_missed_deadline() -> None:
    monitor = monitor_of(
        "lock?x -> (unlock!x -> SKIP [] tick -> FAIL)",
        LOCKS + "channel tick\nlog Timed { time = ${ts}, clock = tick, period = 1000 }",
    )
    with pytest.raises(cspe.Violation) as raised, monitor:  # noqa: PT012
        monitor.record(stamped("lock", 1, 1))
        monitor.record(stamped("unlock", 1, 1500))
    assert (raised.value.event, raised.value.tick) == ("tick", True)


def test_termination_that_is_asked_for_too_late_is_no_pass() -> None:
    with monitor_of("Once") as monitor:
        monitor.event("lock", 1)
    with pytest.raises(ValueError, match="already finished"):
        monitor.finish(require_termination=True)


def test_without_keep_going_a_violation_is_the_last() -> None:
    monitor = monitor_of("Once", keep_going=False)
    with pytest.raises(cspe.Violation):
        monitor.event("unlock", 1)
    monitor.event("unlock", 2)
    with pytest.raises(cspe.Violation, match=r"unlock\.1"):
        monitor.finish(require_termination=True)
    assert len(monitor.violations) == 1


def test_an_empty_run_is_no_silent_pass() -> None:
    with pytest.warns(cspe.MonitorWarning, match="^no-events"):
        assert monitor_of("Main").finish().warnings[0].code == "no-events"
    with pytest.raises(cspe.MonitorWarning):
        monitor_of("Main", deny_warnings=True).finish()
    monitor = monitor_of("Main", LOCKS + RULES + RULES.replace("Rules", "Others"))
    monitor.event("lock", 1)
    assert monitor.finish().events == 1
    with pytest.raises(ValueError, match="has finished"):
        monitor.event("lock", 2)


def test_errors_of_the_spec_have_their_places(tmp_path: Path) -> None:
    with pytest.raises(cspe.SpecError, match="there is no such file"):
        cspe.Spec(tmp_path / "missing.cspe")
    with pytest.raises(cspe.SpecError, match=r"^spec:2:10: error\[unknown-name\]") as raised:
        cspe.Spec.from_text("channel a\nP = a -> Q")
    assert [(it.code, it.place.line) for it in raised.value.diagnostics] == [("unknown-name", 2)]
    with pytest.raises(cspe.SpecError):
        monitor_of("Held")
    with pytest.raises(cspe.Violation, match="doomed"):
        monitor_of("Main ||| FAIL")
    with pytest.raises(ValueError, match="Nope"):
        monitor_of("Main", log="Nope")
    with pytest.raises(ValueError, match="skew: expected a duration"):
        monitor_of("Main", skew=timedelta(seconds=-1))
    with pytest.raises(ValueError, match="max_evaluation"):
        monitor_of("Main", max_evaluation=0)
    with pytest.raises(cspe.SpecError, match="evaluation limit of 1000 steps"):
        monitor_of("Slow", max_evaluation=1000).event("lock", 10_000)
    monitor = monitor_of("Broken")
    for _ in range(2):
        with pytest.raises(cspe.SpecError, match="zero"):
            monitor.record("lock.0\nunlock.0")


def test_a_spec_pickles_with_its_includes_and_checks_its_assertions(tmp_path: Path) -> None:
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/all.cspe").write_text('include "locks.cspe"')
    (tmp_path / "parts/locks.cspe").write_text(LOCKS)
    (tmp_path / "spec.cspe").write_text(
        'include "parts/all.cspe"\nP = lock.1 -> STOP\nassert Main [T= P\nassert P :[deadlock free]'
    )
    pickled = pickle.dumps(cspe.Spec(tmp_path / "spec.cspe"))
    (tmp_path / "parts").rename(tmp_path / "gone")
    spec = pickle.loads(pickled)
    with pytest.raises(cspe.Violation, match=r"line 2 of locks\.cspe"):
        spec.monitor("Main").record("lock.1\nlock.1")
    verdicts = spec.check(threads=2)
    assert [(it.line, it.verdict, bool(it), it.counterexample) for it in verdicts] == [
        (3, "passed", True, []),
        (4, "failed", False, ["lock.1"]),
    ]


def test_a_panic_is_an_exception() -> None:
    with pytest.raises(RuntimeError, match="an internal error of cspe: on purpose"):
        _native.panic()
