//! Where a service stops, and what it says of the rest.

use serde_json::json;

use super::{Folder, JOBS, Running, check};

/// `a` has one early job. `b` has several chunks of them, and then a violation.
fn short_and_long() -> Folder {
    let folder = Folder::with_spec(JOBS);
    folder.write("a", "t,job,event,n\n1,a,start,0\n2,a,done,0\n");
    let jobs: String = (10..5010).map(|n| format!("{n},j{n},start,0\n{n},j{n},done,0\n")).collect();
    folder.write("b", format!("t,job,event,n\n{jobs}9000,bad,done,0\n"));
    folder
}

const MERGED: &str =
    "Once --merge a b --each job --time-key t --field-keys n --late 1h --state state";

#[test]
fn each_merged_log_is_read_to_its_own_end() {
    let told = json!([{"key": "bad", "reason": "refused"}, {"events": 10_002, "unsettled": null}]);
    check(&short_and_long(), &format!("{MERGED} --require-termination"), 1, told);
}

#[test]
fn an_unread_rest_is_counted_and_left_for_the_next_start() {
    let folder = short_and_long();
    check(&folder, MERGED, 0, json!([{"events": 0, "unsettled": 10_003}]));
    let told = json!([{"key": "bad"}, {"events": 10_002}]);
    check(&folder, &format!("{MERGED} --require-termination"), 1, told);
}

#[test]
fn a_last_line_needs_no_line_break_where_the_run_is_over() {
    for (log, status, told) in [
        ("start.1\ndone.2", 0, json!([{"events": 2, "unsettled": null}])),
        ("start.1\ndone.2\ndone.3", 1, json!([{"line": 3}, {"events": 2}])),
    ] {
        let folder = Folder::with_spec(JOBS);
        folder.write("log", log);
        check(&folder, "Once log --state state --require-termination", status, told);
    }
}

#[test]
fn a_last_line_with_no_line_break_is_sorted_into_its_place() {
    let folder = Folder::with_spec(JOBS);
    folder.write("log", "t,event,n\n2,done,0\n1,start,0");
    let line = "Once log --state state --require-termination --time-key t --sort --late 5s";
    let file = std::fs::File::options().write(true).open(folder.path("log")).unwrap();
    file.set_modified(std::time::UNIX_EPOCH).unwrap();
    check(&folder, line, 0, json!([{"events": 2, "warnings": []}]));
}

/// However far it gets, it has either read all or says that it has not.
#[test]
fn a_signal_while_behind_invents_no_unfinished_run() {
    let folder = Folder::with_spec("channel a, b\nMain = a -> Main [] b -> SKIP");
    let count = 20_000_000;
    folder.write("log", format!("a\nunknown\n{}b\n", "a\n".repeat(count)));
    let running =
        Running::new(&folder, "Main log --follow --require-termination --skip-bad-records");
    running.expect(json!({"code": "bad-record"}));
    let (status, told) = running.signal("TERM");
    let is_warned = told.iter().any(|it| it["code"] == "lost-records");
    assert_eq!(
        (status, is_warned),
        (Some(0), told.last().unwrap()["events"] != count + 2),
        "{told:?}"
    );
}
