//! Networks that run inside components, and the values that a search recalls.

use serde_json::{Value, json};

use crate::support::cli::{Folder, column};

fn assertions(text: &str, flags: &[&str]) -> Value {
    let (_, mut answer) = Folder::with_spec(text).json(&[&["check", "spec.cspe"], flags].concat());
    answer["assertions"].take()
}

const LAMPS: &str = "channel on, off : {1..15}\nchannel go, halt, tock
Lamp(i) = on.i -> off.i -> Lamp(i)\nLamps = ||| i:{1..15} @ Lamp(i)\n";

#[test]
fn a_network_under_any_operator_is_made_of_its_own_small_components() {
    for (process, states) in [
        ("go -> Lamps", 32_769),
        ("go -> STOP |~| Lamps", 32_771),
        ("Lamps ; STOP", 32_768),
        ("Lamps /\\ halt -> STOP", 32_769),
        ("Lamps /\\ (halt -> STOP |~| STOP)", 98_305),
        ("(Lamps ||| RUN({tock})) /+ {tock} +\\ tock -> halt -> STOP", 65_537),
        ("Lamps [| {halt} |> STOP", 32_768),
        ("prioritise((Lamps ||| RUN({tock})) [| {halt} |> STOP, <{}, {tock}>)", 32_768),
    ] {
        let text = format!("{LAMPS}assert ({process}) :[divergence free]");
        for threads in ["1", "3"] {
            let found = &assertions(&text, &["--stats", "--threads", threads])[0];
            assert_eq!(
                (&found["verdict"], &found["states"]),
                (&json!("passed"), &json!(states)),
                "{process}"
            );
            assert!(found["stats"]["components"][0]["states"].as_u64().unwrap() <= 5, "{found}");
        }
    }
}

#[test]
fn a_large_left_side_is_normalised_alike_on_any_threads() {
    let text = format!(
        "{LAMPS}Hidden = Lamps \\ {{| off.1, off.2 |}}
assert Lamps :[deterministic]\nassert Hidden [FD= Hidden
assert Hidden [F= Hidden [| {{on.15}} |] on.15 -> STOP"
    );
    let [one, three] = ["1", "3"].map(|threads| assertions(&text, &["--threads", threads]));
    assert_eq!(column(&one, "verdict"), ["passed", "passed", "failed"]);
    assert_eq!(one[2]["counterexample"], json!(["on.15", "off.15"]));
    assert_eq!(one[0]["states"], 32_768);
    assert_eq!(one, three);
}

#[test]
fn a_loop_through_a_sequence_is_silent_only_if_its_network_can_end_unseen() {
    let text = "channel a, b : {1..14}\nP(i) = (a.i -> SKIP ||| b.i -> SKIP) ; P(i)
assert ||| i:{1..14} @ P(i) :[deadlock free]
assert (P(1) ||| P(2)) \\ {a.1} :[divergence free]
assert (P(1) ||| P(2)) \\ {a.1, b.1} :[divergence free]";
    let found = assertions(text, &["--reduce", "--max-states", "1000"]);
    assert_eq!(column(&found, "verdict"), ["passed", "passed", "failed"]);
}

#[test]
fn hundreds_of_hosts_each_get_room_in_a_key() {
    let text = "channel turn : {0..300}\nchannel a, b : {0..299}
Node(i) = turn.i -> ((a.i -> SKIP ||| b.i -> SKIP) ; turn.(i + 1) -> STOP)
assert || i:{0..299} @ [{turn.i, turn.(i + 1), a.i, b.i}] Node(i) :[deadlock free]";
    let found = &assertions(text, &["--max-memory", "64M"])[0];
    assert_eq!(found["counterexample"].as_array().map(Vec::len), Some(901), "{found}");
}

#[test]
fn the_ways_into_a_network_are_no_states_of_their_component() {
    let text = "channel c, d, p, q : {0..319}
Spec = c?x -> d?y -> (p.x -> STOP ||| q.y -> STOP)
assert Spec [T= (c?x -> d?_ -> p.x -> STOP) [| {| d |} |] d?y -> q.y -> STOP";
    assert_eq!(assertions(text, &[])[0]["verdict"], "passed");
}

/// `{6..100}` and `{100..}` have one fingerprint.
#[test]
fn a_recalled_value_is_never_that_of_other_arguments() {
    let text = "channel ask : {0..3}\nchannel out : {0..200}
sets = <{6..100}, {100..}, {6..100}, {0..99}>
nth(s, n) = if n == 0 then head(s) else nth(tail(s), n - 1)
within_200(s) = card({x | x <- {0..199}, member(x, s)})
Answer(s) = out!within_200(s) -> P
P = ask?n -> Answer(nth(sets, n))
Q = ask.0 -> out.95 -> Q [] ask.1 -> out.100 -> Q [] ask.2 -> out.95 -> Q [] ask.3 -> out.100 -> Q
assert P [FD= Q\nassert Q [FD= P";
    assert_eq!(column(&assertions(text, &[]), "verdict"), ["passed", "passed"]);
}

#[test]
fn a_search_does_not_evaluate_a_call_twice() {
    let text = "channel out : {0..9}
fib(n) = if n < 2 then n else (fib(n - 1) + fib(n - 2)) % 10
P(n) = out!fib(n) -> STOP
assert out.5 -> STOP [FD= |~| n:{80} @ P(n)";
    assert_eq!(assertions(text, &[])[0]["verdict"], "passed");
}

/// The first try at `T` is given up, since `g` needs it, after `k` has been called with the unfinished type.
#[test]
fn nothing_is_recalled_from_a_datatype_that_was_given_up() {
    let text = "channel a, b, bad
datatype T = A | B.k(0) | C.g(0) | D.{0}
k(x) = union(f(x), {A})\nf(x) = T\ng(x) = id(T)\nid(x) = x
P = a -> Q(0)
Q(n) = if member(A, g(n)) then b -> R(n) else STOP
R(n) = if member(D.(n + 1), k(n)) then STOP else bad -> STOP
assert a -> b -> STOP [T= P";
    assert_eq!(assertions(text, &[])[0]["counterexample"], json!(["a", "b", "bad"]));
}

#[test]
fn a_recalled_value_keeps_no_large_argument_alive() {
    let text = "channel a\nsize(S) = {card(S)}
Q(n) = card((\\ S @ size(S))({i + n | i <- {0..4000}})) == 1 & a -> Q((n + 1) % 600)
assert Q(0) :[deadlock free]";
    assert_eq!(assertions(text, &["--max-memory", "20M"])[0]["verdict"], "passed");
}

#[test]
fn the_right_side_of_an_interrupt_has_only_the_states_that_are_reached() {
    let text = "channel a, b\nchannel c : {0..99}
L(n) = n < 20 & c.0 -> L(n + 1) [] n == 20 & a -> L(n)\nB = b -> B
R(n, v) = c?x -> R(n + 1, x) [] v == 100 & a -> STOP
assert (L(0) ||| B) /+ {| c |} +\\ R(0, 0) :[deadlock free]";
    let found = &assertions(text, &["--max-states", "100"])[0];
    assert_eq!((&found["verdict"], &found["states"]), (&json!("passed"), &json!(21)));
}

#[test]
fn a_right_side_that_is_too_costly_alone_is_left_to_the_whole() {
    let text = "channel b\nchannel c : {0..999}\nL = c.0 -> L\nB = b -> B
sum(n, total) = if n == 0 then total else sum(n - 1, total + 1)
R(n) = c?x -> R((n + 1 + sum(x * 200, 0)) % 50)
assert (L ||| B) /+ {| c |} +\\ R(0) :[deadlock free]";
    let mut analysis = crate::support::analysis(text);
    analysis.settings.limits.states = 1000;
    assert_eq!(crate::support::reports(&analysis)[0].verdict, cspe_check::Verdict::Passed);
}

/// `0` and `false` have one fingerprint, so the two calls of `only` have one place in the cache.
#[test]
fn a_recalled_value_is_found_by_its_arguments_and_not_by_their_hash() {
    let text = "channel a, b\nonly(x) = {x}\nhas_itself(x) = member(x, only(x))
P(n) = a -> (has_itself(n) and has_itself(n == 1)) & b -> STOP
assert a -> STOP [T= P(0)";
    assert_eq!(assertions(text, &[])[0]["counterexample"], json!(["a", "b"]));
}
