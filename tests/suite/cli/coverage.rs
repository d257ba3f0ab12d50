//! `--coverage`, `--lcov` and `--min-coverage`.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::cli::{Folder, includes};

/// Each site as `text=hits`, and a `+` if those are a lower bound.
fn shown(text: &str, answer: &Value) -> String {
    let site = |it: &Value| {
        let [start, end] =
            ["start", "end"].map(|end| it["range"][end]["offset"].as_u64().unwrap() as usize);
        format!("{}={}", &text[start..end], it["hits"])
    };
    let mut sites: Vec<_> =
        answer["coverage"]["sites"].as_array().unwrap().iter().map(site).collect();
    sites.extend((answer["coverage"]["exhaustive"] == false).then(|| "+".to_owned()));
    sites.join(" ")
}

#[track_caller]
fn hits(text: &str, expected: &str) {
    let text = format!("channel a, b, c, h, tock\nchannel n : Int\n{text}");
    let folder = Folder::with_spec(&text);
    let (status, mut answer) =
        folder.json(&["check", "spec.cspe", "--coverage", "--max-states", "2000"]);
    assert_eq!(shown(&text, &answer), expected, "{answer}");
    answer.as_object_mut().unwrap().remove("coverage");
    assert_eq!((status, answer), folder.json(&["check", "spec.cspe", "--max-states", "2000"]));
}

#[test]
fn a_trace_counts_the_first_way_that_lives() {
    let choice = "P = a -> b -> P [] a -> c -> P\nassert P :[has trace]:";
    hits(&format!("{choice} <a>"), "a=1 b=0 a=0 c=0");
    hits(&format!("{choice} <a, c, a, c, a, b>"), "a=1 b=1 a=2 c=2");
    hits("P = a -> STOP ||| a -> STOP\nassert P :[has trace]: <a, a>", "a=1 a=1");
    hits("P = [| {a} |] i:{1..5} @ a -> STOP\nassert P :[has trace]: <a>", "a=5");
    hits("P = (a -> h -> b -> h -> STOP) \\ {h}\nassert P :[has trace]: <a, b>", "a=1 h=1 b=1 h=0");
    hits("P = (a -> h -> SKIP) \\ {h}\nassert P :[terminates after]: <a>", "a=1 h=1");
    hits("P = chase((h -> SKIP) \\ {h}) ; a -> P\nassert P :[has trace]: <a, a>", "h=2 a=2");
}

#[test]
fn a_fail_is_hit_by_the_event_that_it_rejects() {
    hits(
        "P = a -> (b -> FAIL [] c -> FAIL)\nassert P :[fails after]: <a, b>",
        "a=1 b=1 FAIL=1 c=0 FAIL=0",
    );
    hits("P = a -> FAIL [] a -> STOP\nassert P :[has trace]: <a>", "a=0 FAIL=0 a=1");
    hits("P = a -> b -> STOP\nassert P :[has trace]: <a, c, b>", "a=1 b=0");
}

#[test]
fn a_search_hits_what_a_step_of_the_whole_takes() {
    hits(
        "P = (a -> P2 [] b -> c -> STOP) [| {a, b} |] P2\nP2 = a -> P2\nassert P :[deadlock free]",
        "a=1 b=0 c=0 a=1",
    );
    hits("S = a -> S [] b -> S\nP = a -> P\nassert S [T= P\nassert S [F= P", "a=1 b=0 a=1");
    hits("P = a -> FAIL [] b -> c -> FAIL\nassert P :[never fails]", "a=1 FAIL=1 b=1 c=1 FAIL=1");
    hits(
        "transparent normal\nP = normal((a -> h -> P2) \\ {h}) [| {b} |] STOP\nP2 = b -> P2\nassert P :[divergence free]",
        "a=1 h=1 b=0",
    );
    hits("P(k) = a -> P(k + 1) [] k < 0 & b -> STOP\nassert P(0) :[deadlock free]", "a=1 b=0 +");
    hits(
        "P = n?x -> (x * x == 1369 & a -> P [] b -> P)\nassert P :[deadlock free]",
        "n?x=1 a=0 b=1 +",
    );
}

#[test]
fn the_sites_are_those_written_in_what_the_assertions_can_call() {
    hits("Unused = c -> Unused\nP = RUN({b}) ||| a -> STOP\nassert h -> P :[deadlock free]", "a=1");
    hits("Timed(\\ _ @ 1) { P = a -> STOP }\nassert P :[has trace]: <tock, a, tock>", "a=1");
    let module =
        "module M(e)\nexports\n  Q = e -> STOP\nendmodule\ninstance A = M(a)\ninstance B = M(b)";
    hits(&format!("{module}\nP = A::Q ||| B::Q\nassert P :[has trace]: <b, a>"), "e=2");
    hits("P = a -> Missing\nassert P :[deadlock free]", "a=0 +");
}

#[test]
fn processes_that_a_set_holds_as_one_get_no_false_hit() {
    let rest = "@ p) [| {a} |] a -> a -> b -> STOP\nassert P :[divergence free]\nassert P :[has trace]: <a, a>";
    hits(&format!("P = (||| p : {{a -> STOP, a -> STOP}} {rest}"), "a=0 a=0 a=0 a=0 b=0 +");
    hits(&format!("P = (||| p : {{a -> STOP, c -> STOP}} {rest}"), "a=2 c=1 a=2 a=0 b=0");
}

const LOCKS: &str = "channel lock, unlock : Int
P = lock?id -> (unlock!id -> P [] lock!id -> FAIL)
";

#[track_caller]
fn log_hits(folder: &Folder, text: &str, flags: &[&str], expected: &str) {
    let arguments = [&["monitor", "spec.cspe", "P"], flags].concat();
    let (status, mut answer) = folder.json(&[&arguments[..], &["--coverage"]].concat());
    assert_eq!(shown(text, &answer), expected, "{answer}");
    answer.as_object_mut().unwrap().remove("coverage");
    assert_eq!((status, answer), folder.json(&arguments));
}

#[test]
fn a_log_is_covered_by_its_keys_and_past_its_rejections() {
    let folder = Folder::with_spec(LOCKS);
    folder.write("twice.log", "lock.1\nlock.1\nunlock.1\n");
    folder.write("keys.csv", "event,id\nlock,1\nlock,2\nlock,2\nunlock,1\nunlock,2\n");
    folder.write("bad.log", "lock.1\nunlock.1\nlock.x\n");
    let hits = |flags: &[&str], expected| log_hits(&folder, LOCKS, flags, expected);
    hits(&["twice.log"], "lock?id=1 unlock!id=0 lock!id=1 FAIL=1");
    hits(&["twice.log", "--keep-going"], "lock?id=1 unlock!id=1 lock!id=1 FAIL=1");
    hits(&["keys.csv", "--each", "id"], "lock?id=2 unlock!id=1 lock!id=1 FAIL=1");
    hits(&["twice.log", "bad.log"], "lock?id=2 unlock!id=1 lock!id=1 FAIL=1 +");

    let gate = |log, least| {
        folder.run_with_input(&["monitor", "spec.cspe", "P", "--min-coverage", least], log).status
    };
    assert_eq!([gate("lock.1", "33"), gate("lock.1", "34"), gate("unlock.1", "0")], [0, 1, 1]);
    assert_eq!(
        folder.run(&["monitor", "spec.cspe", "P", "twice.log", "--lcov", "twice.log"]).status,
        2
    );
}

#[test]
fn several_logs_are_covered_in_the_order_that_was_accepted() {
    let text = "channel a, b, c : Int\nP = a?_ -> c?_ -> STOP [] b?_ -> a?_ -> STOP\nassert P :[has trace]: \"run\"";
    let folder = Folder::with_spec(text);
    folder.write("run/1.log", "a.1\n");
    folder.write("run/2.log", "b.1\n");
    log_hits(&folder, text, &["run"], "a?_=0 c?_=0 b?_=1 a?_=1");
    assert_eq!(
        shown(text, &folder.json(&["check", "spec.cspe", "--coverage"]).1),
        "a?_=0 c?_=0 b?_=1 a?_=1"
    );
}

#[test]
fn the_runs_of_a_pattern_add_up() {
    let text = format!("{LOCKS}assert P :[has trace]: \"*.log\"");
    let folder = Folder::with_spec(&text);
    folder.write("1.log", "lock.1\nunlock.1\n");
    folder.write("2.log", "lock.1\nlock.1\nunlock.1\n");
    let hits = || shown(&text, &folder.json(&["check", "spec.cspe", "--coverage"]).1);
    assert_eq!(hits(), "lock?id=2 unlock!id=1 lock!id=1 FAIL=1");
    folder.write("3.log", "lock.x\n");
    assert!(hits().ends_with('+'));
}

const HALF: &str = "channel a, b\nP = a -> P\n  [] b -> FAIL\nassert P :[has trace]: <a, a>\n";

#[test]
fn too_little_coverage_is_a_no_and_a_lower_bound_is_no_answer() {
    let folder = Folder::with_spec(HALF);
    let status = |least| folder.run(&["check", "spec.cspe", "--min-coverage", least]).status;
    assert_eq!(["0", "50", "50%", "50.1", "100", "101", "NaN"].map(status), [0, 0, 0, 1, 1, 2, 2]);
    let ran = folder.run(&["check", "spec.cspe", "--coverage"]);
    assert!(
        ran.stdout.contains("spec.cspe:3:6: never hit: b\nspec.cspe:3:11: never hit: FAIL\n"),
        "{ran:?}"
    );
    assert!(ran.stdout.contains("coverage: 1 of 2 prefixes (50%), 0 of 1 FAIL\n"), "{ran:?}");

    folder.write(
        "spec.cspe",
        "channel a, b\nP(n) = a -> P(n + 1) [] n < 0 & b -> STOP\nassert not STOP [T= P(0)",
    );
    let ran = folder.run(&["check", "spec.cspe", "--min-coverage", "90", "--max-states", "100"]);
    assert!(ran.status == 2 && ran.stderr.contains("not known to reach 90%"), "{ran:?}");
    folder.write("spec.cspe", "channel a\nP = a -> P");
    assert_eq!(status("90"), 2);
}

#[test]
fn a_file_that_two_specs_include_has_one_set_of_sites() {
    let folder = Folder::with_spec("channel a, b\nP = a -> P [] b -> P");
    for event in ["a", "b"] {
        let text = format!(
            "include \"spec.cspe\"\nassert P :[has trace]: <{event}>\nassert P :[deadlock free]"
        );
        folder.write(&format!("{event}.cspe"), text);
    }
    let expected = json!({ "covered": 2, "total": 2, "sites": [{ "hits": 2, "kind": "prefix" }, { "hits": 2 }] });
    let (_, answer) = folder.json(&["check", ".", "--coverage"]);
    assert!(includes(&answer["coverage"], &expected), "{answer}");
}

/// Without genhtml only the text is checked, which CI does not allow.
#[test]
fn genhtml_reads_the_lcov_file() {
    let folder = Folder::with_spec(&HALF.replace("a -> P", "a -> P [] a -> STOP"));
    assert_eq!(folder.run(&["check", "spec.cspe", "--lcov", "lcov.info"]).status, 0);
    let expected = "TN:\nSF:spec.cspe\nBRDA:2,0,0,2\nBRDA:2,0,1,0\nBRDA:3,0,0,-\nBRDA:3,0,1,-\nBRF:4\nBRH:1\nDA:2,2\nDA:3,0\nLF:2\nLH:1\nend_of_record\n";
    assert_eq!(std::fs::read_to_string(folder.path("lcov.info")).unwrap(), expected);
    let mut genhtml = Command::new("genhtml");
    genhtml.args(["--branch-coverage", "-o", "html", "lcov.info"]).current_dir(folder.path(""));
    let Ok(output) = genhtml.output() else {
        return assert!(std::env::var_os("CI").is_none(), "this needs genhtml");
    };
    let said = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success()
            && said.contains("1 of 2 lines")
            && said.contains("1 of 4 branches"),
        "{output:?}"
    );
}

#[test]
fn processes_written_alike_in_a_set_give_no_hits_however_they_got_there() {
    for definitions in [
        "size(x, y) = card({x, y})\nBoth(x, y) = x [] y [] size(x, y) == 2 & b -> STOP\nP = Both(a -> STOP, a -> STOP)",
        "datatype D = W.Proc\nP = card({W.(a -> STOP), W.(a -> STOP)}) == 2 & b -> STOP",
    ] {
        hits(
            &format!("{definitions}\nassert P :[never fails]"),
            if definitions.starts_with('s') { "b=0 a=0 a=0 +" } else { "a=0 a=0 b=0 +" },
        );
    }
}

#[test]
fn a_report_is_written_over_no_input_and_no_other_report() {
    let folder = Folder::with_spec("channel a\nP = a -> P");
    folder.write("spec.txt", "channel a\nP = a -> P");
    folder.write("log", "a");
    assert_eq!(folder.run(&["monitor", "spec.txt", "P", "log", "--lcov", "spec.txt"]).status, 2);
    assert_eq!(folder.run(&["monitor", "spec.txt", "P", "log"]).status, 0);
    assert_eq!(folder.run(&["check", "spec.cspe", "--lcov", "out", "--junit", "out"]).status, 2);
}
