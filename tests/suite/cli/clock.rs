//! The clock of a log: its ticks, and the deadlines that they show.

use serde_json::json;

use super::orders::{expect, log, plain};
use crate::support::cli::Folder;

const DEADLINE: &str = r#"channel start, done, tick : Int
Job = start?began -> Wait(began)
Wait(began) = done?now -> InTime(now - began, SKIP) [] tick?now -> InTime(now - began, Wait(began))
InTime(taken, Next) = if taken > 5000 then FAIL else Next
log L {
  time = ${ms} + 0, each = ${x}, clock = tick, period = 1000,
  ${event} == "start" => start.${ms}, ${event} == "done" => done.${ms}, else => <>
}
"#;

#[test]
fn any_record_moves_the_clock_and_a_deadline_is_told_once() {
    let folder = Folder::with_spec(DEADLINE);
    let records = [
        "500 start a",
        "700 start b",
        "900 done b",
        "5900 noise c",
        "6000 noise c",
        "9500 noise c",
    ];
    folder.write("late", log(&records));
    let rejections =
        json!([{ "key": "a", "event": "tick.6000", "line": 5, "tick": true, "reason": "failed" }]);
    for flags in ["", " --keep-going"] {
        expect(
            &folder,
            &format!("Job late{flags}"),
            1,
            json!({ "events": 3, "rejections": rejections }),
        );
    }
    folder.write("in time", log(&records[..4]));
    assert_eq!(folder.json(&["monitor", "spec.cspe", "Job", "in time"]).0, 0);
    // Only the last tick before a record is given.
    folder.write("gap", log(&["500 start a", "99500 noise c"]));
    expect(&folder, "Job gap", 1, json!({ "rejection": { "event": "tick.99000" } }));
}

#[test]
fn tock_runs_a_timed_spec_against_a_log() {
    let spec = |settings: &str| {
        Folder::with_spec(&format!(
            r#"channel tock, ask, reply
Timed(\ _ @ 0) {{ Slow = ask -> WAIT(2) ; reply -> SKIP }}
Idle = tock -> Idle [] ask -> Idle
Count(n) = tock -> Count(n + 1) [] ask -> Count(n) [] n < 0 & reply -> STOP
log L {{ time = ${{ms}} + 0, clock = tock, period = 100, {settings}
  ${{event}} == "ask" => ask, else => reply }}"#
        ))
    };
    let folder = spec("");
    // A tick comes before a record of its own time, and none comes before the first record.
    for (ask, reply, status) in
        [(50, 200, 0), (50, 199, 1), (100, 200, 1), (100, 300, 0), (50, 9000, 0)]
    {
        folder.write("log", log(&[&format!("{ask} ask"), &format!("{reply} reply")]));
        expect(&folder, "Slow log", status, json!({ "events": 2 - status }));
    }
    // Ticks that change nothing are not gone through, and those that do meet a limit.
    folder.write("gap", log(&["0 ask", "4000000000000 ask"]));
    expect(&folder, "Idle gap", 0, json!({ "events": 2 }));
    expect(
        &folder,
        "Count(0) gap --max-evaluation 5000",
        2,
        json!({ "error": { "code": "limit", "line": 2 } }),
    );

    let folder = spec("skew = 10,");
    folder.write("gap", log(&["0 ask", "4000000000000 ask"]));
    expect(&folder, "Idle gap", 0, json!({ "events": 2 }));
    for (ask, reply, last, status) in [(110, 190, 200, 0), (111, 190, 200, 1), (110, 189, 200, 1)] {
        folder.write("log", log(&[&format!("{ask} ask"), &format!("{reply} reply")]));
        folder.write("other", log(&[&format!("{last} ask")]).replace("event=ask", "event=none"));
        let spec = std::fs::read_to_string(folder.path("spec.cspe")).unwrap();
        folder.write(
            "spec.cspe",
            spec.replace("else => reply", r#"${event} == "reply" => reply, else => <>"#),
        );
        expect(&folder, "Slow --merge log other", status, json!({ "events": 2 - status }));
    }
}

#[test]
fn skew_lets_no_run_escape_a_deadline() {
    let waits = "P = a -> W\nW = b -> SKIP [] tick?now -> (if now >= 2000 then FAIL else W)";
    let settings = "skew = 10, clock = tick, period = 1000";
    for (last, status) in [("b@2005", 0), ("b@2011", 1), ("b@60005", 1)] {
        expect(&plain(waits, settings, &[&format!("a@500 {last}")]), "P run/0", status, json!({}));
    }
}

#[test]
fn a_tick_that_may_come_before_the_first_record_is_then_not_given() {
    let definitions =
        "Early = tock -> a -> b -> STOP\nNone = a -> b -> STOP\nLate = a -> tock -> b -> STOP";
    for first in ["a@995", "a@1005"] {
        let folder = plain(
            definitions,
            "skew = 10, clock = tock, period = 1000",
            &[&format!("{first} b@1100")],
        );
        for (process, status) in [("Early", 1), ("None", 0), ("Late", 0)] {
            expect(&folder, &format!("{process} run/0"), status, json!({}));
        }
    }
}
