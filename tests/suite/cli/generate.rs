//! `cspe generate`

use serde_json::{Value, json};

use crate::support::cli::{Folder, Ran, column, example};

/// Gives what it printed, once its tests have passed both as assertions and as logs. With them, the
/// sites that it lists on stderr are just those with no hit.
#[track_caller]
fn generate(text: &str, process: &str) -> Ran {
    let folder = Folder::with_spec(text);
    let arguments = ["generate", "spec.cspe", process, "--max-states", "20000"];
    let ran = folder.run(&arguments);
    assert_eq!(ran.status, 0, "{ran:?}");
    for line in ran.stdout.lines() {
        let test: Value = serde_json::from_str(line).unwrap();
        let (events, is_accepted) =
            (test["trace"].as_array().unwrap(), test["expect"] == "accepted");
        folder.write("run.json", test["trace"].to_string());
        let (status, answer) = folder.json(&["monitor", "spec.cspe", process, "run.json"]);
        assert_eq!(
            (status, &answer["events"]),
            ((!is_accepted).into(), &json!(events.len() - usize::from(!is_accepted))),
            "{line}: {answer}"
        );
        assert!(is_accepted || answer["rejection"]["reason"] == "failed", "{line}: {answer}");
    }
    let assertions = folder.run(&[&arguments[..], &["--format", "assertions"]].concat());
    assert_eq!(
        (assertions.stdout.lines().count(), &assertions.stderr),
        (ran.stdout.lines().count(), &ran.stderr)
    );
    let own: Vec<_> = text.lines().filter(|line| !line.starts_with("assert")).collect();
    folder.write("spec.cspe", format!("{}\n{}", own.join("\n"), assertions.stdout));
    let (_, answer) = folder.json(&["check", "spec.cspe", "--coverage"]);
    assert!(column(&answer["assertions"], "verdict").iter().all(|it| *it == "passed"), "{answer}");
    let unhit = answer["coverage"]["sites"].as_array().unwrap().iter().filter(|it| it["hits"] == 0);
    assert_eq!(unhit.count(), ran.stderr.lines().count(), "{answer}");
    ran
}

#[test]
fn a_prefix_gets_an_accepted_trace_and_a_fail_a_rejected_one() {
    let ran = generate(&example("jobqueue/queue.cspe"), "Main");
    let expects: Vec<_> = ran.stdout.lines().map(|it| it.split('"').nth(3).unwrap()).collect();
    assert_eq!((expects, ran.stderr.as_str()), (vec!["accepted", "rejected"], ""));
    assert_eq!(generate(&example("jobqueue/queue.cspe"), "Main").stdout, ran.stdout);
}

#[test]
fn an_infinite_field_gets_the_values_of_the_trace_and_the_neighbours_of_literals() {
    let text = "channel put, get : Int
channel name : String
channel low, high, same, root
Limit = 7000
P = put?x -> get?y -> Q(x, y) [] name?s -> (s == \"ro\\\"ot\" & root -> P)
Q(x, y) = x == Limit + 1 & high -> P [] y == -41 & low -> P [] x == y & same -> P";
    assert_eq!(generate(text, "P").stderr, "");
}

#[test]
fn an_empty_string_of_the_trace_is_an_empty_sequence_in_another_field() {
    let text = "channel s : String\nchannel q : Seq(Int)\nP = s.\"\" -> q?x -> STOP";
    assert!(generate(text, "P").stdout.contains(r#"[""]},{"event":"q","args":[[]]}"#));
}

#[test]
fn a_large_finite_field_is_listed_where_samples_miss_a_site() {
    let text = "channel n : {0..9000}\nchannel a\nP = n?x -> (x * 3 == 21003 & a -> P)";
    assert!(generate(text, "P").stdout.contains("[7001]"));
}

#[test]
fn a_site_too_deep_for_a_breadth_first_search_is_found_and_its_trace_is_short() {
    let text = "channel put, lease, fail, done, dead : Int
Main = put?job -> (Job(job, 0) ||| Main)
Job(job, tries) = lease!job -> (done!job -> SKIP [] fail!job -> if tries == 5 then dead!job -> SKIP else Job(job, tries + 1))";
    let ran = generate(text, "Main");
    let longest = ran.stdout.lines().map(|it| it.matches("event").count()).max();
    assert_eq!((longest, ran.stderr.as_str()), (Some(14), ""));
}

#[test]
fn a_site_is_called_unreachable_only_after_a_whole_search() {
    let text = "channel a, b, c
channel n : Int
P = a -> P [] a -> P [] false & b -> P
Q(k) = a -> Q(k + 1) [] k < 0 & c -> STOP
R = n?x -> (x * x == 2 & b -> R)";
    let whole = generate(text, "P").stderr;
    assert!(
        whole.starts_with("spec.cspe:3:15: shadowed")
            && whole.ends_with("spec.cspe:3:33: unreachable: b\n"),
        "{whole}"
    );
    for process in ["Q(0)", "R"] {
        let cut = generate(text, process).stderr;
        assert!(cut.contains("not found") && !cut.contains("unreachable"), "{cut}");
    }
    let (_, answer) = Folder::with_spec(text).json(&["generate", "spec.cspe", "P"]);
    assert_eq!(column(&answer["missed"], "reason"), ["shadowed", "unreachable"]);
}

#[test]
fn a_fail_that_comes_before_any_event_is_not_called_unreachable() {
    let folder = Folder::with_spec("channel a\nP = a -> STOP ||| FAIL");
    let (_, answer) = folder.json(&["generate", "spec.cspe", "P"]);
    assert_eq!(column(&answer["missed"], "reason"), ["doomed", "doomed"]);
}

#[test]
fn fields_of_every_type_can_be_read_back() {
    let text = r#"datatype T = Leaf | Node.{0..1}.T | Named.String
nametype Pair = String.Int
channel t : T.Bool
channel u : Pair.Char
channel v : (Int, String).Seq(Int).Set({0..3})
channel w : Int
P = t.Node.1.Named."a.b".true -> u."".(-3).'\'' -> v.(-1, "").<1, 2>.{} -> v.(0, "x").<>.{3} -> w.(-1) -> STOP"#;
    let ran = generate(text, "P ||| STOP");
    assert!(
        ran.stdout.contains(r#"{"event":"v","args":[[0,"x"],[],[3]]}"#) && ran.stderr.is_empty(),
        "{ran:?}"
    );
}

#[test]
fn a_test_that_a_spec_cannot_name_is_left_out_of_its_assertions() {
    let folder = Folder::with_spec(
        "module M\n  channel secret\nexports\n  channel open\n  P = open -> STOP [] secret -> STOP\nendmodule",
    );
    let ran = folder.run(&["generate", "spec.cspe", "M::P", "--format", "assertions"]);
    assert_eq!(ran.stdout, "assert M::P :[has trace]: <M::open>\n");
    assert!(ran.stderr.contains("Left out 1 test"), "{ran:?}");
}

#[test]
fn chase_breaks_a_tie_by_the_operators_too() {
    for others in ["", "\n", "Z = STOP\n"] {
        let process = "chase((h -> a -> STOP [] h -> (a -> STOP)[[a <- b]]) \\ {h})";
        generate(&format!("channel h, a, b\n{others}U = {process}\n"), "U");
        let folder = Folder::with_spec(&format!("channel h, a, b\n{others}U = {process}\n"));
        assert_eq!(folder.json(&["traces", "spec.cspe", "U"]).1["traces"], json!([[], ["b"]]));
    }
}
