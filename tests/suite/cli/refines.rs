//! `cspe refines`, read as the tools that run FDR read it.

use serde_json::{Value, json};

use crate::support::cli::{CSPE, Folder, includes};

const EVENTS: &str = "channel a, b, c\n";

/// Puts each event's name in the place of its number.
fn with_names(value: &mut Value, key: &str, names: &Value) {
    let has_events = ["trace", "revealed_trace", "acceptance", "error_event"].contains(&key);
    match value {
        Value::Object(all) => all.iter_mut().for_each(|(key, it)| with_names(it, key, names)),
        Value::Array(all) => all.iter_mut().for_each(|it| with_names(it, key, names)),
        number if has_events => *number = names[number.to_string()].clone(),
        _ => {}
    }
}

fn results(text: &str, flags: &[&str]) -> Value {
    let folder = Folder::with_spec(&format!("{EVENTS}{text}"));
    let (status, mut whole) = folder.json(&[&["refines", "spec.cspe"], flags].concat());
    assert_eq!((status, &whole["errors"]), (0, &json!([])), "{whole}");
    let names = whole["event_map"].clone();
    assert_eq!((&names["1"], &names["2"]), (&json!("τ"), &json!("✓")));
    with_names(&mut whole, "", &names);
    whole["results"].take()
}

#[track_caller]
fn has_counterexample(text: &str, flags: &[&str], wanted: Value) {
    let found = &results(text, flags)[0]["counterexamples"][0];
    assert!(includes(found, &wanted), "{text}: {found:#}");
}

#[test]
fn a_result_is_1_only_if_the_assertion_passed() {
    let text = "Count(n) = a -> Count(n + 1)
assert STOP -- nothing\n  [T=   STOP
assert not STOP [T= a -> STOP
assert not STOP [T= STOP
assert not Count(0) :[deadlock free]
assert STOP [R= STOP
assert head(<>)";
    let found = results(text, &["--max-states", "100"]);
    let wanted = json!([
        { "assertion_string": "STOP [T= STOP", "is_negated": 0, "result": 1, "errors": [], "counterexamples": [],
          "visited_states": 1, "visited_transitions": 0, "visited_plys": 0 },
        { "is_negated": 1, "result": 1, "counterexamples": [{ "type": "trace" }] },
        { "is_negated": 1, "result": 0, "errors": [], "counterexamples": [] },
        { "result": 0, "errors": [{}] },
        { "result": 0, "errors": [{}] },
        { "result": 0, "errors": [{}] },
    ]);
    assert!(includes(&found, &wanted), "{found:#}");
}

#[test]
fn each_kind_of_counterexample_has_its_behaviours() {
    let both = |kind, process: Value, spec: Value| json!({ "type": kind, "implementation_behaviour": process, "specification_behaviour": spec });
    let accepts = |trace: Value, acceptance: Value| json!({ "type": "min_acceptance", "trace": trace, "acceptance": acceptance });
    let errs =
        |trace: Value, event| json!({ "type": "trace", "trace": trace, "error_event": event });
    let loops = json!({ "type": "loop", "trace": ["a", "τ"], "loop_start": 1 });
    for (claim, wanted) in [
        (
            "a -> STOP [T= (a -> c -> b -> STOP) \\ {c}",
            both("trace", errs(json!(["a", "τ"]), "b"), errs(json!(["a"]), "b")),
        ),
        ("a -> STOP [T= a -> SKIP", both("trace", errs(json!(["a"]), "✓"), json!({}))),
        (
            "a -> STOP [] b -> STOP [F= a -> STOP",
            both(
                "failure",
                accepts(json!([]), json!(["a"])),
                accepts(json!([]), json!(["a", "b"])),
            ),
        ),
        (
            "a -> STOP :[deadlock free]",
            both("deadlock", accepts(json!(["a"]), json!([])), json!(null)),
        ),
        (
            "a -> SKIP :[deadlock free]",
            both("deadlock", accepts(json!(["a", "✓"]), json!([])), json!(null)),
        ),
        ("a -> DIV :[divergence free]", both("divergence", loops.clone(), json!(null))),
        (
            "a -> STOP [FD= a -> DIV",
            both("refinement_divergence", loops.clone(), json!({ "trace": ["a"] })),
        ),
        (
            "a -> STOP |~| STOP :[deterministic]",
            both("determinism", accepts(json!(["τ"]), json!([])), errs(json!([]), "a")),
        ),
        ("a -> STOP :[has trace]: <a, b>", both("trace", errs(json!(["a"]), "b"), json!(null))),
    ] {
        for flags in [&[][..], &["--divide"]] {
            has_counterexample(&format!("assert {claim}"), flags, wanted.clone());
        }
    }
}

#[test]
fn divide_gives_each_operand_as_it_is_written_and_silent_steps_are_revealed() {
    let text = "transparent sbisim
Send(n) = if n == 0 then STOP else a -> b -> Send(n - 1)
Take = b -> Take
Pair = Send(1) [{a, b} || {b}] sbisim(Take)
assert (Pair \\ {b}) [| {a} |] (c -> STOP)[[c <- a]] :[deadlock free]";
    let pair = json!({ "machine_name": "Pair", "trace": ["a", "b"], "child_behaviours": [
        { "machine_name": "Send(1)", "trace": ["a", "b"], "states": ["Send(1)", "<unnamed>", "STOP"], "child_behaviours": [] },
        { "trace": ["0", "b"], "acceptance": ["b"], "child_behaviours": [
            { "machine_name": "Take", "states": ["Take", "<unchanged>", "Take"] },
        ] },
    ] });
    let whole = json!({ "trace": ["a", "τ"], "revealed_trace": ["a", "b"], "acceptance": [], "child_behaviours": [
        { "trace": ["a", "τ"], "child_behaviours": [pair] },
        { "trace": ["a", "0"], "child_behaviours": [{ "trace": ["c", "0"] }] },
    ] });
    has_counterexample(
        text,
        &["--divide", "--reveal-taus"],
        json!({ "implementation_behaviour": whole }),
    );
    let plain = json!({ "revealed_trace": ["a", "b"], "child_behaviours": [] });
    has_counterexample(text, &["-r"], json!({ "implementation_behaviour": plain }));
}

#[test]
fn a_divided_counterexample_is_one_and_the_same_throughout() {
    let text = "channel d
P = ((c -> STOP [] d -> STOP) [| {c, d} |] (d -> b -> STOP ||| c -> a -> STOP)) \\ {c, d}
assert P :[deterministic]
assert a -> STOP [] b -> STOP [F= P";
    let found = results(text, &["--divide", "--reveal-taus"]);
    for counterexample in [0, 1].map(|at| &found[at]["counterexamples"][0]) {
        let told = &counterexample["implementation_behaviour"];
        let offered = if told["revealed_trace"] == json!(["c"]) { "a" } else { "b" };
        assert_eq!(told["acceptance"], json!([offered]), "{counterexample}");
        assert_eq!(told["child_behaviours"][0]["acceptance"], json!([offered]));
        assert_ne!(counterexample["specification_behaviour"]["error_event"], offered);
    }
}

#[test]
fn framed_json_has_a_line_for_each_result_and_events_keep_their_numbers() {
    let text = "print 1 + 1\nassert STOP [T= b -> STOP\nassert STOP [T= a -> STOP\nassert STOP [T= b -> STOP";
    let folder = Folder::with_spec(&format!("{EVENTS}{text}"));
    let tuning = [
        "--refinement-bfs-workers",
        "1",
        "--compiler-leaf-compression=none",
        "--refinement-storage-file-path",
        "x",
    ];
    let ran = folder
        .run(&[&["refines", "--q", "--format=framed_json"], &tuning[..], &["spec.cspe"]].concat());
    let lines: Vec<Value> =
        ran.stdout.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
    let error = |number: usize| json!([{ "counterexamples": [{ "implementation_behaviour": { "error_event": number } }] }]);
    let wanted = json!([
        { "file_name": "spec.cspe", "results": error(3), "event_map": { "3": "b" }, "print_statement_results": [{ "result": "2" }] },
        { "results": error(4), "event_map": { "4": "a" }, "print_statement_results": [] },
        { "results": error(3), "event_map": { "3": "b" } },
    ]);
    assert!(ran.status == 0 && includes(&lines.into(), &wanted), "{ran:?}");
}

#[test]
fn a_file_that_cannot_be_loaded_has_errors_and_no_results() {
    let folder = Folder::with_spec("unused = 1 / 0\nassert STOP [T= STOP");
    folder.write("bad.csp", "P = 1 + true\nassert STOP [T= STOP");
    let words = ["refines", "--format", "json", "bad.csp", "missing.csp", "spec.cspe", "-"];
    let ran = folder.run_with_input(&words, "include \"spec.cspe\"\nassert false");
    let lines: Vec<Value> =
        ran.stdout.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
    let wanted = json!([
        { "file_name": "bad.csp", "errors": [{}], "results": [] },
        { "file_name": "missing.csp", "errors": [{}], "results": [] },
        { "errors": [], "warnings": [{}], "results": [{ "result": 1 }] },
        { "errors": [], "results": [{}, {}] },
    ]);
    assert!(ran.status == 1 && includes(&lines.into(), &wanted), "{ran:?}");
    let (status, typed) = folder.json(&["refines", "--typecheck", "spec.cspe"]);
    assert_eq!((status, &typed["results"]), (0, &json!([])));
    assert_eq!(folder.run(&["refines", "--typecheck", "bad.csp"]).status, 1);
    assert_eq!(folder.run(&["refines", "--format", "xml", "spec.cspe"]).status, 2);
}

#[test]
#[cfg(unix)]
fn the_binary_is_refines_when_it_is_called_so_and_never_claims_to_be_fdr() {
    let folder = Folder::with_spec(&format!("{EVENTS}assert STOP [T= a -> STOP"));
    std::os::unix::fs::symlink(CSPE, folder.path("refines")).unwrap();
    let printed = |word| {
        let mut command = std::process::Command::new(folder.path("refines"));
        let output = command.arg(word).current_dir(folder.path("")).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    assert!(printed("--version").starts_with("cspe "));
    let plain = printed("spec.cspe");
    assert!(plain.starts_with("STOP [T= a -> STOP:\n    Result: Failed\n"), "{plain}");
    assert!(plain.contains("Error Event: a"), "{plain}");
}
