//! Runs whose order is not known: several files, sources and hidden steps.

#[path = "../../../xtask/src/bench/monitor/order/histories.rs"]
mod histories;

use serde_json::{Value, json};

use crate::support::cli::{Folder, column, example, includes, repository};
use histories::{Workload, history};

const RELAY: &str = "channel send, recv : Int
Main = send?x -> recv.x -> Main [] SKIP
Once = send?x -> recv.x -> SKIP
";

/// Each record is `milliseconds event field`, and may have more `key=value` pairs.
pub fn log(records: &[&str]) -> String {
    let line = |record: &&str| {
        let mut words = record.splitn(4, ' ');
        let [time, event, field, rest] = [(); 4].map(|()| words.next().unwrap_or_default());
        format!("ms={time} event={event} x={field} {rest}\n")
    };
    records.iter().map(line).collect()
}

fn relay(settings: &str) -> Folder {
    let rules = r#"${event} == "send" => send.${x}, ${event} == "recv" => recv.${x}, else => <>"#;
    Folder::with_spec(&format!("{RELAY}log L {{ {settings} {rules} }}\n"))
}

#[track_caller]
pub fn expect(folder: &Folder, args: &str, status: i32, wanted: Value) -> Value {
    let args: Vec<_> = ["monitor", "spec.cspe"].into_iter().chain(args.split(' ')).collect();
    let (found_status, found) = folder.json(&args);
    assert!(found_status == status && includes(&found, &wanted), "{found_status}: {found:#}");
    found
}

#[test]
fn skew_permits_an_order_that_the_time_stamps_do_not() {
    let folder = relay("time = ${ms} + 0, skew = 20,");
    folder.write("run/a.log", log(&["110 send 1", "200 send 2"]));
    folder.write("run/b.log", log(&["90 recv 1", "210 recv 2"]));
    let accepted =
        json!({ "verdict": "accepted", "events": 4, "reordered": true, "can_terminate": true });
    expect(&folder, "Main --merge run/a.log run/b.log", 0, accepted.clone());
    expect(&folder, "Main run", 0, accepted);
    let others = json!([{ "file": "run/a.log", "line": 1, "event": "send.1", "reason": "later" }]);
    let rejection = json!({ "file": "run/b.log", "line": 1, "event": "recv.1", "others": others });
    expect(&folder, "Main run --skew 19ms", 1, json!({ "events": 0, "rejection": rejection }));
    let rejections = json!([{ "file": "run/b.log", "line": 1 }, { "line": 2 }, { "line": 2 }]);
    expect(
        &folder,
        "Main run --skew 0 --keep-going",
        1,
        json!({ "events": 1, "rejections": rejections }),
    );
    let printed = folder.run(&["monitor", "spec.cspe", "Main", "run", "--skew", "19ms"]).stdout;
    assert!(
        printed.contains("send.1, on line 1 of run/a.log, cannot come first: its time is later"),
        "{printed}"
    );
}

#[test]
fn an_order_by_the_time_stamps_is_not_called_reordered() {
    let folder = relay("time = ${ms} + 0, skew = 50,");
    folder.write("run/a.log", log(&["100 send 1", "120 send 2"]));
    folder.write("run/b.log", log(&["100 recv 1", "130 recv 2"]));
    assert_eq!(expect(&folder, "Main run", 0, json!({ "events": 4 })).get("reordered"), None);
}

#[test]
fn logs_are_separate_runs_unless_they_are_merged() {
    let folder = relay("");
    folder.write("logs/1.log", log(&["0 send 1", "0 recv 1"]));
    folder.write("logs/2.log", log(&["0 recv 1"]));
    folder.write("logs/3.log", log(&["0 send x"]));
    let runs = json!({ "runs": [
        { "file": "logs/1.log", "verdict": "accepted" },
        { "file": "logs/2.log", "verdict": "rejected" },
        { "file": "logs/3.log", "error": { "line": 1 } },
    ] });
    expect(&folder, "Main logs/1.log logs/2.log logs/3.log", 1, runs.clone());
    expect(&folder, "Main logs/*.log", 1, runs);
    expect(&folder, "Main logs/1.log logs/3.log", 2, json!({ "runs": [{}, {}] }));
    expect(&folder, "Main logs/*.txt", 2, json!({ "error": {} }));
    expect(&folder, "Main --merge logs/1.log logs/1.log", 2, json!({ "error": {} }));
    let printed = folder.run(&["monitor", "spec.cspe", "Main", "logs/*.log"]).stdout;
    assert!(printed.ends_with("3 runs: 1 passed, 1 failed, 1 with no verdict\n"), "{printed}");
}

#[test]
fn with_no_time_any_interleaving_is_permitted_and_a_warning_says_so() {
    let folder = relay("");
    folder.write("run/a.log", log(&["0 recv 1", "0 recv 2"]));
    folder.write("run/b.log", log(&["0 send 1", "0 send 2"]));
    expect(&folder, "Main run", 0, json!({ "events": 4, "warnings": [{ "code": "no-time" }] }));
    let spec = std::fs::read_to_string(folder.path("spec.cspe")).unwrap();
    folder.write("spec.cspe", spec + "assert Main :[has trace]: \"run\"\n");
    let (status, found) = folder.json(&["check", "spec.cspe"]);
    assert!(status == 0 && column(&found["diagnostics"], "code").contains(&"no-time"), "{found:#}");
}

#[test]
fn a_record_with_no_time_is_an_error_with_its_line() {
    let folder = relay("time = ${ms},");
    folder.write("run/a.log", log(&["1 send 1"]));
    folder.write("run/b.log", log(&["2 recv 1"]) + "event=send x=2\n");
    expect(&folder, "Main run", 2, json!({ "error": { "file": "run/b.log", "line": 2 } }));
}

#[test]
fn the_threads_of_one_file_are_sources_and_may_be_sorted() {
    let folder = relay("time = ${ms} + 0, skew = 5, source = ${thread},");
    folder.write(
        "a.log",
        log(&["100 recv 1 thread=b", "500 send 2 thread=b", "103 send 1 thread=a"]),
    );
    expect(&folder, "Main a.log", 0, json!({ "events": 3, "reordered": true }));
    let rejection = json!({ "line": 1, "source": "b", "others": [{ "source": "a", "line": 3 }] });
    expect(&folder, "Main a.log --skew 2ms", 1, json!({ "rejection": rejection }));
    folder.write("b.log", log(&["200 recv 1 thread=a", "100 send 1 thread=a"]));
    expect(&folder, "Main b.log", 1, json!({ "events": 0 }));
    expect(&folder, "Main b.log --sort", 0, json!({ "events": 2 }));
}

#[test]
fn the_rule_of_order_is_for_each_key_alone() {
    let folder = relay("time = ${ms} + 0, each = ${x},");
    // Key 2's late record does not make the next one of its file late.
    folder.write("run/a.log", log(&["900 send 2", "100 send 1"]));
    folder.write("run/b.log", log(&["110 recv 1", "910 recv 2"]));
    expect(&folder, "Once run", 0, json!({ "events": 4, "slices": 2, "can_terminate": true }));
}

#[test]
fn the_events_of_one_record_stay_together() {
    let folder = Folder::with_spec(
        "channel a, b, c\nP = a -> c -> b -> STOP\nQ = c -> a -> b -> STOP
log L { time = ${t}, skew = 5000, ${e} == \"ab\" => <a, b>, else => c }",
    );
    folder.write("run/1", "t=1 e=ab\n");
    folder.write("run/2", "t=2 e=c\n");
    expect(&folder, "P run", 1, json!({ "events": 1 }));
    expect(&folder, "Q run", 0, json!({ "events": 3 }));
}

#[test]
fn an_assertion_on_a_pattern_is_about_each_run() {
    let folder = relay("time = ${ms} + 0, skew = 20,");
    let spec = std::fs::read_to_string(folder.path("spec.cspe")).unwrap();
    let claims = r#"assert Main :[has trace]: "runs/good/"
assert Main :[has trace]: "runs/*/"
assert not Main :[has trace]: "runs/*/"
assert Main :[has trace [F]]: "runs/good"
assert Main :[has trace]: "none/*"
"#;
    folder.write("spec.cspe", spec + claims);
    for (run, time) in [("good", 90), ("bad", 50)] {
        folder.write(&format!("runs/{run}/a.log"), log(&["110 send 1"]));
        folder.write(&format!("runs/{run}/b.log"), log(&[&format!("{time} recv 1")]));
    }
    let (_, found) = folder.json(&["check", "spec.cspe"]);
    let verdicts = ["passed", "failed", "failed", "inconclusive", "inconclusive"];
    assert_eq!(column(&found["assertions"], "verdict"), verdicts, "{found:#}");
    let failed = &found["assertions"][1];
    assert_eq!(failed["summary"], "fails for 1 of 2 runs; runs/bad: line 1 of b.log is refused");
    assert_eq!(failed["log"], json!({ "file": "runs/bad/b.log", "line": 1 }));
}

#[test]
fn an_assertion_follows_each_key_and_shows_the_one_that_fails() {
    let folder = relay("each = ${x},");
    let spec = std::fs::read_to_string(folder.path("spec.cspe")).unwrap();
    folder.write("spec.cspe", spec + "assert Once :[has trace]: \"a.log\"\n");
    folder.write("a.log", log(&["0 send 1", "0 send 2", "0 recv 1", "0 send 2"]));
    let (_, found) = folder.json(&["check", "spec.cspe"]);
    assert_eq!(found["assertions"][0]["counterexample"], json!(["send.2", "send.2"]), "{found:#}");
}

#[test]
fn a_silent_step_that_the_next_record_does_not_need_is_still_tried() {
    // The coins make the alternatives too many to follow.
    let folder = Folder::with_spec(
        "channel h, a, b\nchannel heads, tails : Int
Coins = ||| i:{0..40} @ (heads.i -> STOP |~| tails.i -> STOP)
P = Coins ||| (h -> a -> b -> STOP [] a -> STOP) \\ {h}",
    );
    folder.write("good", "a\nheads.3\ntails.40\nb\n");
    folder.write("bad", "a\nheads.3\ntails.3\n");
    expect(&folder, "P good", 0, json!({ "events": 4, "untried": true, "can_terminate": false }));
    let rejection = json!({ "line": 3, "expected_exhaustive": false });
    expect(&folder, "P bad", 1, json!({ "events": 2, "rejection": rejection }));
}

#[test]
fn finished_processes_that_end_in_a_hidden_step_cost_nothing() {
    let folder = Folder::with_spec(
        "channel open, close, tidy : Int
Outer = (let M = open?i -> (close.i -> tidy.i -> SKIP ||| M) within M) \\ {| tidy |}
Inner = open?i -> ((close.i -> tidy.i -> SKIP) \\ {| tidy |} ||| Inner)",
    );
    let lines = (0..2000).map(|i| format!("open.{i}\nclose.{i}\n"));
    folder.write("log", lines.collect::<String>());
    for process in ["Outer", "Inner"] {
        let args = format!("{process} log --max-alternatives 2 --max-memory 1");
        assert_eq!(expect(&folder, &args, 0, json!({ "events": 4000 })).get("untried"), None);
    }
}

#[test]
fn a_hidden_pipeline_of_twenty_cells_lists_its_events() {
    let folder = Folder::with_spec(
        "channel left, right : {0, 1}\nchannel c : {0..20}.{0, 1}
Copy = left?x -> right!x -> Copy
Linked = [right <-> left] i:<1..20> @ Copy
Cell(i) = c.i?x -> c.(i + 1)!x -> Cell(i)
Cells = (|| i:{0..19} @ [{| c.i, c.(i + 1) |}] Cell(i)) \\ {| c.i | i <- {1..19} |}
Hidden = Cells [[ c.0 <- left, c.20 <- right ]]",
    );
    let filled = ["left.1", "left.0"].repeat(5).join(", ");
    folder.write("log", filled.replace(", ", "\n") + "\nright.0\n");
    for process in ["Linked", "Hidden"] {
        let offered = ["left.0", "left.1", "right.1"];
        let found = expect(
            &folder,
            &format!("{process} log"),
            1,
            json!({ "rejection": { "expected_exhaustive": true } }),
        );
        let mut expected: Vec<_> =
            found["rejection"]["expected"].as_array().unwrap().iter().collect();
        expected.sort_by_key(|it| it.as_str());
        assert_eq!(expected, offered);
        let (status, view) = folder.json(&["simulate", "spec.cspe", process, "--trace", &filled]);
        assert_eq!((status, column(&view["offers"], "event")), (0, offered.to_vec()), "{view:#}");
        let (_, view) = folder.json(&["simulate", "spec.cspe", process, "--steps", "30"]);
        assert_eq!(view["trace"].as_array().unwrap().len(), 30, "{}", view["status"]);
    }
}

#[test]
fn a_limit_gives_no_verdict_and_says_where_the_uncertainty_is() {
    let folder = Folder::with_spec(
        "channel h, a, b\nchannel n : Int
Up(k) = h -> Up(k + 1) [] n.k -> STOP [] k < 0 & b -> STOP
Hidden = (a -> Up(0) [] b -> SKIP) \\ {h}
Fork(s) = a -> Fork(<0> ^ s) [] a -> Fork(<1> ^ s) [] #s < 0 & b -> STOP
Count(s) = n?x -> Count(<x> ^ s) [] #s < 0 & b -> STOP",
    );
    let because = |args: &str, cause: &str| {
        let found = expect(
            &folder,
            &format!("{args} --max-memory 2"),
            2,
            json!({ "error": { "code": "limit" } }),
        );
        assert!(found["error"]["message"].as_str().unwrap().contains(cause), "{found:#}");
    };
    folder.write("up", "a\nn.500\n");
    expect(&folder, "Hidden up", 0, json!({ "events": 2 }));
    folder.write("never", "a\nb\n");
    because("Hidden never", "such as the hidden h");
    folder.write("forks", "a\n".repeat(40));
    expect(&folder, "Fork(<>) forks", 0, json!({ "events": 40, "untried": true }));
    folder.write("forks", "a\n".repeat(40) + "b\n");
    because("Fork(<>) forks", "can take a in several ways");
    folder.write("run/1", "n.1\n".repeat(20) + "b\n");
    folder.write("run/2", "n.2\n".repeat(20));
    because("Count(<>) run", "may interleave in any way");

    let keyed = "event=a id=1\nevent=b id=1\nevent=b id=2\n";
    folder.write("keyed", keyed);
    let undecided = json!([{ "key": "1", "line": 2 }]);
    let wanted = json!({ "verdict": "undecided", "events": 2, "undecided": undecided });
    expect(&folder, "Hidden keyed --each id --max-memory 2", 2, wanted);
    folder.write("keyed", format!("{keyed}event=b id=2\n"));
    let wanted = json!({ "verdict": "rejected", "undecided": undecided });
    expect(&folder, "Hidden keyed --each id --max-memory 2", 1, wanted);
}

#[test]
fn histories_with_timed_out_calls_are_decided_with_no_flag() {
    let folder = Folder::with_spec(&example("register.cspe"));
    for (clients, calls, overlap, timeouts) in [(5, 85, 4, 6), (50, 150, 5, 100)] {
        for seed in 0..4 {
            let is_faulty = seed % 2 == 1;
            let log = history(Workload { clients, calls, overlap, timeouts, is_faulty }, seed);
            let fault = log.lines().position(|line| line.ends_with("\t9"));
            assert_eq!(fault.is_some(), is_faulty);
            folder.write("log", &log);
            let events = fault.unwrap_or(log.lines().count());
            expect(&folder, "Main log", is_faulty.into(), json!({ "events": events }));
        }
    }
}

#[test]
fn the_patterns_of_the_manual_run_as_written() {
    let page = std::fs::read_to_string(repository().join("docs/order.md")).unwrap();
    let sections: Vec<_> = page.split("\n### ").skip(1).collect();
    assert_eq!(sections.len(), 4);
    for section in sections {
        let blocks = |language: &str| -> Vec<_> {
            let rests = section.split(&format!("```{language}\n")).skip(1).collect::<Vec<_>>();
            rests.into_iter().map(|rest| rest.split("```").next().unwrap()).collect()
        };
        let folder = Folder::with_spec(blocks("cspe")[0]);
        ["log", "log2"]
            .into_iter()
            .zip(blocks("log"))
            .for_each(|(name, log)| folder.write(name, log));
        let (command, shown) = blocks("console")[0].split_once('\n').unwrap();
        let ran = folder.run(&command.split(' ').skip(2).collect::<Vec<_>>());
        assert!(ran.status == 1 && shown.lines().all(|line| ran.stdout.contains(line)), "{ran:?}");
    }
}

#[test]
fn three_processes_with_skewed_clocks_show_their_bug() {
    let (folder, nodes) =
        (Folder::with_spec(&example("nodes/two-phase.cspe")), repository().join("examples/nodes"));
    for args in [&["runs/buggy"][..], &["runs/fixed", "--fixed"]] {
        let mut python = std::process::Command::new("python3");
        python.arg(nodes.join("nodes.py")).args(args).current_dir(folder.path(""));
        assert!(python.status().expect("this needs python3").success());
    }
    expect(&folder, "Transaction runs/fixed", 0, json!({ "events": 24, "reordered": true }));
    expect(&folder, "Transaction runs/fixed --skew 0", 1, json!({}));
    let rejections = json!([{ "key": "3" }]);
    expect(&folder, "Transaction runs/buggy", 1, json!({ "events": 21, "rejections": rejections }));
    for spec in [folder.path("spec.cspe"), nodes.join("two-phase.cspe")] {
        assert_eq!(folder.run(&["check", "--deny-warnings", spec.to_str().unwrap()]).status, 0);
    }
}

/// A spec of plain events, whose logs are written as `a@100 b@120`.
pub fn plain(definitions: &str, settings: &str, logs: &[&str]) -> Folder {
    let rules = ["a", "b", "c", "d"].map(|it| format!("${{event}} == \"{it}\" => {it}")).join(", ");
    let folder = Folder::with_spec(&format!(
        "channel a, b, c, d, tock\nchannel tick : Int\n{definitions}
log L {{ time = ${{ms}} + 0, {settings}, {rules}, else => <> }}"
    ));
    for (number, records) in logs.iter().enumerate() {
        let line = |it: &str| {
            it.split_once('@').map(|(event, time)| format!("ms={time} event={event} k=1\n"))
        };
        folder.write(
            &format!("run/{number}"),
            records.split(' ').filter_map(line).collect::<String>(),
        );
    }
    folder
}

#[test]
fn a_written_trace_takes_no_settings_from_a_declaration() {
    let folder = plain("assert STOP :[terminates after]: <>", "each = ${k}", &[]);
    assert_eq!(folder.json(&["check", "spec.cspe"]).1["assertions"][0]["verdict"], "failed");
}

#[test]
fn an_order_is_called_reordered_after_a_tie_too() {
    let definitions = "R = a -> c -> b -> STOP\nQ = [] i:{0..39} @ a -> V(i)\nV(i) = c -> U(i)
U(i) = b -> U(i) [] c -> U((i + 1) % 40)";
    for (process, first) in [("R", "b@10"), ("Q", "b@10 b@16")] {
        let folder = plain(definitions, "skew = 5", &[first, "a@10 c@12"]);
        expect(&folder, &format!("{process} run"), 0, json!({ "reordered": true }));
    }
}

#[test]
fn going_on_counts_each_record_once() {
    let folder = plain("P = a -> STOP [] b -> d -> STOP", "skew = 5", &["c@1 d@2", "a@3", "b@4"]);
    expect(&folder, "P run --keep-going", 1, json!({ "events": 2, "rejections": [{}, {}] }));
}

#[test]
fn a_skipped_record_makes_no_other_late() {
    let folder = plain("P = a -> b -> STOP", "skew = 0", &["noise@900 a@100", "b@500"]);
    for flags in ["", " --each k", " --source-key k"] {
        expect(&folder, &format!("P run{flags}"), 0, json!({ "events": 2 }));
    }
}

#[test]
fn what_is_expected_is_not_called_whole_while_ways_are_untried() {
    let folder = Folder::with_spec(
        "channel a\nchannel h, c : Int\nP = ([] i:{0..99} @ h.i -> a -> c.i -> STOP) \\ {| h |}",
    );
    folder.write("log", "a\n");
    let found = expect(&folder, "P log --require-termination", 1, json!({}));
    let (expected, is_whole) =
        (&found["rejection"]["expected"], &found["rejection"]["expected_exhaustive"]);
    assert!(expected.as_array().unwrap().len() == 100 || is_whole == false, "{found:#}");
}

#[test]
fn going_on_is_from_every_furthest_order_with_coverage_too() {
    let folder =
        plain("P = a -> b -> STOP [] b -> a -> d -> STOP", "skew = 5", &["a@1 c@2 d@3", "b@1"]);
    for flags in ["", " --coverage"] {
        expect(
            &folder,
            &format!("P run --keep-going{flags}"),
            1,
            json!({ "events": 3, "rejections": [{}] }),
        );
    }
}

#[test]
fn two_parties_cannot_both_glance_at_the_other_as_it_was() {
    let folder = Folder::with_spec(
        "channel h, k, a, b\nA = h -> a -> STOP [] k -> A\nB = k -> b -> STOP [] h -> B
P = (A [| {h, k} |] B) \\ {h, k}",
    );
    folder.write("log", "a\nb\n");
    expect(&folder, "P log", 1, json!({ "events": 1 }));
}
