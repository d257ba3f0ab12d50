//! The search's flags and limits, on the command line.

use serde_json::json;

use crate::support::cli::{CSPE, Folder, column};

/// Each lamp doubles the states.
fn lamps(count: usize) -> String {
    format!(
        "channel on, off : {{1..{count}}}\nLamp(i) = on.i -> off.i -> Lamp(i)
Lamps = ||| i:{{1..{count}}} @ Lamp(i)\nassert Lamps :[deadlock free]\n"
    )
}

#[test]
fn only_a_given_budget_caps_a_network_and_it_does_so_exactly() {
    let folder = Folder::with_spec(&lamps(17));
    for (flags, status, states) in [
        (&["--threads", "1"][..], 0, 1 << 17),
        (&["--threads", "3", "--max-states", "131072"], 0, 1 << 17),
        (&["--max-states", "131071"], 2, (1 << 17) - 1),
        (&["--max-states", "1"], 2, 1),
    ] {
        let (found, answer) = folder.json(&[&["check", "spec.cspe"], flags].concat());
        assert_eq!(
            (found, &answer["assertions"][0]["states"]),
            (status, &json!(states)),
            "{flags:?}"
        );
    }
}

#[test]
fn a_cap_bounds_the_silent_steps_that_determinism_follows() {
    let text = "channel a\nDown(n) = if n == 0 then END else Down(n - 1) |~| Down(n - 1)
assert Down(100) :[deterministic]\nEND = ";
    let answer = |end: &str, flags: &[&str]| {
        let folder = Folder::with_spec(&format!("{text}{end}"));
        let (status, answer) = folder.json(&[&["check", "spec.cspe"], flags].concat());
        (status, answer["assertions"][0]["states"].to_string())
    };
    let (status, states) = answer("a -> STOP", &[]);
    assert_eq!((status, answer("a -> STOP", &["--max-states", &states]).0), (0, 0));
    let broken = "head(<>) & STOP";
    assert_eq!((answer(broken, &[]).0, answer(broken, &["--max-states", "50"]).0), (1, 2));
}

#[test]
fn past_a_limit_the_verdict_says_how_far_it_got() {
    let summary = |text: &str, flags: &[&str]| {
        let (status, answer) =
            Folder::with_spec(text).json(&[&["check", "spec.cspe"], flags].concat());
        assert_eq!((status, column(&answer["assertions"], "verdict")), (2, vec!["inconclusive"]));
        column(&answer["assertions"], "summary")[0].to_owned()
    };
    assert!(summary(&lamps(40), &["--max-memory", "8M"]).contains("ran out of memory, after"));
    let growing =
        "channel a, b\nUp(n) = a -> Up(n + 1)\nB = b -> B\nassert B ||| Up(0) :[deadlock free]";
    assert!(summary(growing, &[]).contains("`Up` keeps growing"));
    for process in
        ["deter(STOP)", "WEAK_BUFFER(1, c, {(a, b)})", "SIGNAL_BUFFER(1, c, c, {(a, b)})"]
    {
        let text = format!("channel a, b, c\nassert {process} :[deadlock free]");
        assert!(summary(&text, &[]).contains("unsupported"), "{process}");
    }
}

#[test]
fn a_limit_that_a_run_meets_in_a_type_names_the_channel() {
    let text =
        "channel huge : {x + 1 | x <- {1..1000000000}}\nassert huge?_ -> STOP [T= huge.2 -> STOP";
    let (status, answer) = Folder::with_spec(text).json(&["check", "spec.cspe"]);
    assert_eq!((status, column(&answer["diagnostics"], "code")), (2, vec!["limit"]));
    let related = column(&answer["diagnostics"][0]["related"], "message");
    assert!(related.contains(&"met while working out the type of `huge`"), "{related:?}");
}

#[test]
fn an_unsupported_model_is_named_as_the_reason_and_is_no_pass() {
    let (status, answer) = Folder::with_spec("assert STOP [R= STOP").json(&["check", "spec.cspe"]);
    let summaries = column(&answer["assertions"], "summary");
    assert_eq!((status, summaries), (2, vec!["its model is not supported"]));
}

#[cfg(target_os = "linux")]
#[test]
fn under_a_real_cap_on_memory_the_verdict_is_inconclusive() {
    let heavy = "channel t\nC(s, n) = t -> C(s ^ <n>, n + 1) [] t -> C(<n> ^ s, n + 1)
assert C(<>, 0) :[deadlock free]";
    for spec in [heavy, &lamps(40)] {
        let folder = Folder::with_spec(spec);
        let script =
            r#"ulimit -v 400000 && exec "$0" check "$1" --max-states 999999999 --threads 2"#;
        let mut capped = std::process::Command::new("sh");
        let ran = capped.args(["-c", script, CSPE]).arg(folder.path("spec.cspe")).output().unwrap();
        assert_eq!(ran.status.code(), Some(2), "{ran:?}");
        assert!(String::from_utf8_lossy(&ran.stdout).contains("ran out of memory"), "{ran:?}");
    }
}

#[test]
fn assertions_can_be_chosen() {
    let folder = Folder::with_spec("assert STOP :[deadlock  free]\nassert STOP :[deterministic]\n");
    let run = |flags: &[&str]| {
        let (status, answer) = folder.json(&[&["check", "spec.cspe"], flags].concat());
        (status, column(&answer["assertions"], "verdict").join(" "))
    };
    assert_eq!(run(&["--only", "determ"]), (0, "passed".into()));
    assert_eq!(run(&["--only", "deadlock free"]), (1, "failed".into()));
    assert_eq!(run(&["--only", "livelock"]), (2, String::new()));
    assert_eq!(run(&["--no-assertions"]), (0, String::new()));
}

#[test]
fn a_graph_is_written_in_the_aldebaran_format_only_if_it_is_whole() {
    let folder = Folder::with_spec(
        "channel a, i\nchannel big : Int\nP = (a -> i -> SKIP [] i -> FAIL) \\ {a}",
    );
    let graph = |process| folder.run(&["graph", "spec.cspe", process, "--format", "aut"]);
    assert_eq!(graph("P").stdout, "des (0, 3, 4)\n(0, i, 1)\n(1, \"i!\", 2)\n(2, \"✓\", 3)\n");
    let sampled = graph("big?_ -> STOP");
    assert!(sampled.status == 2 && sampled.stdout.is_empty() && sampled.stderr.contains("sampled"));
}
