//! What each kind of assertion says.

use cspe_check::{Report, Verdict};
use serde_json::{Value, json};

use crate::support::cli::Folder;
use crate::support::{analysis, reports};

const PRELUDE: &str = "transparent sbisim, normal
channel a, b, c\nchannel n : {0..2}\nchannel big : Int
A = a -> A\nLoop = a -> b -> Loop\nMay = SKIP [] a -> May\n";

fn report(text: &str) -> Report {
    reports(&analysis(&format!("{PRELUDE}{text}"))).remove(0)
}

fn fails(claim: &str, trace: &str, flaw: Value, words: &str) {
    let report = report(&format!("assert {claim}"));
    assert_eq!(report.verdict, Verdict::Failed, "{claim}: {}", report.summary);
    assert_eq!(
        (report.counterexample.unwrap().join(" "), json!(report.flaw)),
        (trace.into(), flaw),
        "{claim}"
    );
    assert!(
        report.diagnostics[0].message.contains(words),
        "{claim}: {}",
        report.diagnostics[0].message
    );
}

#[test]
fn each_failure_has_its_flaw_and_its_words() {
    let kind = |kind: &str| json!({ "kind": kind });
    fails("A [T= a -> b -> STOP", "a b", kind("trace"), "its last event is refused");
    fails("a -> STOP [T= a -> SKIP", "a", kind("termination"), "can end after <a>");
    fails(
        "a -> (b -> STOP [] c -> STOP) [F= a -> (b -> STOP |~| b -> c -> STOP)",
        "a",
        json!({ "kind": "refusal", "accepted": ["b"], "required": [["b", "c"]] }),
        "can offer only {b}, where the left always offers {b, c}",
    );
    fails(
        "SKIP [F= STOP",
        "",
        json!({ "kind": "refusal", "accepted": [], "required": [["✓"]] }),
        "to end",
    );
    fails("May ; STOP :[deadlock free]", "", kind("deadlock"), "deadlocks after <>");
    fails("May [| {a} |] A :[deadlock free]", "", kind("deadlock"), "deadlocks after <>");
    let hidden = json!({ "kind": "divergence", "loop": ["a", "b"] });
    fails(r"c -> (Loop \ {a, b}) :[deadlock free]", "c", hidden.clone(), "<a, b>");
    fails(
        r"RUN({c}) [FD= normal((Loop ||| RUN({c})) \ {a, b})",
        "",
        hidden,
        "the right side diverges",
    );
    let both = json!({ "kind": "nondeterminism", "event": "b" });
    fails("a -> b -> STOP [] a -> STOP :[deterministic]", "a", both, "both accept and refuse `b`");
    fails(
        r"(b -> a -> FAIL) \ {a} :[never fails]",
        "b",
        kind("failure"),
        "the hidden event `a` reaches the FAIL",
    );
    fails("A |~| FAIL :[never fails]", "", kind("failure"), "the internal choice on line");
    fails("FAIL :[divergence free]", "", kind("failure"), "is doomed");
    fails("a -> FAIL [] a -> b -> FAIL :[never fails]", "a b", kind("failure"), "reaches the FAIL");
}

#[test]
fn the_trace_assertions_heed_their_model() {
    let refusal = json!({ "kind": "refusal", "accepted": ["c"], "required": [["b"]] });
    fails(
        "a -> (b -> STOP |~| c -> STOP) :[has trace [F]]: <a, b>",
        "a",
        refusal,
        "can be refused",
    );
    let divergence = json!({ "kind": "divergence", "loop": ["a"] });
    fails(r"(A ||| b -> SKIP) \ {a} :[has trace [FD]]: <b>", "", divergence, "for ever");
    fails(
        "a -> STOP :[fails after]: <a>",
        "a",
        json!({ "kind": "trace" }),
        "every event is accepted",
    );
    fails("a -> STOP :[fails after]: <b>", "b", json!({ "kind": "trace" }), "is rejected");
    fails("a -> FAIL :[fails after]: <a, b>", "a", json!({ "kind": "failure" }), "event 1");
}

#[test]
fn these_pass_with_these_words() {
    for (claim, words) in [
        ("a -> FAIL |~| a -> STOP :[never fails]", "searched"),
        (r"STOP [FD= (a -> FAIL) \ {a}", "searched"),
        (r"A \ {a} :[deadlock free [F]]", "1 state searched"),
        ("DIV [FD= Loop", "searched"),
        (r"(A ||| b -> SKIP) \ {a} :[has trace [F]]: <b>", "1 event accepted"),
        ("a -> b -> FAIL :[fails after]: <a, b>", "event 2 reaches FAIL"),
        ("card({1, 2}) == 2", "true"),
        ("not 1 > 2", ""),
        ("a -> SKIP :[deadlock free]", "FDR counts as a deadlock"),
        ("a -> STOP |~| STOP :[has trace]: <a>", "FDR would fail it"),
        ("(||| i:{0..2} @ let W = SKIP [] n.i -> W within W) :[deadlock free]", "1 state"),
        // The spec is unfolded only along the trace, and an output supplies an infinite input.
        ("(let C(k) = big?x -> C(k + x) within C(0)) [T= big.1 -> big.77 -> STOP", "3 states"),
        (
            r"Loop [FD= (let P = big?_ -> a -> P within P [| {| big |} |] (let Q = big.5 -> c -> Q within Q)) \ {| big, c |} [| {a} |] Loop",
            "searched",
        ),
    ] {
        let report = report(&format!("assert {claim}"));
        assert!(
            report.verdict == Verdict::Passed && report.summary.contains(words),
            "{claim}: {report:?}"
        );
    }
    for claim in [
        "A :[deadlock free]",
        "a -> STOP :[has trace]: <a>",
        "a -> STOP |~| STOP :[has trace [T]]: <a>",
    ] {
        assert!(!report(&format!("assert {claim}")).summary.contains("FDR"), "{claim}");
    }
    assert_eq!(report("assert 1 > 2").verdict, Verdict::Failed);
}

#[test]
fn a_component_need_only_be_finite_and_sound_in_its_network() {
    let counter = "Up(k) = a -> Up(k + 1) [] k > 0 & b -> Up(k - 1) [] n!k -> Up(k)\n";
    for (system, verdict) in [
        ("Up(0) [| {a, b} |] Loop", Verdict::Passed),
        ("normal(Up(0)) [| {a, b} |] Loop", Verdict::Passed),
        ("Up(0) [| {a} |] A", Verdict::Inconclusive),
    ] {
        assert_eq!(
            report(&format!("{counter}assert {system} :[deadlock free]")).verdict,
            verdict,
            "{system}"
        );
    }
}

#[test]
fn a_network_behind_another_operator_is_not_held_to_the_states_of_one_component() {
    let lamps = "channel on, off : {1..11}\nLamp(i) = on.i -> off.i -> Lamp(i)\nLamps = ||| i:{1..11} @ Lamp(i)\n";
    for system in [
        "a -> Lamps",
        "Lamps ; A",
        "Lamps [| {a} |> A",
        r"Lamps /\ A",
        "prioritise(Lamps, <{}, {a}>)",
    ] {
        let mut analysis = analysis(&format!("{PRELUDE}{lamps}assert {system} :[deadlock free]"));
        analysis.settings.limits.states = 1000;
        let report = reports(&analysis).remove(0);
        assert!(
            report.verdict == Verdict::Passed && report.states >= 2048,
            "{system}: {}",
            report.summary
        );
    }
}

#[test]
fn a_state_with_too_many_successors_is_no_verdict() {
    let claim = "assert [| {a} |] i:{1..40} @ (a -> big.i -> STOP [] a -> big.-i -> STOP) :[divergence free]";
    assert_eq!(report(claim).verdict, Verdict::Inconclusive);
}

#[test]
fn a_spec_that_is_slow_to_normalise_is_compressed() {
    // What the spec remembers makes no difference, but each memory would be a node of 200 states.
    let spec = "Recall(k) = n?x:{0, 1} -> Recall((2 * k + x) % 64)
Vague(k) = big?x:{0..59} -> Vague(k) [] k < 0 & a -> STOP
Spec = Recall(0) ||| (|~| k:{0..199} @ Vague(k))\n";
    let right = report(&format!("{spec}assert Spec [T= RUN({{n.0, n.1, big.0}}) ||| Vague(0)"));
    assert!(right.verdict == Verdict::Passed && right.states < 10, "{}", right.summary);
}

#[test]
fn a_long_chain_is_decided_under_compression() {
    let chain = "Cell = a -> b -> Cell
Chain(k) = if k == 1 then Cell else normal(Chain(k - 1) [b <-> a] Cell)
Count(k) = k < 60 & a -> Count(k + 1) [] k > 0 & b -> Count(k - 1)\n";
    let right = report(&format!("{chain}assert Count(0) [FD= Chain(60)"));
    assert_eq!((right.verdict, right.states), (Verdict::Passed, 61));
    let short = report(&format!("{chain}assert Count(0) [FD= Chain(59)"));
    assert_eq!(short.counterexample.unwrap(), ["a"; 59]);
}

#[test]
fn an_ending_far_behind_silent_steps_is_shorter_than_any_event() {
    let spec = "channel a\nchannel z : {0..9}
Idlers = (||| i:{0..9} @ z.i -> z.i -> SKIP) \\ {| z |}
assert STOP [T= (a -> STOP |~| SKIP) ||| Idlers";
    let (_, answer) = Folder::with_spec(spec).json(&["check", "spec.cspe"]);
    let found = &answer["assertions"][0];
    assert_eq!(
        (&found["flaw"]["kind"], &found["counterexample"]),
        (&json!("termination"), &json!([]))
    );
}
