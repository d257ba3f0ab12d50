//! CSPm's data: what expressions evaluate to, and what prefixes make of structured events.

use cspe_engine::{Alternatives, Engine, Outcome};
use std::fmt::Write;

use cspe_eval::{Cancel, Env, Event, Limits, Set, Shape, Value};
use cspe_model::{Builtin, Query, Wanted};
use serde_json::json;

use crate::support::cli::{Folder, repository};
use crate::support::program;

const SPEC: &str = r#"
datatype Tree = Leaf | Node.Tree.Int.Tree
datatype Forest = Trees.Woods | Bare
nametype Woods = Seq(Forest)
datatype Message = Ack | Data.{0..1}.Bool | Wide.{0..999}.Bool
subtype Short = Ack | Data.{0}
nametype Pair = {0..1}.Bool
Loose = Int.Bool
channel a
channel send : Message.{0..2}
channel pair : Pair.Pair
channel loose : Loose
channel say : String
channel wrap : {| a, pair.0.true |}
from(n) = <n> ^ from(n + 1)
take(0, _) = <>
take(n, <x> ^ xs) = <x> ^ take(n - 1, xs)
sieve(<p> ^ xs) = <p> ^ sieve(<x | x <- xs, x % p != 0>)
zipWith(f, <x> ^ xs, <y> ^ ys) = <f(x, y)> ^ zipWith(f, xs, ys)
fibs = <0, 1> ^ zipWith(\ x, y @ x + y, fibs, tail(fibs))
cond(b, x, y) = if b then x else y
factorial(n) = cond(n == 0, 1, n * factorial(n - 1))
down(n) = if n == 0 then <> else <n> ^ down(n - 1)
add(x)(y) = x + y
plus(x, y) = x + y
total(n) = if n == 0 then 0 else plus(n, total(n - 1))
circle = if true then circle + 1 else 0
"#;

fn value_in(spec: &str, text: &str) -> String {
    let query = Query { label: "it".to_owned(), text: text.to_owned(), wanted: Wanted::Anything };
    let program = program(spec).with_queries(&[query]);
    assert_eq!(program.diagnostics, [], "{text}");
    let limits = Limits { evaluation: 3_000_000, ..Limits::default() };
    let engine = Engine::new(&program, limits, Cancel::default());
    cspe_ide::prints::value(&engine, program.queries[0])
        .unwrap_or_else(|error| format!("{}: {}", program.excerpt(error.span), error.message))
}

/// Each line is an expression, ` ==> `, and its value or the start of its error.
fn check(cases: &str) {
    let cases = cases.lines().filter_map(|line| line.trim().split_once(" ==> "));
    let wrong = cases.filter_map(|(text, wanted)| {
        let found = value_in(SPEC, text);
        let is_right =
            wanted.strip_suffix(" …").map_or(found == wanted, |it| found.starts_with(it));
        (!is_right).then(|| format!("{text} ==> {found}"))
    });
    assert_eq!(wrong.collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn dotted_values_and_their_sets() {
    check(
        r#"Short ==> {Ack, Data.0.false, Data.0.true}
        card(Message) ==> 2005
        card({| send.Wide.7 |}) ==> 6
        extensions(send.Data.1.true) ==> {0, 1, 2}
        productions(Data.1) ==> {Data.1.false, Data.1.true}
        member(Node.(Node.Leaf.1.Leaf).2.Leaf, Tree) ==> true
        member(Node.Leaf.1.Leaf, diff(Tree, {| Node.Leaf |})) ==> false
        member(Trees.<Bare, Trees.<>>, Forest) and member(<Bare>, Woods) ==> true
        card(Tree) ==> card(Tree): this needs an infinite set …
        {x | send.x.0 <- {| send.Data.0 |}} ==> {Data.0.false, Data.0.true}
        {y | wrap.pair._._.y <- {| wrap |}} ==> {0.false, 0.true, 1.false, 1.true}
        member(loose.5.true, Events) ==> true
        (card(Set({1..20})), member({1, 99}, Set(Int)), card(Map({1, 2}, Bool))) ==> (1048576, true, 9)
        (member(<1, 2>, Seq({1})), member(5, {6..}), card(Char)) ==> (false, false, 1112064)
        say.<> ==> say."""#,
    );
}

#[test]
fn patterns_and_functions() {
    check(
        r#"let f(<x> ^ m ^ <y>) = (x, m, y) within (f(<1, 2, 3, 4>), f(<1, 2>)) ==> ((1, <2, 3>, 4), (1, <>, 2))
        let f("ab" ^ rest) = rest within (f("abc"), f("ab")) ==> ("c", "")
        let f(all @@ (x, _)) = (all, x) within f((1, 2)) ==> ((1, 2), 1)
        {x | {x} <- {{}, {1}, {2, 3}}} ==> {1}
        <f(1) | f <- <add(1), add(2), \ x @ -x>> ==> <2, 3, -1>
        take(2, <1>) ==> take(n - 1, xs): no clause of `take` matches `take(1, <>)`
        circle ==> circle: the value of `circle` is needed …
        error("stop") + 1 ==> error("stop"): stop"#,
    );
}

#[test]
fn what_is_not_needed_is_not_evaluated() {
    check(
        "take(6, sieve(<2..>)) ==> <2, 3, 5, 7, 11, 13>
        head(<x | x <- fibs, (x > 1000000000000)>) ==> 1548008755920
        factorial(10) ==> 3628800
        (cond(true, 1, head(<>)), let (x, _) = (2, circle) within x) ==> (1, 2)
        cond(false, 1, 1 / 0) ==> 1 / 0: this divides 1 by zero
        (from(1) == <>, elem(9, from(1)), <1, 2> <= from(1)) ==> (false, true, true)
        take(3, concat(<<x, x> | x <- from(1)>)) ==> <1, 1, 2>
        (#down(20000), total(20000), {down(3), <3, 2, 1>}) ==> (20000, 200010000, {<3, 2, 1>})
        <1..> ==> <1, 2, 3, 4, 5, 6, 7, 8, 9, 10, …>
        #<1..> ==> #<1..>: this needs all of a sequence that seems endless, and this is past the evaluation limit …",
    );
}

#[test]
fn the_items_of_a_sequence_are_lazy() {
    check(
        r#"(#<1 / 0, 2>, head(tail(<1 / 0, 2>)), null(<circle>), elem(1, <1, 1 / 0>)) ==> (2, 2, false, true)
        head(<10 / x | x <- <1, 0>>) + #<1 | _ <- <1 / 0, 1 / 0>> ==> 12
        head(<1 / 0, 2>) ==> 1 / 0: this divides 1 by zero
        <1, 1 / 0> ==> 1 / 0: this divides 1 by zero
        {<1, 1 / 0>} ==> 1 / 0: this divides 1 by zero
        let xs = <1, head(xs) + 1> within xs ==> <1, 2>
        (<1, 1 / 0> == <2, 3>, <1> < <1, 1 / 0>, (1, 1 / 0) < (2, 0)) ==> (false, true, true)
        head(concat(<<1>, tail(<>)>)) ==> 1
        concat(<<1>, tail(<>)>) ==> tail(<>): `tail` of an empty sequence …
        (#<'a', head(""), 'b'>, tail(<head(""), 'b'>) == "b", {tail(<head(""), 'b'>), "b"}) ==> (3, true, {"b"})
        let s = <'a', head(s)> f("aa") = 1 f(_) = 0 within (f(s), s, s ^ "b") ==> (1, "aa", "aab")
        let ps = <(1, 2), head(ps)> within mapFromList(ps) ==> (| 1 => 2 |)
        let nest(n) = if n == 0 then 0 else head(<nest(n - 1) + 1>) within nest(500) ==> 500"#,
    );
}

#[test]
fn infinite_sets_of_integers_compare() {
    check(
        "({3..} == {3..}, diff({3..}, {3}) == {4..}, {x.. | x <- {2, 7}} == {2..}, {6..100} == {100..}) ==> (true, true, true, false)
        ({4..} < {3..}, {3..} < {3..}, {3..} <= Int, Int <= {3..}, {3..} != Int) ==> (true, false, true, false, true)
        (empty({3..}), empty(diff({3..}, Int)), empty(String), empty(Int)) ==> (false, true, false, false)
        (diff({3..}, {5..}), {3, 4} < diff({3..}, {5..}), card(diff({0..}, {1000000000..}))) ==> ({3, 4}, false, 1000000000)
        (({3..}, 1) == (union({3}, {4..}), 1), <{3..}> == <{4..}>, (| 1 => Int |) == (| 1 => Int |)) ==> (true, false, true)
        Seq({1}) == Seq({1}) ==> Seq({1}): this needs an infinite set …",
    );
}

#[test]
fn a_set_that_only_looks_infinite_is_not_taken_to_be_large() {
    check(
        "let f({}) = 0 f({_}) = 1 f(_) = 2 within (f(Int), f(diff({0..}, {1..})), f(diff(Int, {0..}))) ==> (2, 1, 2)
        ({a} < diff(Events, {| say |}), {} < diff(String, {\"\"}), {} < diff({0..}, Int)) ==> (true, true, false)
        {} < diff(String, String) ==> diff(String, String): this needs an infinite set …
        let f({}) = 0 f(_) = 1 within f(diff(Seq({1}), Seq({1, 2}))) ==> let f({}) = 0 f(_) = 1 within f(diff(Seq({1}), S…: this needs an infinite set …",
    );
}

#[test]
fn a_datatype_that_fails_leaves_no_set_of_events_behind() {
    let program = program(
        "datatype T = A.Events | B.{1 / 0}\nchannel c : T\nprint T\nprint member(c.B.7, Events)",
    );
    let engine = Engine::new(&program, Limits::default(), Cancel::default());
    let named = |text: &str| program.exprs().rfind(|(_, it)| program.text(it.span) == text);
    for text in ["T", "Events"] {
        let error = engine.eval.evaluate(named(text).unwrap().0, &Env::default()).unwrap_err();
        assert!(error.message.contains("by zero"), "{text}: {}", error.message);
    }
}

#[test]
fn a_double_pattern_takes_the_fields_of_its_wider_side() {
    check(
        "let g(((p.q) @@ (r.s.t)).u) = (p, q, r + s + t, u) within g(5.6.7.8) ==> (5, 6.7, 18, 8)
        let g((all @@ ((r.s.t) @@ (p.q))).u) = (all, q, u) within g(5.6.7.8) ==> (5.6.7, 6.7, 8)",
    );
}

/// `{6..100}` and `{100..}` have one fingerprint, so only their structure tells them apart.
#[test]
fn values_with_one_fingerprint_are_two_states() {
    let [one, other] = [Shape::Range(6, 100), Shape::From(100)].map(Set::shaped);
    assert_eq!(one.fingerprint(), other.fingerprint());
    for (wrap, unwrap) in [
        ("s", "v"),
        ("(s, 0)", "let (s, _) = v within s"),
        ("<s>", "head(v)"),
        ("(| 0 => s |)", "mapLookup(v, 0)"),
        ("\\ _ @ s", "v(0)"),
        ("<s | _ <- <1..>>", "head(v)"),
        ("(diff(s, {3..4000}), s)", "let (_, s) = v within s"),
    ] {
        let folder = Folder::with_spec(&format!(
            "channel a, b, go, bad\nwrap(s) = {wrap}\nP(v) = go -> Q({unwrap})
Q(s) = if member(7, s) then STOP else bad -> STOP
assert RUN({{a, b, go}}) [T= a -> P(wrap({{6..100}})) [] b -> P(wrap({{100..}}))
assert RUN({{a, b, go}}) [T= b -> P(wrap({{6..100}})) [] a -> P(wrap({{100..}}))"
        ));
        let found = folder.json(&["check", "spec.cspe"]).1;
        let verdicts = crate::support::cli::column(&found["assertions"], "verdict");
        assert_eq!(verdicts, ["failed"; 2], "{wrap}: {found}");
    }
}

#[test]
fn order_and_built_ins() {
    check(
        r#"({1} < {1, 2}, {1} < {2}, {1} <= Int, "a" < "ab", "a" < "b", (1, {2}) < (1, {2, 3})) ==> (true, false, true, true, false, true)
        ("" == <>, card({"a", <'a'>}), set("aba"), seq({'b', 'a'})) ==> (true, 1, {'a', 'b'}, "ab")
        show((1, "a", '\'')) ==> "(1, \"a\", '\\'')"
        mapToList(mapDelete(mapUpdateMultiple(mapFromList(<(1, 1), (2, 2)>), <(2, 5), (3, 3)>), 1)) ==> <(2, 5), (3, 3)>
        mapUpdate((| 1 => 2 |), 1, 3) == mapUpdate(emptyMap, 1, 3) ==> true
        mapLookup((| 1 => 2 |), 2) ==> mapLookup((| 1 => 2 |), 2): the map has no key 2 …
        (relational_image({(1, 2), (1, 3)})(1), relational_inverse_image({(1, 2)})(3)) ==> ({2, 3}, {})
        mtransclose({(1, 2), (3, 2), (4, 5)}, {1, 3, 4, 6}) ==> {(1, 3)}
        (Inter({Int, {1, 2}, {2..}}), Inter({})) ==> ({2}, {})
        (({1}, 0) < ({2}, 1), (| 1 => 1 |) < (| 1 => 2 |), mapUpdateMultiple(emptyMap, <(1, 1), (1, 2)>)) ==> (false, false, (| 1 => 2 |))
        <scaled(x, 10) | x <- <"130.55", "-0.01", "1.3e2", ".5", "1e-99", "0e99">> ==> <1305, -1, 1300, 5, 0, 0>
        scaled("1e19", 1) ==> scaled("1e19", 1): `1e19` times 1 overflows …
        {millis(x) | x <- {"1970-01-02T01:00:00.25+01:00", "1970-01-02 00:00:00,250", "86400.2509", "19700101T230000.25-0100"}} ==> {86400250}
        (millisAs("Jan  2 00:00:01.5", "%b %e %H:%M:%S.%f"), millisAs("01/Jan/1970:01:00:00 +0100", "%d/%b/%Y:%H:%M:%S %z")) ==> (86401500, 0)
        millisAs("10 PST", "%H %Z") ==> millisAs("10 PST", "%H %Z"): `10 PST` is not a time …"#,
    );
}

/// The events that a process lists atom by atom are those that it takes, of all that there are.
#[test]
fn a_prefix_offers_just_the_events_that_it_takes() {
    for (prefix, count) in [
        ("send.Data?x?y!2", 4),
        ("send?m:Short?_", 9),
        ("send?Data.1.b?n when b or n == 0", 4),
        ("send?m!1 when m == Wide.5.true", 1),
        ("send!Wide.999?rest", 6),
        ("send?rest:{Ack.1, Data.0.true.2}", 2),
        ("pair?x?y!x.y", 4),
        ("pair!1.true?z:diff(Pair, {0.true})", 3),
        ("pair?0?_?1?_", 4),
        ("wrap?e", 5),
        ("wrap.pair?_?_!1?_", 2),
        ("?e:diff({| send.Wide.1 |}, {| send.Wide.1.true |})", 3),
    ] {
        // Many members make the monitor find a process by its keys.
        let program = program(&format!(
            "{SPEC}channel other : Int\nAll = {{| a, send, pair, wrap |}}\nP = ({prefix} -> STOP) ||| (||| i:{{1..40}} @ other.i -> STOP)"
        ));
        assert_eq!(program.diagnostics, [], "{prefix}");
        let (engine, env) =
            (Engine::new(&program, Limits::default(), Cancel::default()), Env::default());
        let body = |name| program[program.global(name).unwrap()].body().unwrap();
        let monitor = Alternatives::start(&engine, body("P"), &env).unwrap().unwrap();
        let all = engine.eval.members_of(body("All"), &env).unwrap().into_iter();
        let taken: Vec<Event> = (all.map(|it: Value| (*it.into_event().unwrap()).clone()))
            .filter(|event| matches!(monitor.peek(&engine, event).unwrap().0, Outcome::Accepted))
            .collect();
        let offers = monitor
            .offers(&engine, cspe_engine::explore::Breadth::search(10_000), None, None)
            .unwrap();
        let offered: Vec<_> =
            offers.events.into_iter().map(|it| it.event).take(taken.len() + 40).collect();
        assert_eq!(
            (taken.len(), offered.len(), &offered[..count]),
            (count, count + 40, &taken[..]),
            "{prefix}"
        );
    }
}

#[test]
fn processes_as_values_and_infinite_fields_run() {
    let folder = Folder::with_spec(&format!(
        "{SPEC}channel tree : Tree
channel bag : Set(Int).(Int, Char)
after(X) = a -> X
P = after(P)
Turn(<X> ^ rest) = X ; Turn(rest ^ <X>)
Cycle(s) = a -> Cycle(take(2, tail(s) ^ <head(s)>))
print down(2)
assert P [T= Turn(<a -> SKIP, a -> a -> SKIP>)
assert Cycle(<1, 2>) :[deadlock free]
assert (tree?t -> P) [| {{| tree |}} |] (tree!Node.(Node.(Node.Leaf.1.Leaf).2.Leaf).3.Leaf -> P) :[deadlock free]
assert (tree?t -> P) :[deadlock free]
assert (tree?t -> (if t == Leaf then P else STOP)) :[deadlock free]
assert (bag?s?_ -> (if card(s) < 2 then P else STOP)) :[deadlock free]
"
    ));
    let found = folder.json(&["check", "spec.cspe"]).1;
    let verdicts = crate::support::cli::column(&found["assertions"], "verdict");
    assert_eq!(
        verdicts,
        ["passed", "passed", "passed", "inconclusive", "failed", "failed"],
        "{found}"
    );
    assert_eq!(found["prints"][0]["value"], "<2, 1>");
    assert_eq!(
        folder.json(&["eval", "spec.cspe", "Data.1"]),
        (0, json!({ "value": "Data.1", "type": "Bool => Message" }))
    );
    assert_eq!(folder.run(&["eval", "spec.cspe", "1 / 0"]).status, 2);
}

/// Specs for which the monitor has a shorter way once there are many ids, against what they mean.
#[test]
fn many_ids_give_the_verdicts_of_few() {
    for (definition, closes_once, ends) in [
        ("M(s) = open?x -> M(union(s, {x})) [] ([] x:s @ close.x -> M(diff(s, {x})))", true, false),
        ("M(s) = open?x -> M(union(s, {x})) [] ?_:{| close.x | x <- s |} -> M(s)", false, false),
        (
            "M(s) = SKIP [] open?x -> (M(s) [| {close.x} |] close!x -> SKIP) [] close?x:s -> M(s)",
            true,
            true,
        ),
    ] {
        let start = if ends { "M(Int)" } else { "M({})" };
        let program = program(&format!("channel open, close : Int\n{definition}\nIt = {start}"));
        let engine = Engine::new(&program, Limits::default(), Cancel::default());
        let it = program[program.global("It").unwrap()].body().unwrap();
        let mut monitor = Alternatives::start(&engine, it, &Env::default()).unwrap().unwrap();
        let (mut random, mut is_open) = (fastrand::Rng::with_seed(1), Vec::new());
        for round in 0..1500 {
            let opens = round < 60 || round < 600 && random.bool();
            let id = if opens {
                is_open.len()
            } else if round < 600 {
                random.usize(..is_open.len())
            } else {
                round % is_open.len()
            };
            is_open.extend(opens.then_some(true));
            let event = engine
                .eval
                .read_event(&format!("{}.{id}", if opens { "open" } else { "close" }))
                .unwrap();
            let is_accepted =
                matches!(monitor.advance(&engine, &event).unwrap(), Outcome::Accepted);
            assert_eq!(is_accepted, is_open[id], "{definition} at {round}");
            is_open[id] &= opens || !closes_once;
            assert_eq!(monitor.status().ends, ends && !is_open.contains(&true));
            if round == 59 {
                let before = engine.eval.work();
                monitor.peek(&engine, &engine.eval.read_event("close.30").unwrap()).unwrap();
                assert!(
                    engine.eval.work() - before < 250,
                    "{definition}: {}",
                    engine.eval.work() - before
                );
            }
        }
    }
}

fn page(name: &str) -> String {
    std::fs::read_to_string(repository().join("docs").join(name)).unwrap()
}

fn block<'a>(text: &'a str, language: &str) -> &'a str {
    text.split_once(&format!("```{language}\n")).unwrap().1.split("```").next().unwrap()
}

#[test]
fn the_manual_has_the_right_values() {
    let page = page("data.md");
    let tables = page
        .split("\n\n")
        .filter(|it| it.lines().next().is_some_and(|it| it.ends_with("| expression | value |")));
    let rows: Vec<_> =
        tables.flat_map(|table| table.lines().skip(2)).map(|row| row.replace("\\|", "|")).collect();
    assert!(rows.len() > 10);
    for row in rows {
        let (start, wanted) = row.strip_suffix("` |").unwrap().rsplit_once("` | `").unwrap();
        assert_eq!(value_in(block(&page, "cspe"), start.rsplit_once(" | `").unwrap().1), wanted);
    }
}

/// `UPDATE_EXPECT=1` rewrites the page.
#[test]
fn the_manual_lists_the_built_ins() {
    let (page, head) = (page("data.md"), "| name | type | meaning |\n|---|---|---|\n");
    let mut fresh = page[..page.find(head).unwrap() + head.len()].to_owned();
    for builtin in Builtin::ALL {
        let (names, types): (Vec<_>, Vec<_>) =
            builtin.parameters().iter().filter_map(|it| it.split_once(": ")).unzip();
        let (name, of) = match names.is_empty() {
            true => (builtin.name().to_owned(), builtin.result().to_owned()),
            false => (
                format!("{}({})", builtin.name(), names.join(", ")),
                format!("({}) -> {}", types.join(", "), builtin.result()),
            ),
        };
        writeln!(
            fresh,
            "| `{name}` | `{}` | {} |",
            of.replace('|', "\\|"),
            builtin.documentation()
        )
        .unwrap();
    }
    expect_test::expect_file![repository().join("docs/data.md")].assert_eq(&fresh);
}

#[test]
fn the_patterns_for_logs_run_as_written() {
    let page = page("logs.md");
    let (_, patterns) = page.split_once("\n## Patterns").unwrap();
    let sections: Vec<_> = patterns.split("\n### ").skip(1).collect();
    assert_eq!(sections.len(), 5);
    for section in sections {
        let folder = Folder::with_spec(block(section, "cspe"));
        folder.write("log", block(section, "log"));
        let (command, shown) = block(section, "console").split_once('\n').unwrap();
        let ran = folder.run(&command.split(' ').skip(2).collect::<Vec<_>>());
        assert!(ran.status == 1 && shown.lines().all(|line| ran.stdout.contains(line)), "{ran:?}");
    }
}
