//! Networks that run inside a component, under choices and interrupts.

use serde_json::json;

use super::components::{assertions, verdict_and_components};
use crate::support::cli::{Folder, column};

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
fn a_reduction_that_stands_aside_leaves_the_open_choices_split() {
    let text = "channel a, b, x, quit\nchannel on, off : {0..9}\nchannel int : Int
Lamp(i) = on.i -> off.i -> Lamp(i)
Wide = STOP |~| int?y -> STOP
Never = (x -> ((a -> STOP ||| b -> STOP) [+ {quit} +] Wide)) [| {x} |] STOP
Lamps = (||| i:{0..9} @ Lamp(i)) [+ {| on, off |} +] RUN({| on, off |})
Spin = (a -> Again) \\ {a}\nAgain = a -> Again
assert RUN(Events) [T= Never ||| Lamps ||| Spin";
    let found = &assertions(text, &["--reduce"])[0];
    assert!(matches!(verdict_and_components(found), ("passed", 10..)), "{found}");
    assert!(found["summary"].as_str().unwrap().contains("no partial-order reduction"), "{found}");
}

#[test]
fn a_counterexample_keeps_its_steps_under_a_priority_and_in_an_open_choice() {
    let text = "channel a, b, go\nchannel pad : {0..2100}
Low = prioritise((go -> a -> b -> STOP) [| {go} |] (go -> ((STOP [] SKIP) ||| STOP)), <{}, {a}>)
Many = (|~| i:{0..2100} @ pad.i -> STOP) [| {| pad |} |] STOP
One = (a -> SKIP ||| (SKIP |~| SKIP)) \\ {b}
Other = (b -> SKIP ||| (SKIP |~| SKIP)) \\ {a}
assert Low ||| Many :[deadlock free [F]]
assert (One [] Other) ||| Many :[deadlock free [F]]
assert (Other [] One) ||| Many :[deadlock free [F]]";
    let folder = Folder::with_spec(text);
    let output = folder.command(&["check", "spec.cspe"]).env("CSPE_LOG", "debug").output().unwrap();
    let (said, logged) = (String::from_utf8(output.stdout), String::from_utf8(output.stderr));
    assert_eq!(said.unwrap().matches("failed: deadlocks after").count(), 3);
    assert!(!logged.unwrap().contains("does not follow"));
}
