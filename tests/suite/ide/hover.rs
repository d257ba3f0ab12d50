use cspe_engine::Cancel;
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
fn a_preview_shows_each_way_to_end() {
    check(
        "-- Says it all.\n$0P = a -> b -> P [] b -> SKIP [] c -> (a -> FAIL [] b -> STOP)",
        expect![[r#"
            P : Process

            Says it all.

            a → b → a → b → a → …
            b  ✓ ends
            a → b → b  ✓ ends
            a → b → a → b → b  ✓ ends
            c → a  ✗ FAIL, line 6
            a → b → c → a  ✗ FAIL, line 6
            c → b  ■ stuck
            a → b → c → b  ■ stuck

            8 of 9 traces, up to 5 events."#]],
    );
    check(
        "P = a -> SKIP $0[] b -> STOP",
        expect![[r#"
        a -> SKIP [] b -> STOP : Process

        a  ✓ ends
        b  ■ stuck

        All 2 traces; nothing is cut or sampled."#]],
    );
}

#[test]
fn values_come_from_calls_or_are_samples() {
    check(
        "$0P(k, s) = n!k -> big?_:s -> STOP\nQ = [] i:{1, 2} @ P(i, {7})",
        expect![[r#"
        P(k: Int, s: {Int}) : Process

        With k = 1, s = {7} (from the call on line 6):

        n.1 → big.7  ■ stuck

        The only trace; nothing is cut or sampled."#]],
    );
    check(
        "P = big?x -> big!x+1 $0-> big?y when y > x -> SKIP",
        expect![[r#"
        big!x+1 -> big?y when y > x -> SKIP : Process

        With x = 0 (sampled):

        big.1 → big.2  ✓ ends
        big.1 → big.1  ✓ ends

        2 of 2 traces, up to 5 events. Values of Int are sampled."#]],
    );
}

#[test]
fn a_doomed_term_shows_its_steps_to_fail() {
    check(
        "Loop = a -> Loop\nP = b -> ((Loop ||| FAIL) $0[| {a} |] Loop)",
        expect![[r#"
        (Loop ||| FAIL) [| {a} |] Loop : Process

        Doomed: FAIL aborts Loop and the rest before they do anything. It has no traces, and reaches the FAIL on line 6.

            (a -> Loop ||| FAIL) [| {a} |] a -> Loop
        τ → FAIL [| {a} |] a -> Loop    (fail-parallel-right)
        τ → FAIL    (fail-parallel-left)"#]],
    );
    check(
        "P = a -> $0FAIL",
        expect![[r#"
        FAIL : Process

        A deliberate FAIL: reaching it aborts the whole system, so the event that leads here is rejected, unless another alternative takes that event and survives."#]],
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

        n.1 → n.2  ! error, line 5: 3 is outside {0, 1, 2}, the type of the field of `n`

        The only trace; nothing is cut or sampled."#]],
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
        hover.markdown.contains("````text\nsay.\"```<img src=x>\"  ■ stuck\n````"),
        "{}",
        hover.markdown
    );
}
