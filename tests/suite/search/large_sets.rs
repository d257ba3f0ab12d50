//! Honest work on large sets meets no limit, and a recursion that never stops still does.

use super::components::assertions;
use crate::support::cli::{Folder, column};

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
fn a_comprehension_that_is_listed_after_a_limit_gives_what_listing_does() {
    let text = "channel big : {0..69999}
f(n) = if n < 0 then 0 else f(n + 1)
A(n) = {e | e <- {| big |}, member(e, {| big |}) or e == big.f(n)}
B(n) = {e | e <- {| big |}, e == big.(1 / n) or e == big.f(n)}
assert member(big.1, A(0)) and member(big.1, A(1))\nassert member(big.1, B(0))";
    let found = assertions(text, &[]);
    assert_eq!(
        column(&found, "summary"),
        ["it is true", "stopped by an evaluation error on line 4"]
    );
}
