//! What a component needs of its partners, and what it need not remember.

use serde_json::{Value, json};

use crate::support::cli::{Folder, column};

fn assertions(text: &str, flags: &[&str]) -> Value {
    let words = [&["check", "spec.cspe", "--stats"], flags].concat();
    Folder::with_spec(text).json(&words).1["assertions"].take()
}

fn verdict_and_components(found: &Value) -> (&str, u64) {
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
fn networks_that_are_written_inside_each_other_are_all_split() {
    let text = "channel go, on, off : {0..12}
Lamp(i) = on.i -> off.i -> Lamp(i)
A = go.1 -> (Lamp(1) ||| B)\nB = go.2 -> (Lamp(2) ||| C)\nC = go.3 -> (Lamp(3) ||| D)
D = go.4 -> (||| i:{4..12} @ Lamp(i))
assert A :[deadlock free]";
    let found = &assertions(text, &[])[0];
    assert_eq!((&found["verdict"], &found["states"]), (&json!("passed"), &json!(4111)));
    assert_eq!(found["stats"]["components"][0]["states"], 3);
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
fn a_comprehension_over_very_many_events_has_the_members_that_listing_gives() {
    let folder =
        Folder::with_spec("channel t\nchannel c : {0..299}.{0..299}\nSome = {| c.1, c.2, t |}");
    let value = |text: &str, limit| {
        folder.json(&["eval", "spec.cspe", text, "--max-evaluation", limit]).1["value"].take()
    };
    for (kept, listed) in [
        ("{e | e <- Events, e != t}", "{(\\ x @ x)(e) | e <- Events, e != t}"),
        (
            "{e | e <- Events, not member(e, Some) or c.1.5 == e, e != c.7.7 and e != t}",
            "{(\\ x @ x)(e) | e <- Events, not member(e, Some) or c.1.5 == e, e != c.7.7 and e != t}",
        ),
        (
            "{c.x.y | x <- {0..299}, x > 3, y <- {0..299}}",
            "{c.x.(y + 0) | x <- {4..299}, y <- {0..299}}",
        ),
    ] {
        assert_eq!(value(&format!("member(c.9.9, {kept})"), "100000"), "true", "{kept}");
        assert_eq!(value(&format!("{kept} == {listed}"), "90000000"), "true", "{kept}");
    }
    for (text, size) in [
        ("{c.y.y | y <- {0..299}}", "300"),
        ("{c.1.y | y <- {0..298}}", "299"),
        ("{e | e <- Events, e == t, e == t or e == c.(1 / 0).0}", "1"),
    ] {
        assert_eq!(value(&format!("card({text})"), "90000000"), size, "{text}");
    }
}

#[test]
fn each_member_of_a_large_set_may_take_a_thousand_steps() {
    let folder = Folder::with_spec(
        "sum(n) = if n == 0 then 0 else n + sum(n - 1)\nup(n) = if n < 0 then 0 else 1 + up(n + 1)",
    );
    let answer = |text| folder.json(&["eval", "spec.cspe", text]).1;
    assert_eq!(answer("card({x | x <- {1..70000}, sum(50) > x})")["value"], "1274");
    assert_eq!(answer("card({x | x <- {1..70000}, up(x) > 0})")["error"]["code"], "limit");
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
fn each_generator_is_excused_once() {
    let folder = Folder::with_spec(
        "w(n) = if n == 0 then 0 else w(n - 1)
A = {x | x <- {0..60000}, x < 3}
B = {w(60) + x * 0 | x <- {0..100000}}
grow(n) = if card({w(100) + x * 0 | x <- {0..n}}) == 0 then 0 else grow(2 * n + 5)",
    );
    let answer = |text| folder.json(&["eval", "spec.cspe", text]).1;
    assert_eq!(answer("card(A) + card(B)")["value"], "4");
    assert_eq!(answer("grow(1)")["error"]["code"], "limit");
}

#[test]
fn a_comprehension_meets_no_limit_in_a_part_that_listing_never_comes_to() {
    let text = "Msg = {(x, y, z) | x <- {0..400}, y <- {0..400}, z <- {0..400}}
channel big : Msg\nchannel c : {0..99999}\nchannel a
g(n) = if n < 0 then {} else g(n + 1)
assert card({big.(x, x, x) | x <- {0, 1}}) == 2
assert card({big.m | m <- {(0, 0, 0)}}) == 1
assert card({e | e <- {| c |}, e == a and member(e, g(0))}) == 0";
    assert_eq!(column(&assertions(text, &[]), "verdict"), ["passed"; 3]);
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
fn a_network_is_split_while_a_choice_around_it_is_open() {
    let text = "channel on, off : {0..9}\nchannel tock, quit
Lamp(i) = on.i -> off.i -> Lamp(i) [] tock -> Lamp(i)
Lamps = ([| {tock} |] i:{0..9} @ Lamp(i)) \\ {| on, off |}
Wait(n) = n > 0 & tock -> Wait(n - 1) [] quit -> STOP
assert RUN({tock, quit}) [T= Lamps [] quit -> STOP
assert RUN({tock, quit}) [T= Lamps [> quit -> STOP
assert RUN({tock, quit}) [T= Wait(3) [+ {tock} +] Lamps
assert RUN({tock, quit}) [T= Wait(3) /+ {tock} +\\ Lamps
assert RUN({tock, quit}) [T= (((Lamps ; STOP) [+ {tock} +] Wait(1)) [] quit -> STOP) [> STOP";
    let found = assertions(text, &[]);
    assert_eq!(column(&found, "verdict"), ["passed"; 5]);
    for (one, states) in found.as_array().unwrap().iter().zip([2049, 2050, 4097, 5120, 2049]) {
        assert_eq!(one["states"], states, "{one}");
        assert!(verdict_and_components(one).1 >= 10, "{one}");
    }
}

#[test]
fn a_limit_in_a_comprehension_is_reported_as_one_and_stays_in_its_assertion() {
    let text = "channel b\nchannel int : Int
f(n) = if n < 0 then 0 else f(n + 1)
A(n) = {e | e <- Events, e != int.f(n)}
assert member(b, A(0))\nassert member(b, A(-1))";
    let found = assertions(text, &[]);
    assert_eq!(column(&found, "verdict"), ["inconclusive", "passed"]);
    assert!(found[0]["summary"].as_str().unwrap().contains("limit"), "{found}");
}

#[test]
fn thousands_of_shared_events_and_states_of_a_rival_take_little_memory() {
    let text = "channel a\nchannel int : Int
Source(n) = int.n -> Source((n + 1) % 8000)
assert (Source(0) ||| a -> STOP) /+ {| int |} +\\ Source(0) :[deadlock free [F]]";
    let found = &assertions(text, &["--max-memory", "100M"])[0];
    assert_eq!((&found["verdict"], &found["states"]), (&json!("passed"), &json!(16_000)));
}

#[test]
fn a_rival_that_comes_to_a_wide_input_leaves_the_other_interrupts_split() {
    let text = "channel a, b, quit\nchannel on, off : {0..9}\nchannel int : Int
Lamps = ||| i:{0..9} @ on.i -> off.i -> STOP
Wide = STOP |~| int?x -> STOP
Both = a -> STOP ||| b -> STOP
assert (Lamps /\\ quit -> STOP) [| {| int |} |] (Both /\\ Wide) :[divergence free]
assert (Lamps /\\ quit -> STOP) [| {| int |} |] (Both [+ {quit} +] Wide) :[divergence free]";
    for found in assertions(text, &[]).as_array().unwrap() {
        assert!(matches!(verdict_and_components(found), ("passed", 10..)), "{found}");
    }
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
fn a_deadlock_is_explained_where_both_operands_of_a_choice_have_sides_to_end() {
    let text = "transparent sbisim\nchannel a, c, d
N = ((SKIP [] d -> STOP) ||| STOP) \\ {d}
R = STOP [| {c} |] (SKIP [] a -> SKIP)
assert sbisim(N [] R) :[deadlock free [F]]\nassert sbisim(N /\\ R) :[deadlock free [F]]";
    let (_, found) = Folder::with_spec(text).json(&["check", "spec.cspe"]);
    assert_eq!(column(&found["assertions"], "verdict"), ["failed"; 2]);
    assert!(!found["diagnostics"].to_string().contains("waits for"), "{found}");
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
