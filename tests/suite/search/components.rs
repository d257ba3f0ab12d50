//! What a component needs of its partners, and what it need not remember.

use serde_json::{Value, json};

use crate::support::cli::{Folder, column};

pub fn assertions(text: &str, flags: &[&str]) -> Value {
    let words = [&["check", "spec.cspe", "--stats"], flags].concat();
    Folder::with_spec(text).json(&words).1["assertions"].take()
}

pub fn verdict_and_components(found: &Value) -> (&str, u64) {
    (found["verdict"].as_str().unwrap(), found["stats"]["component_count"].as_u64().unwrap())
}

#[test]
fn a_pipeline_of_integers_is_searched_as_its_cells() {
    let text = "channel wire : {0..9}.Int
Source(n) = wire.0!n -> Source((n + 1) % 3)
Cell(i) = wire.i?v -> wire.(i + 1)!(v + 1) -> Cell(i)
Line = Source(0) [| {| wire.0 |} |] (|| i:{0..8} @ [{| wire.i, wire.(i + 1) |}] Cell(i))
Out(n) = wire.9!(n + 9) -> Out((n + 1) % 3)
assert Out(0) [FD= Line |\\ {| wire.9 |}
assert Out(1) [T= Line |\\ {| wire.9 |}";
    let [one, three] = ["1", "3"].map(|threads| assertions(text, &["--threads", threads]));
    assert_eq!(verdict_and_components(&one[0]), ("passed", 10));
    assert_eq!((&one[0]["states"], &three[0]["states"]), (&json!(1536), &json!(1536)));
    assert_eq!(one[1]["counterexample"], json!(["wire.9.9"]));
}

#[test]
fn an_input_that_no_partner_supplies_is_not_taken_for_a_refusal() {
    let text = "channel c : Int.Int\nchannel a
assert a -> STOP [T= ((c!1?y -> a -> STOP) [| {| c |} |] (c?x!2 -> STOP)) \\ {| c |}
assert STOP [T= ((c!1?y -> a -> STOP) [| {| c |} |] (c?x!2 -> STOP)) \\ {| c |}
assert RUN({| c |}) [T= (c?x?y -> STOP) [| {| c |} |] (c?x!2 -> STOP)";
    assert_eq!(column(&assertions(text, &[]), "verdict"), ["passed", "failed", "inconclusive"]);
}

#[test]
fn a_component_whose_error_is_prevented_stays_a_component() {
    let text = "channel up, down\nchannel show : {0..3}
Count(n) = up -> Count(n + 1) [] down -> Count(n - 1) [] show!n -> Count(n)
Half(n) = up -> (if 6 / (3 - n) > 0 then Half(n + 1) else STOP) [] down -> Half(n - 1)
Guard(n, most) = n < most & up -> Guard(n + 1, most) [] n > 0 & down -> Guard(n - 1, most)
assert Half(0) [| {up, down} |] Guard(0, 3) :[deadlock free]
assert Half(0) [| {up, down} |] Guard(0, 4) :[deadlock free]
assert Count(0) [| Events |] Guard(0, 9) :[deadlock free]
assert Count(0) [| {up, down} |] Guard(0, 9) :[deadlock free]";
    let found = assertions(text, &[]);
    let found: Vec<_> = found.as_array().unwrap().iter().map(verdict_and_components).collect();
    assert_eq!(found, [("passed", 2), ("inconclusive", 2), ("passed", 2), ("inconclusive", 2)]);
}

#[test]
fn a_state_does_not_keep_what_it_only_hands_on() {
    let text = "channel set, get : {0..99}\nchannel tick
Idle(last, older) = tick -> Idle(older, last) [] set?v -> Idle(v, last)
Shown(last, older) = tick -> Shown(older, last) [] set?v -> Shown(v, last) [] get!older -> STOP
Wait(x) = tick -> Wait(x)
Same(x) = tick -> (if card({Wait(x), Wait(0)}) == 1 then Pick else STOP)
Pick = set?x -> Same(x)
assert Idle(0, 0) :[deadlock free]
assert Shown(0, 0) :[divergence free]
assert Pick :[deadlock free]";
    let found = assertions(text, &[]);
    assert_eq!(column(&found, "verdict"), ["passed", "passed", "failed"]);
    assert_eq!((&found[0]["states"], &found[1]["states"]), (&json!(1), &json!(10_001)));
}

#[test]
fn a_chase_tells_apart_the_variables_that_nothing_else_reads() {
    let text = "external chase\nchannel a, b, go, h, w\nchannel out : {0, 1}
R(u, r) = out!r -> R(u, r)
P(x, y) = go -> (h -> w -> R(x, 0) [] h -> w -> R(y, 1))
Sys = a -> chase(P(0, 1) \\ {h}) [] b -> chase(P(1, 0) \\ {h})
assert Sys :[has trace]: <b, go, w, out.1>
assert RUN({a, b, go, w, out.0}) [T= Sys
assert Sys [T= b -> go -> w -> out.1 -> STOP [] a -> go -> w -> out.0 -> STOP";
    assert_eq!(column(&assertions(text, &[]), "verdict"), ["passed", "failed", "passed"]);
}

#[test]
fn the_reduction_stands_aside_for_an_error_that_is_prevented() {
    let text = "channel a\nchannel c, d : {0..2}
assert (d!(1 / 0) -> STOP) [d <-> c] (a -> RUN({a})) :[deadlock free]";
    let found = &assertions(text, &["--reduce"])[0];
    assert_eq!(verdict_and_components(found), ("passed", 2));
    assert!(found["summary"].as_str().unwrap().contains("when it runs alone"), "{found}");
}

#[test]
fn the_reduction_is_kept_beside_an_input_that_a_partner_supplies() {
    let text = "channel on, off : {0..25}\nchannel big : {0..9999}
Lamp(i) = on.i -> off.i -> Lamp(i)
assert (||| i:{0..25} @ Lamp(i)) ||| (big?x -> STOP [| {| big |} |] big.1 -> STOP) :[deadlock free]";
    let found = &assertions(text, &["--reduce", "--max-states", "1000"])[0];
    assert_eq!(found["verdict"], "passed");
}

#[test]
fn a_call_that_is_recalled_is_told_by_its_arguments() {
    let text = "channel get, set : {0..3}.{0..2}
value(m, n) = head(<v | (k, v) <- m, k == n>)
put(m, n, v) = <(k, if k == n then v else old) | (k, old) <- m>
Memory(m) = ([] n:{0..3} @ get.n!value(m, n) -> Memory(m)) [] ([] n:{0..3} @ set.n?v -> Memory(put(m, n, v)))
Cell(n, v) = get.n!v -> Cell(n, v) [] set.n?new -> Cell(n, new)
Zeros = <(n, 0) | n <- <0..3>>
assert (||| n:{0..3} @ Cell(n, 0)) [FD= Memory(Zeros)
assert Memory(Zeros) [FD= ||| n:{0..3} @ Cell(n, 0)
assert Memory(put(Zeros, 3, 1)) [T= Memory(Zeros)";
    let found = assertions(text, &[]);
    assert_eq!(column(&found, "verdict"), ["passed", "passed", "failed"]);
    assert_eq!(
        (&found[0]["states"], &found[2]["counterexample"]),
        (&json!(81), &json!(["get.3.0"]))
    );
}

#[test]
fn an_error_in_a_recalled_call_is_not_placed_in_one_that_is_written_alike() {
    let text = "channel s, g1, g2\nchannel c : {0..20}
G1 = g1 -> ([] i:{0..20} @ c.i -> c.(1 / i) -> STOP)
G2 = g2 -> ([] i:{0..20} @ c.i -> c.(1 / i) -> STOP)
assert G2 [| {g2} |> (G1 [| {g1} |> (s -> G2)) :[divergence free]";
    assert_eq!(assertions(text, &[])[0]["summary"], "stopped by an evaluation error on line 4");
}

/// With nothing to see it, `Either [] Either` is `Either`. A priority sees the state in which each copy has gone its own way.
#[test]
fn a_call_that_is_recalled_outside_a_priority_is_unfolded_again_under_it() {
    let text = "external prioritisepo\nchannel go, a, b, c, d
Either = (a -> STOP [] c -> STOP) |~| (b -> STOP [] d -> STOP)
Twice(n) = Either [] Either [] ([] i:{0..n} @ i < 0 & a -> STOP)
Go = go -> Twice(40)
Ranked = prioritisepo(Go, {a, b, c, d}, {(a, d), (b, c)}, {a, b})
Spec = go -> Either
assert (Spec [| {a, b, c, d} |> Spec) [F= (Go [| {a, b, c, d} |> Go)
assert (Spec [| {a, b, c, d} |> Spec) [F= (Go [| {a, b, c, d} |> Ranked)";
    assert_eq!(column(&assertions(text, &[]), "verdict"), ["passed", "failed"]);
}
