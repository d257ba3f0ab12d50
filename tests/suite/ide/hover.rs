use cspe_eval::Cancel;
use cspe_ide::hover::{Hover, hover};
use cspe_model::FileId;
use expect_test::{Expect, expect};

use crate::support::analysis;

fn at_cursor(text: &str) -> Hover {
    let text = format!(
        "channel a, b, c\nchannel n : {{0..2}}\nchannel big : Int\nchannel say : String\n{text}"
    );
    let offset = text.find("$0").unwrap() as u32;
    hover(&analysis(&text.replace("$0", "")), FileId::ROOT, offset.into(), &Cancel::default())
        .unwrap()
}

fn check(text: &str, expected: Expect) {
    expected.assert_eq(&at_cursor(text).plain);
}

#[test]
fn nothing_is_claimed_of_no_events() {
    let shown =
        at_cursor("Slow(k) = if k < 0 then STOP else Slow(k + 1)\n$0P = a -> b -> Slow(0)").plain;
    assert!(shown.contains("cut at its budget") && !shown.contains("Never"), "{shown}");
}

#[test]
fn a_preview_shows_each_outcome_once() {
    check(
        "-- Says it all.\n$0P = a -> b -> P [] b -> SKIP [] c -> (a -> FAIL [] b -> STOP)",
        expect![[r#"
            P : Process

            Says it all.

            starts with   a   b   c

            ✗ c → a   FAIL, line 6
            ■ c → b   stuck
            ✓ b       ends
            ↺ a → b   back to the start

            Nothing is cut or sampled."#]],
    );
    check(
        "P = a -> SKIP $0[] b -> STOP",
        expect![[r#"
            a -> SKIP [] b -> STOP : Process

            starts with   a   b

            ■ b   stuck
            ✓ a   ends

            Nothing is cut or sampled."#]],
    );
}

#[test]
fn values_come_from_calls_or_are_samples() {
    check(
        "$0P(k, s) = n!k -> big?_:s -> STOP\nQ = [] i:{1, 2} @ P(i, {7})",
        expect![[r#"
            P(k: Int, s: {Int}) : Process

            With k = 1, s = {7} (from the call on line 6):

            starts with   n.1

            ■ n.1 → big.7   stuck

            Never ends. This is for one sample of the variables."#]],
    );
    check(
        "P = big?x -> big!x+1 $0-> big?y when y > x -> SKIP",
        expect![[r#"
            big!x+1 -> big?y when y > x -> SKIP : Process

            With x = 0 (sampled):

            starts with   big.1

            ✓ big.1 → big.2   ends

            Never stuck. Values of Int are sampled."#]],
    );
}

#[test]
fn samples_meet_every_guard_on_the_way() {
    for (text, with) in [
        ("P = n?x when x > 1 -> $0Below(x)", "With x = 2 (sampled):"),
        (
            "P = n?x when x > 1 -> Below(x)\nQ = n?x when x == 1 -> Far(x)\n$0Far(k) = n!k -> STOP",
            "With k = 1 (from",
        ),
        (
            "P = big?x -> (x > 1000 & a -> (if x % 2 == 1 then STOP else $0Below(x)))",
            "With x = 1002 ",
        ),
        (
            "P = big?x -> (x > 1000 & a -> (if x % 2 == 0 then STOP else $0Below(x)))",
            "With x = 1001 ",
        ),
        ("P = n?x -> n?y when x > y -> $0Below(x + y)", "With x = 1, y = 0 "),
        ("P = n?x when x != 0 -> n?y:{x..2} -> $0Below(y)", "With y = 1 "),
        ("P = [] x:{1..500}, y:{x}, y > 400 @ $0Below(x)", "With x = 401 "),
        ("P(k) = k == 2 & $0Below(k)\nQ = P(0) [] P(2)", "With k = 2 (from"),
        ("P(k) = k > 5 & $0Below(k)\nQ = P(0)", "With k = 6 (sampled)"),
        (
            "P = say?s when s == \"root\" -> $0Said(s)\nSaid(s) = say!s -> STOP",
            "With s = \"root\" ",
        ),
        ("P = big?x:{7..} -> $0Below(x)", "With x = 7 "),
        ("P(0) = STOP\nP(1) = STOP\nP(k) = $0Below(k)", "With k = 2 (sampled)"),
        ("P(0) = STOP\nP(k) = $0Below(k)\nQ = P(0) [] P(2)", "With k = 2 (from"),
        ("P(0, _) = STOP\nP(k, _) = $0Below(k)", "With k = 1 (sampled)"),
        ("P(0, true) = STOP\nP(k, _) = $0Below(k)", "With k = 0 (sampled)"),
        ("P(<k>) = STOP\nP(<k>^ks) = $0Below(k + #ks)", "With k = 0, ks = <0> "),
        ("P(0) = STOP\nP(k) = Far(k)\n$0Far(j) = big!j -> STOP", "With j = 1 (from"),
        ("P(_) = STOP\nP(k) = $0Below(k)", "No values were found"),
        ("P = n?x when x > 2 -> $0Below(x)", "No values were found"),
    ] {
        let shown = at_cursor(&format!("Below(k) = big!k -> STOP\n{text}")).plain;
        assert!(shown.contains(with), "{text}:\n{shown}");
        let is_called = with == "With k = 2 (from";
        assert_eq!(shown.contains("Nothing is cut or sampled"), is_called, "{text}:\n{shown}");
    }
}

#[test]
fn a_doomed_term_shows_its_steps_to_fail() {
    check(
        "Loop = a -> Loop\nP = b -> ((Loop ||| FAIL) $0[| {a} |] Loop)",
        expect![[r#"
            (Loop ||| FAIL) [| {a} |] Loop : Process

            Doomed: FAIL aborts Loop and the rest before they do anything. It has no traces, and reaches the FAIL on line 6, in P.

                (a -> Loop ||| FAIL) [| {a} |] a -> Loop
            τ → FAIL [| {a} |] a -> Loop    (fail-parallel-right)
            τ → FAIL    (fail-parallel-left)"#]],
    );
    check(
        "P = a -> $0FAIL",
        expect![[r#"
            FAIL : Process

            A deliberate FAIL: reaching it aborts the whole system, so the event that leads here is rejected, unless another alternative takes that event and survives.

            The shortest trace that it rejects, from P:

            ✗ a   FAIL, line 5"#]],
    );
}

#[test]
fn other_names_show_their_type_and_value() {
    check(
        "N = 3\nS = {x * x | x <- {1..N}}\nP = big?_:$0S -> P",
        expect![[r#"
        S : {Int}

        = {1, 4, 9}"#]],
    );
    check(
        "P = $0n?_ -> P",
        expect![[r#"
        channel n : {0..2}

        n : Int => Event
        {| n |} = n.{0, 1, 2}"#]],
    );
}

#[test]
fn a_preview_says_what_kept_it_short() {
    check(
        "Q = a ->\n$0P = b -> Q",
        expect![[r#"
        P : Process

        No preview: this depends on an error on line 5."#]],
    );
    check(
        "Up(k) = n!k -> Up(k + 1)\n$0P = Up(1)",
        expect![[r#"
            P : Process

            starts with   n.1

            ! n.1 → n.2   error, line 5: 3 is outside {0, 1, 2}, the type of the field of `n`"#]],
    );
    assert!(
        at_cursor("$0P = ||| i:{1..16} @ big!i -> big!-i -> STOP")
            .plain
            .contains("The search was cut")
    );
    assert!(
        at_cursor("$0P = ||| i:{1..200000} @ big!i -> STOP").plain.contains("cut at the budget")
    );
}

#[test]
fn a_users_text_stays_text() {
    let hover = at_cursor("-- <b>[x](y)</b>\n$0P = say!\"```<img src=x>\" -> STOP");
    assert!(hover.markdown.contains(r"\<b\>\[x\](y)\</b\>"), "{}", hover.markdown);
    assert!(
        hover.markdown.contains("````text\n■ say.\"```<img src=x>\"   stuck\n````"),
        "{}",
        hover.markdown
    );
}

const SERVER: &str = "channel connect, send, close : Int\nServer(open) =
     connect?k -> (if member(k, open) then FAIL else Server(union(open, {k})))
  [] send?k -> (if member(k, open) then Server(open) else FAIL)
  [] close?k:open -> Server(diff(open, {k}))\n";

#[test]
fn each_fail_has_a_line_and_a_loop_uses_the_other_channels() {
    check(
        &format!("{SERVER}Top = $0Server({{}})"),
        expect![[r#"
        Server(open: {Int}) : Process

        starts with   connect?k   send?k ✗

        ✗ send.1                         FAIL, line 8: not member(k, open)
        ✗ connect.1 → connect.1          FAIL, line 7: member(k, open)
        ↺ connect.1 → send.1 → close.1   back to the start

        Never stuck and never ends. Values of Int are sampled."#]],
    );
    check(
        "$0P = a -> Q\nQ = b -> c -> Q",
        expect![[r#"
        P : Process

        starts with   a

        ↺ a → b → c   back to after a

        Never stuck and never ends. Nothing is cut or sampled."#]],
    );
    check(
        "Up(k) = big!k -> Up(k + 1)\n$0P = Up(0)",
        expect![[r#"
        P : Process

        starts with   big.0

        … big.0 → big.1 → big.2 → big.3 → big.4   goes on

        Never stuck and never ends, within 8332 events. The search was cut at its budget, so there may be more. Runs are followed up to 5 events."#]],
    );
}

#[test]
fn silent_steps_have_outcomes_too() {
    check(
        "Spin = b -> Spin\n$0P = a -> (Spin \\ {b}) [] c -> (STOP |~| c -> P)",
        expect![[r#"
        P : Process

        starts with   a   c

        ■ c   can be stuck
        ∞ a   can diverge: b, hidden, for ever

        Never ends. Nothing is cut or sampled."#]],
    );
    check(
        "$0P = (a -> b -> FAIL) \\ {b}",
        expect![[r#"
        P : Process

        starts with   a

        ✗ a   FAIL, line 5, by the hidden b
        ■ a   stuck

        Never ends. Nothing is cut or sampled."#]],
    );
}

#[test]
fn where_no_sample_is_taken_it_is_not_said_to_be_never_stuck() {
    let shown = at_cursor("$0P = big?x when x * x == 1000000 -> P").plain;
    assert!(shown.contains("sampled") && !shown.contains("stuck"), "{shown}");
}

#[test]
fn samples_differ_unless_the_spec_makes_them_equal() {
    check(
        "$0P = big?x -> big?_ -> big!x -> say?_ -> say?_ -> SKIP",
        expect![[r#"
        P : Process

        starts with   big?x

        ✓ big.1 → big.2 → big.1 → say."a" → say."b"   ends

        Never stuck. Values of Int and String are sampled."#]],
    );
    check(
        "$0P = big?_ -> say?_ -> SKIP\nQ = big.42 -> say!\"root\" -> STOP",
        expect![[r#"
        P : Process

        starts with   big?_

        ✓ big.42 → say."root"   ends

        Never stuck. Values of Int and String are sampled."#]],
    );
}

#[test]
fn a_fail_shows_what_it_rejects() {
    let count = "Count(k) = if k == 9 then $0FAIL else a -> Count(k + 1)\n";
    let said =
        |text: &str| at_cursor(text).plain.split("\n\n").skip(2).collect::<Vec<_>>().join("\n");
    expect![[r#"
        The shortest trace that it rejects, from P:
        ✗ a → a → a → a → a → a → a → a → a   FAIL, line 5: k == 9"#]]
    .assert_eq(&said(&format!("{count}P = Count(0)")));
    expect!["It is never reached from Q."]
        .assert_eq(&said(&format!("{count}P = Count(0)\nQ = b -> Q\nassert Q [T= Q")));
    expect!["No trace that it rejects was found from P, within the budget for a hover."]
        .assert_eq(&said(&format!("{count}P = Count(10)")));
    expect![
        "It is never reached from P, unless another alternative survives: it rejects no trace."
    ]
    .assert_eq(&said(&format!("{count}P = Count(0) [| {{a}} |] a -> STOP")));
}

#[test]
fn what_an_assertion_found_is_shown_and_each_line_links_to_its_trace() {
    let text = "channel w : {1..9}\nchannel a\n\
        Wide = (||| i:{1..9} @ w.i -> w.i -> STOP) ||| Deep(300)\nDeep(k) = if k == 0 then FAIL else a -> Deep(k - 1)\n\
        assert Deep(300) :[never fails]";
    let (analysis, cancel) = (analysis(text), Cancel::default());
    let (at, reports) =
        ((text.find("Wide").unwrap() as u32).into(), crate::support::reports(&analysis));
    assert!(!hover(&analysis, FileId::ROOT, at, &cancel).unwrap().plain.contains("FAIL"));
    let link = |session: &cspe_ide::simulator::Session| {
        format!("{}/{}", session.process, session.trace.len())
    };
    let shown = cspe_ide::hover::hover_with(
        &analysis,
        FileId::ROOT,
        at,
        &[&reports[0]],
        Some(&link),
        &cancel,
    );
    let markdown = shown.unwrap().markdown;
    assert!(
        markdown.contains("](Wide/300 ") && markdown.contains("[▶ Simulate](Wide/0)"),
        "{markdown}"
    );
}
