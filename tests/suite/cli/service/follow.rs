//! `--follow`

use std::time::{SystemTime, UNIX_EPOCH};

use serde_json::json;

use super::{Folder, JOBS, Running, append, refuses, rename};

#[test]
fn what_a_second_writer_adds_to_a_file_that_was_left_is_said_to_be_lost() {
    let folder = Folder::with_spec(JOBS);
    folder.write("log", "start.1\n");
    let running = Running::new(&folder, "Main log --follow --ack");
    running.expect(json!({"kind": "accepted"}));
    rename(&folder, "log", "log.1");
    folder.write("log", "done.2\n");
    running.expect(json!({"kind": "accepted"}));
    append(&folder, "log.1", "done.9\n");
    running.expect(json!({"kind": "warning", "code": "lost-records"}));
}

#[test]
fn a_log_is_followed_through_renaming_and_truncation() {
    let folder = Folder::with_spec(JOBS);
    folder.write("log", "event,n\nstart,1\ndo");
    let running = Running::new(&folder, "Main log --follow --ack --keep-going");
    let expect = |kind: &str, line: usize| running.expect(json!({"kind": kind, "line": line}));
    expect("ignored", 1);
    expect("accepted", 2);
    append(&folder, "log", "ne,2\n");
    expect("accepted", 3);
    // The writer still has the old file open after the new one is made.
    rename(&folder, "log", "log.1");
    folder.write("log", "");
    append(&folder, "log.1", "start,3\n");
    expect("accepted", 4);
    append(&folder, "log.1", "done,4");
    append(&folder, "log", "done,5\n");
    expect("accepted", 5);
    expect("rejection", 1);
    // It grows past where it was before the monitor looks.
    folder.write("log", "start,6\ndone,7\nstart,");
    running.expect(json!({"kind": "warning", "code": "lost-records"}));
    expect("accepted", 1);
    expect("accepted", 2);
    let (status, told) = running.signal("TERM");
    assert_eq!((status, told.len()), (Some(1), 1), "{told:?}");
    assert_eq!([&told[0]["events"], &told[0]["unsettled"]], [6, 1]);
}

#[test]
fn a_log_may_not_be_there_yet_and_an_interrupt_gives_the_summary() {
    let folder = Folder::with_spec(JOBS);
    let running = Running::new(&folder, "Main log --follow --ack");
    append(&folder, "log", "start.1\n");
    running.expect(json!({"kind": "accepted"}));
    append(&folder, "log", "done.2\n");
    let (status, told) = running.signal("INT");
    assert_eq!((status, &told[1]["events"]), (Some(0), &json!(2)), "{told:?}");
}

#[test]
fn the_machines_clock_fires_a_deadline_on_a_silent_log() {
    let spec = "channel start, tick : Int
Main = start?began -> Wait(began)
Wait(began) = tick?now -> (if now - began > 200 then FAIL else Wait(began))
log L { time = ${t}, each = ${job}, clock = tick, period = 50, else => start.millis(${t}) }";
    let folder = Folder::with_spec(spec);
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_millis();
    folder.write("log", format!("t={now} job=a\n"));
    folder.write("other", "");
    for logs in ["log", "--merge log other"] {
        let running = Running::new(&folder, &format!("Main {logs} --follow --late 100ms"));
        running.expect(json!({"kind": "rejection", "tick": true, "key": "a"}));
    }
    let mut piped = Running::new(&folder, "Main --follow --late 100ms");
    piped.send("t=1 job=b");
    piped.expect(json!({"kind": "rejection", "tick": true, "key": "b"}));
}

#[test]
fn sorted_records_wait_only_so_long_and_a_later_one_is_a_warning() {
    let folder = Folder::with_spec(JOBS);
    folder.write("log", "t,event,n\n12,done,2\n11,start,1\n13,done,3\n");
    let running =
        Running::new(&folder, "Main log --follow --time-key t --sort --late 50ms --keep-going");
    running.expect(json!({"kind": "rejection", "event": "done.3"}));
    append(&folder, "log", "5,start,4\n");
    running.expect(json!({"kind": "warning", "code": "late-record"}));
}

#[test]
fn a_silent_file_does_not_hold_back_the_others() {
    let folder = Folder::with_spec(JOBS);
    folder.write("a", "t,event,n\n1,start,0\n");
    let pairs: String =
        (1..500).map(|n| format!("{},done,{n}\n{},start,{n}\n", 2 * n, 2 * n + 1)).collect();
    folder.write("b", format!("t,event,n\n{pairs}2000,start,9\n"));
    let running =
        Running::new(&folder, "Main --merge a b --follow --time-key t --skew 5ms --late 50ms");
    running.expect(json!({"kind": "rejection", "file": "b", "line": 1000}));
    refuses(&folder, "Main a b --follow", "one run");
    refuses(&folder, "Main --merge a b --follow --event-key event --field-keys n", "never settled");
}
