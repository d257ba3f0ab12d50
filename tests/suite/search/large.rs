//! What helps with a large model: reduction, a look depth first, a limit on time, and statistics.

use serde_json::{Value, json};

use crate::support::cli::{Folder, column, includes};

/// With `is_safe`, one of them takes the forks in the other order.
fn philosophers(count: usize, is_safe: bool) -> String {
    format!(
        "N = {count}
channel take, put : {{0..N - 1}}.{{0..N - 1}}
first(i) = if i == 0 and {is_safe} then 1 else i
second(i) = if i == 0 and {is_safe} then 0 else (i + 1) % N
Philosopher(i) = take.i.first(i) -> take.i.second(i) -> put.i.first(i) -> put.i.second(i) -> Philosopher(i)
Fork(f) = take?i!f -> put.i.f -> Fork(f)
Table = (||| i:{{0..N - 1}} @ Philosopher(i)) [| Events |] (||| f:{{0..N - 1}} @ Fork(f))
assert Table :[deadlock free]"
    )
}

fn first(text: &str, flags: &[&str]) -> Value {
    let (_, mut answer) = Folder::with_spec(text).json(&[&["check", "spec.cspe"], flags].concat());
    answer["assertions"][0].take()
}

fn summary(assertion: &Value) -> &str {
    assertion["summary"].as_str().unwrap()
}

#[test]
fn reduction_decides_thirty_philosophers_on_any_threads() {
    let asking = philosophers(30, true) + " :[partial order reduce]";
    let answers =
        [first(&asking, &[]), first(&philosophers(30, true), &["--reduce", "--threads", "1"])];
    assert_eq!(
        (&answers[0]["verdict"], &answers[0]["states"]),
        (&json!("passed"), &answers[1]["states"])
    );
    assert!(summary(&answers[0]).ends_with("; with partial-order reduction"), "{answers:?}");
    let found = first(&philosophers(30, false), &["--reduce"]);
    assert_eq!(found["counterexample"].as_array().unwrap().len(), 30);
}

#[test]
fn reduction_says_why_it_stands_aside() {
    let text = "channel a, b\nA = a -> A\nB = b -> B\nCount(n) = a -> Count(n + 1)\n";
    for (claim, why) in [
        ("A ||| B :[never fails]", "it could lose a counterexample"),
        ("A ||| B :[deterministic]", "it could lose a counterexample"),
        ("prioritise(A ||| B, <{}, {a}>) :[deadlock free]", "the process is one component"),
        ("B [T= (A ||| B) \\ {a}", "the process may diverge"),
        ("Count(0) [| {a} |] a -> B :[deadlock free]", "`Count(0)` has an error or too many"),
    ] {
        let found = first(&format!("{text}assert {claim}"), &["--reduce", "--max-states", "100"]);
        assert_eq!(found["verdict"], "passed", "{claim}");
        assert!(
            summary(&found).contains(&format!("no partial-order reduction, since {why}")),
            "{found}"
        );
    }
}

#[test]
fn a_search_that_is_cut_looks_depth_first_and_says_so() {
    let text = philosophers(16, false);
    let found = first(&text, &["--max-states", "5000"]);
    assert_eq!((&found["verdict"], &found["flaw"]["kind"]), (&json!("failed"), &json!("deadlock")));
    assert!(summary(&found).contains("may not be the shortest"), "{found}");
    let trace: Vec<_> =
        found["counterexample"].as_array().unwrap().iter().flat_map(Value::as_str).collect();
    let ran = Folder::with_spec(&text).json(&[
        "simulate",
        "spec.cspe",
        "Table",
        "--trace",
        &trace.join(","),
    ]);
    assert_eq!(ran.1["status"]["kind"], "stuck");
    assert_eq!(
        first(&philosophers(16, true), &["--max-states", "5000"])["verdict"],
        "inconclusive"
    );
}

#[test]
fn no_limit_on_memory_or_states_makes_a_false_counterexample() {
    let text = "channel c : {0..799}
channel d, e, f, y, z, go, bad
channel idle : {0..58}
Chosen = c?x -> (if x == 4 then RUN({go}) else bad -> c!x -> RUN({go}))
Chooser(v) = v -> c.4 -> STOP [] y -> z -> c?x -> STOP
Choosers = [| {| c, y, z |} |] v:{d, e, f} @ Chooser(v)
Net = (Chosen [| {| c |} |] Choosers) [| {| idle, y |} |] ([| {y} |] i:{0..58} @ y -> idle.i -> STOP)
assert y -> RUN(Events) [] ([] v:{d, e, f} @ v -> RUN({d, e, f, go, c.4})) [T= Net ; SKIP";
    assert_eq!(first(text, &[])["verdict"], "passed");
    let memories = (12..28).map(|it| ("--max-memory", it * 100_000));
    for (flag, limit) in memories.chain([3, 10, 30, 300].map(|it| ("--max-states", it))) {
        assert_ne!(first(text, &[flag, &limit.to_string()])["verdict"], "failed", "{flag} {limit}");
    }
}

#[test]
fn a_reduction_that_is_given_up_leaves_time_for_the_search() {
    let text = "channel a\nCount(n) = a -> Count(n + 1)\nassert Count(0) [| {a} |] a -> STOP :[divergence free]";
    let found = first(text, &["--reduce", "--time-limit", "4s", "--max-states", "1000000000"]);
    assert_eq!(found["verdict"], "passed");
}

const ENDLESS: &str = "channel a, b
channel c : Int
Count(n) = a -> Count(n + 1)
spin(n) = if n < 0 then true else spin(n + 1)
assert a -> STOP :[deadlock free]
assert Count(0) ||| RUN({b}) :[deadlock free]
assert a -> STOP [T= STOP
";
const NO_OTHER_LIMIT: [&str; 6] =
    ["check", "spec.cspe", "--max-states", "1000000000", "--max-evaluation", "1000000000000"];

#[test]
fn a_time_limit_leaves_one_assertion_open_and_the_others_decided() {
    let folder =
        Folder::with_spec(&format!("{ENDLESS}assert c?n -> (spin(n) & STOP) :[has trace]: <c.0>"));
    let (status, answer) = folder.json(&[&NO_OTHER_LIMIT[..], &["--time-limit", "1s"]].concat());
    let verdicts = column(&answer["assertions"], "verdict");
    assert_eq!((status, verdicts), (1, vec!["failed", "inconclusive", "passed", "inconclusive"]));
    let summaries = column(&answer["assertions"], "summary");
    assert!(
        summaries[1].contains("time limit") && summaries[1].contains("`Count(0)`"),
        "{summaries:?}"
    );
    assert_eq!(summaries[3], "the time limit was reached");
    assert_eq!(folder.run(&["check", "spec.cspe", "--time-limit", "0s"]).status, 2);
}

#[test]
#[cfg(unix)]
fn what_was_decided_survives_an_interrupt() {
    use std::io::{BufRead, BufReader};
    let folder = Folder::with_spec(ENDLESS);
    let flags = [&NO_OTHER_LIMIT[..], &["--format", "jsonl", "--junit", "report.xml"]].concat();
    let mut child = folder.command(&flags).spawn().unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines();
    let lines = lines.map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap());
    let mut assertions = lines.filter(|line| line["kind"] == "assertion");
    assert_eq!(assertions.next().unwrap()["verdict"], "failed");
    let id = child.id().to_string();
    std::process::Command::new("sh").args(["-c", r#"kill -s INT "$0""#, &id]).status().unwrap();
    let rest = Value::from_iter(assertions);
    let open = json!({ "verdict": "inconclusive", "summary": "interrupted" });
    assert!(includes(&rest, &json!([open, open])), "{rest}");
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert!(std::fs::read_to_string(folder.path("report.xml")).unwrap().contains("<failure"));
}

#[test]
fn a_choice_has_the_same_states_whatever_else_the_file_declares() {
    let text = "S = [] n:{0..3} @ (Again(n) |~| Again(n))\nAgain(n) = if n < 2 then S else STOP
assert S ||| RUN({a}) :[divergence free]";
    let states = |others: usize| {
        let others: String = (0..others).map(|at| format!("N{at} = {at} + 1\n")).collect();
        first(&format!("channel a\n{others}{text}"), &[])["states"].take()
    };
    assert!((1..40).all(|others| states(others) == states(0)));
}

#[test]
fn statistics_name_the_components_by_size_and_what_was_compressed() {
    let text = "transparent sbisim
channel a, b
Small = a -> Small
Large(n) = b -> Large((n + 1) % 50)
Wasteful(n) = a -> Wasteful((n + 1) % 7)
assert Small ||| Large(0) ||| sbisim(Wasteful(0)) :[deadlock free]";
    let wanted = json!({
        "components": [{ "name": "Large(0)", "line": 4, "states": 50 }, { "states": 1 }, { "states": 1 }],
        "compressions": [{ "name": "Wasteful(0)", "file": "spec.cspe", "before": 7, "after": 1 }],
        "transitions": 150,
    });
    let found = first(text, &["--stats"]);
    assert!(includes(&found["stats"], &wanted), "{found}");
    assert_eq!(first(text, &[]).get("stats"), None);
    let printed = Folder::with_spec(text).run(&["check", "spec.cspe", "--stats"]).stdout;
    assert!(printed.contains("Large(0) (spec.cspe:4): 50 states"), "{printed}");
}

#[test]
fn what_a_component_carries_and_never_shows_does_not_multiply_the_states() {
    let text = "channel get, set : {1..4}.{0..3}
Cell(name, store) = get.name!mapLookup(store, name) -> Cell(name, store) [] set.name?v -> Cell(name, mapUpdate(store, name, v))
Store(v) = ||| name:{1..4} @ Cell(name, (| 0 => (v + name) % 600, name => 0 |))
Cells = |~| v:{0..599} @ Store(v)
assert Cells :[deadlock free]
Wait(n) = if n == 0 then STOP else set?_ -> Wait(n - 1) [] get?_ -> Wait(n)
assert Cells [| Events |] Wait(5) :[deadlock free]";
    let (_, answer) = Folder::with_spec(text).json(&["check", "spec.cspe"]);
    let [passed, failed] = [0, 1].map(|at| &answer["assertions"][at]);
    assert!(passed["verdict"] == "passed" && passed["states"].as_u64() < Some(1000), "{passed}");
    assert_eq!(failed["counterexample"].as_array().unwrap().len(), 5, "{failed}");
}

#[test]
fn a_large_part_is_compressed_once_for_all_the_assertions_of_a_file() {
    let text = "transparent sbisim, dbisim
channel a, b, h
Count(n) = h -> a -> Count((n + 1) % 3000)
Part = dbisim(Count(0) \\ {h})
Whole = sbisim(Part ||| b -> STOP)
assert Whole :[deadlock free]
assert b -> STOP ||| RUN({a}) [FD= Whole
assert a -> STOP [T= prioritise(Whole, <{}, {a}>)";
    let printed = Folder::with_spec(text).run(&["check", "spec.cspe", "--stats"]).stdout;
    let counts = printed.lines().filter(|it| it.contains("compression")).map(str::trim);
    // Under a priority the silent steps count, so there it is compressed afresh.
    assert_eq!(Vec::from_iter(counts), ["2 compressions:", "1 compression:", "2 compressions:"]);
    assert!(printed.contains("2 assertions passed, 1 failed"), "{printed}");
}

const HIDDEN_WORK: &str = "transparent diamond
channel t : {0..15}
channel a, b
Work = (||| i : {0..14} @ t.i -> STOP) \\ {| t |}
";

#[test]
fn a_large_compression_waits_until_the_search_needs_it() {
    let text = |claim: &str| format!("{HIDDEN_WORK}assert {claim}");
    let blocked =
        "diamond(||| i : {0..14} @ t.i -> STOP) [| {| t |} |] t.0 -> STOP :[divergence free]";
    let wanted = json!({ "verdict": "passed", "states": 2, "stats": { "compressions": [{ "after": null }] } });
    let found = first(&text(blocked), &["--stats"]);
    assert!(includes(&found, &wanted), "{found}");

    let needed = text("RUN({b}) [F= diamond(Work) ||| a -> STOP");
    let found = first(&needed, &["--max-states", "32800"]);
    assert_eq!(found["counterexample"], json!([]), "{found}");
}

#[test]
fn a_counterexample_is_not_called_shortest_when_a_cap_may_hide_a_shorter() {
    let text = format!("{HIDDEN_WORK}assert RUN({{b}}) [F= Work ||| a -> STOP");
    let printed =
        |cap| Folder::with_spec(&text).run(&["check", "spec.cspe", "--max-states", cap]).stdout;
    let (cut, whole) = (printed("20000"), printed("100000"));
    assert!(cut.contains("1 failed") && cut.contains("shortest"), "{cut}");
    assert!(whole.contains("after 0 events") && !whole.contains("shortest"), "{whole}");
}

#[test]
fn a_deadlock_is_explained_after_its_components_were_minimised() {
    let text = "channel t : {0..60}
channel s : {0..3}
channel v, stop
Idle(i) = stop -> Idle(i) [] t.i -> STOP
Holder(n) = s?x -> Holder(x) [] n < 0 & v -> STOP
Blocked = (||| i : {20..45} @ Idle(i)) [| {| stop, t |} |] STOP
System = (||| i : {0..15} @ t.i -> STOP) ||| (Holder(0) [| {| s |} |] s?_ -> STOP) ||| Blocked
assert System \\ {| t, s |} :[deadlock free [F]]";
    let printed = Folder::with_spec(text).run(&["check", "spec.cspe"]).stdout;
    assert!(printed.contains("`Holder") && printed.contains("waits for"), "{printed}");
}

#[test]
fn minimising_does_not_fill_the_memory_with_states_that_are_never_reached() {
    let text = "channel c : {0..1999}
channel t, u : {0..17}
Cell(i) = t.i -> u.i -> Cell(i)
Wide(n) = c?x -> Wide(n * 2000 + x + 1)
assert (Wide(0) [| {| c |} |] c.0 -> STOP) ||| (||| i : {0..16} @ Cell(i)) :[deadlock free [F]]";
    assert_eq!(first(text, &["--max-memory", "100M"])["verdict"], "passed");
}

#[test]
fn of_two_compressions_in_a_row_the_one_that_removes_more_counts() {
    for [outer, inner] in [["sbisim", "diamond"], ["diamond", "sbisim"], ["explicate", "normal"]] {
        let text = format!(
            "transparent {outer}, {inner}\nchannel a, h\nP = h -> h -> a -> P
assert {outer}({inner}(P \\ {{h}})) :[deadlock free]"
        );
        assert_eq!(first(&text, &[])["states"], 1, "{text}");
    }
}

#[test]
fn a_long_clock_is_minimised() {
    let text = "transparent sbisim, dbisim
channel tick, ring, flip
Clock(n, noise) = if n == 0 then ring -> Clock(20000, 0) else tick -> (Clock(n - 1, 0) |~| Clock(n - 1, 1))
assert dbisim(Clock(20000, 0)) :[deadlock free]";
    assert_eq!(first(text, &[])["states"], 20001);
}

#[test]
fn going_through_a_finite_set_does_not_count_towards_the_default_limit() {
    let folder = Folder::with_spec("odd(n) = n % 2 == 1 and n * 3 % 2 == 1 and n * 5 % 2 == 1");
    let filtered =
        "card({(x, y) | x <- {1..1000}, y <- {1..1000}, odd(x + y), odd(y), odd(x + y)})";
    assert_eq!(folder.json(&["eval", "spec.cspe", filtered]).1["value"], "250000");
    for words in [&[filtered, "--max-evaluation", "20000001"][..], &["#<1..>"]] {
        let (status, answer) = folder.json(&[&["eval", "spec.cspe"], words].concat());
        assert_eq!((status, &answer["error"]["code"]), (2, &json!("limit")), "{words:?}");
    }
}

#[test]
fn a_deadlock_among_a_thousand_compressed_processes_is_told_without_following_them_all() {
    let text = "transparent normal
channel ask, grant : Bool
Lock = ask.true -> ask.false -> Lock [] grant.true -> grant.false -> Lock
User = ask.true -> grant.true -> ask.false -> grant.false -> User
Row(0) = normal(Lock [grant <-> ask] User)
Row(n) = normal(Row(n - 1) [grant <-> ask] Row(n - 1))
assert Row(8) [| Events |] Row(8)[[ask <- grant, grant <- ask]] :[deadlock free [F]]";
    let printed = Folder::with_spec(text).run(&["check", "spec.cspe"]).stdout;
    assert!(printed.contains("failed: deadlocks after 0 events"), "{printed}");
}
