//! Evaluating expressions.

use std::collections::BTreeSet;

use cspe_engine::Engine;
use cspe_eval::{Cancel, Env, Limits};
use cspe_model::Code;
use proptest::prelude::*;

use crate::support::{program, seeded};

fn value(expression: &str) -> String {
    let program = program(&format!(
        "channel a\nchannel n : {{0..2}}\nchannel big : Int.Bool\ndatatype Mode = Read | Write\nIt = {expression}"
    ));
    assert!(program.diagnostics.iter().all(|it| it.code == Code::UnaryMinus), "{expression}");
    let engine = Engine::new(
        &program,
        Limits { evaluation: 1_000_000, ..Limits::default() },
        Cancel::default(),
    );
    let value = engine
        .eval
        .evaluate(program[program.global("It").unwrap()].body().unwrap(), &Env::default());
    value.map_or_else(
        |error| format!("{:?}: {}", error.kind, error.message),
        |value| engine.eval.show_within(&value, 10_000),
    )
}

#[test]
fn expressions_have_the_values_of_the_reference() {
    for (expression, expected) in [
        ("<7 / 2, -7 / 2, 7 / -2, -7 / -2, -6 / 2>", "<3, -4, -4, 3, -3>"),
        ("<7 % 3, -7 % 3, 7 % -3, -7 % -3, -9223372036854775808 % -1>", "<1, 2, -2, -1, 0>"),
        ("(false and 1 / 0 == 1, true or 1 / 0 == 1)", "(false, true)"),
        ("let bad = 1 / 0 f(k) = if k == 0 then 1 else k * f(k - 1) within f(5)", "120"),
        ("{(y, x) | (x, y) <- {(1, Read), (2, Write)}, x > 1}", "{(Write, 2)}"),
        ("{| n.x | x <- {1, 2, 3} |}", "{n.1, n.2}"),
        (
            "({| n |} == {n.0, n.1, n.2}, {{0..99}} == {{x | x <- {0..99}}}, <{| a |}> == <{a}>)",
            "(true, true, true)",
        ),
        ("(member(n.3, Events), member(big.-5.true, diff(Events, {| n |})))", "(false, true)"),
        ("card(inter(Events, {| n, big.1 |}))", "5"),
        (
            "(card({1..4000000000}), member(5, diff({1..4000000000}, {5})), empty({3..2}))",
            "(4000000000, false, true)",
        ),
        ("member(\"x\", Union({diff(String, {\"x\"}), {\"y\"}}))", "false"),
        (
            "(#(<1> ^ <2, 3>), head(tail(<1, 2>)), elem(2, <1>), null(<>), set(<2, 1, 2>))",
            "(3, 2, false, true, {1, 2})",
        ),
        ("tail(<0, 1> ^ <2>) == <1> ^ <2>", "true"),
        ("\"a\\u00e9\\n\\\"\"", "\"aé\\n\\\"\""),
    ] {
        assert_eq!(value(expression), expected, "{expression}");
    }
}

#[test]
fn what_has_no_value_says_why() {
    for (expression, expected) in [
        ("9223372036854775807 + 1", "Evaluation: this overflows"),
        ("-9223372036854775808 / -1", "Evaluation: this overflows"),
        ("1 % 0", "Evaluation: this divides 1 by zero"),
        ("head(<>) + 1", "Evaluation: `head` of an empty sequence"),
        ("card(Events)", "Evaluation: this needs an infinite set"),
        ("diff(String, String) == {}", "Evaluation: this needs an infinite set"),
        ("{Int}", "Evaluation: this needs an infinite set"),
        ("{y | y <- Int, y > 0}", "`when`"),
        (
            "let f(k) = if k < 0 then 0 else f(k + 1) within f(0)",
            "Limit: this is past the evaluation limit",
        ),
        (
            "let f(s) = if null(s) then 0 else f(s ^ s) within f(<1>)",
            "Limit: this is past the evaluation limit",
        ),
    ] {
        assert!(value(expression).contains(expected), "{expression}: {}", value(expression));
    }
}

const WINDOW: std::ops::Range<i64> = -5..700;

/// A set's source, and its members within `WINDOW`.
fn set() -> impl Strategy<Value = (String, BTreeSet<i64>)> {
    let listed = prop::collection::btree_set(0..600i64, 0..40).prop_map(|set| {
        (format!("{{{}}}", set.iter().map(i64::to_string).collect::<Vec<_>>().join(", ")), set)
    });
    let range = (0..300i64, 0..600i64)
        .prop_map(|(low, high)| (format!("{{{low}..{high}}}"), (low..=high).collect()));
    let from = (0..600i64).prop_map(|low| (format!("{{{low}..}}"), (low..WINDOW.end).collect()));
    prop_oneof![3 => listed, 3 => range, 2 => from, 1 => Just(("Int".to_owned(), WINDOW.collect()))]
        .prop_recursive(4, 12, 2, |inner| {
            (0..4, inner.clone(), inner).prop_map(|(operator, (left, ours), (right, theirs))| {
                match operator {
                    0 => (format!("union({left}, {right})"), &ours | &theirs),
                    1 => (format!("Union({{{left}, {right}}})"), &ours | &theirs),
                    2 => (format!("inter({left}, {right})"), &ours & &theirs),
                    _ => (format!("diff({left}, {right})"), &ours - &theirs),
                }
            })
        })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn sets_of_every_shape_have_the_right_members((source, members) in set()) {
        let listed = format!("{{{}}}", members.iter().map(i64::to_string).collect::<Vec<_>>().join(", "));
        let tested = format!("let s = {source} within {{x | x <- {{{}..{}}}, member(x, s)}}", WINDOW.start, WINDOW.end - 1);
        prop_assert_eq!(value(&tested), listed.clone());
        // Every set that is made here is the same from the window's ends outwards.
        let inside = format!("{{{}..{}}}", WINDOW.start, WINDOW.end - 1);
        let has = |end: i64, beyond: &str| if members.contains(&end) { beyond.to_owned() } else { "{}".to_owned() };
        let below = has(WINDOW.start, &format!("diff(Int, {{{}..}})", WINDOW.start));
        let whole = format!("Union({{{below}, {listed}, {}}})", has(WINDOW.end - 1, &format!("{{{}..}}", WINDOW.end)));
        let compared = format!("let s = {source} t = {whole} within (s == t, s < t, s <= t, empty(s), s <= {inside}, s == diff(t, {{7}}))");
        let is_finite = !members.contains(&WINDOW.start) && !members.contains(&(WINDOW.end - 1));
        prop_assert_eq!(value(&compared), format!("{:?}", (true, false, true, members.is_empty(), is_finite, !members.contains(&7))));
        if is_finite {
            prop_assert_eq!(value(&format!("(card({source}), {source} == {listed})")), format!("({}, true)", members.len()));
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    /// Long sequences share their items, and put off dropping the first.
    #[test]
    fn long_sequences_can_be_worked_at_both_ends(
        steps in prop::collection::vec((0..4, 1..40_i64), 1..12),
    ) {
        let (mut source, mut items) = ("<1..60>".to_owned(), (1..=60).collect::<Vec<i64>>());
        for (step, count) in steps {
            let taken = items.len().min(count as usize);
            source = match step {
                0 => {
                    items.drain(..taken);
                    format!("behind({taken}, {source})")
                }
                1 => {
                    items.truncate(items.len() - taken);
                    format!("before({taken}, {source})")
                }
                2 => {
                    items.extend(1..=count);
                    format!("{source} ^ <1..{count}>")
                }
                _ => {
                    items.splice(..0, 1..=count);
                    format!("<1..{count}> ^ {source}")
                }
            };
        }
        let written = format!("{items:?}").replace('[', "<").replace(']', ">");
        let found = value(&format!(
            "let behind(k, s) = if k == 0 then s else behind(k - 1, tail(s))
                 front(s ^ <_>) = s
                 before(k, s) = if k == 0 then s else before(k - 1, front(s))
                 it = {source}
             within (it, #it, it == {written})"
        ));
        prop_assert_eq!(found, format!("({written}, {}, true)", items.len()));
    }
}
