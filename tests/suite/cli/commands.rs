use std::io::Read;

use serde_json::json;

use crate::support::cli::{Folder, column, example};

const SPEC: &str = "channel a, b\nchannel n : {0..2}\nP = a -> P [] b -> FAIL\nUp(k) = n!k -> Up(k + 1)\nCount(k) = a -> Count(k + 1)\n";

#[test]
fn check_exits_by_what_it_found() {
    for (more, flags, status) in [
        ("assert P :[deadlock free]", &[][..], 0),
        ("Q = FAIL", &[], 0),
        ("Q = FAIL", &["--deny-warnings"], 1),
        ("Q = a ->", &[], 1),
        ("assert P :[never fails]", &[], 1),
        ("assert Count(0) :[deadlock free]", &["--max-states", "50"], 2),
        ("assert Count(0) :[deadlock free]\nassert P :[never fails]", &["--max-states", "50"], 1),
        ("assert P :[has trace]: \"missing.csv\"", &[], 2),
        ("", &["missing.cspe"], 2),
        ("", &["--no-such-flag"], 2),
    ] {
        let (folder, args) = (
            Folder::with_spec(&format!("{SPEC}{more}")),
            [&["check", "spec.cspe"], flags].concat(),
        );
        assert_eq!(
            (folder.run(&args).status, folder.json(&args).0),
            (status, status),
            "{more} {flags:?}"
        );
    }
}

#[test]
fn check_gives_places_in_characters_and_bytes() {
    let folder = Folder::with_spec(
        "channel é\r\n{- 日本\u{c}\t-} P = é -> Q\r\nassert é -> STOP :[has trace]: <é, é>",
    );
    let (_, found) = folder.json(&["check", "spec.cspe"]);
    assert_eq!(column(&found["diagnostics"], "code"), ["unknown-name", "assertion-failed"]);
    assert_eq!(
        found["diagnostics"][0]["range"]["start"],
        json!({ "line": 2, "column": 20, "offset": 36 })
    );
    assert_eq!(
        (&found["assertions"][0]["line"], &found["assertions"][0]["counterexample"]),
        (&json!(3), &json!(["é", "é"]))
    );
    let drawn = folder.run(&["check", "spec.cspe"]).stdout;
    assert!(drawn.contains("spec.cspe:2:20") && !drawn.contains('\u{1b}'), "{drawn}");
}

#[test]
fn a_folder_is_checked_with_each_included_file_in_its_context_once() {
    let folder = Folder::with_spec("include \"lib/part.cspe\"\nchannel a");
    folder.write("other.cspe", "include \"spec.cspe\"");
    folder.write("third.cspe", "include \"./lib/../lib/part.cspe\"\nchannel a");
    folder.write("lib/part.cspe", "P = a -> (P ||| FAIL)\nassert P :[has trace]: <>");
    let (status, found) = folder.json(&["check", "."]);
    assert_eq!((status, column(&found["diagnostics"], "code")), (0, vec!["doomed", "never-runs"]));
    assert_eq!(column(&found["assertions"], "file"), ["./lib/part.cspe"]);
}

#[test]
fn specs_are_read_as_editors_save_them() {
    let folder = Folder::with_spec("");
    let text = example("transactions.cspe");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    for bytes in [
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r").into(),
        utf16(&text, u16::to_le_bytes),
        utf16(&text.replace('\n', "\r\n"), u16::to_be_bytes),
    ] {
        folder.write("spec.cspe", bytes);
        assert_eq!(
            column(&folder.json(&["check", "spec.cspe"]).1["assertions"], "verdict"),
            ["passed"; 7]
        );
    }
    folder.write("spec.cspe", b"channel a\nx =caf\xe9");
    let (status, found) = folder.json(&["check", "spec.cspe"]);
    assert!(
        status == 2
            && found["error"]["message"]
                .as_str()
                .unwrap()
                .contains("line 2, column 7 has the byte 0xE9"),
        "{found}"
    );
}

#[test]
fn a_broken_process_or_an_evaluation_error_is_no_answer() {
    let folder = Folder::with_spec(&format!("{SPEC}Bad = a ->\n"));
    for command in ["traces", "simulate", "monitor", "graph"] {
        for (process, cause) in [
            ("Nope", "not declared"),
            ("Bad", "line 6"),
            ("Up", "arguments"),
            ("a ->", "expected a process"),
            ("a", "is an event"),
        ] {
            let (status, found) = folder.json(&[command, "spec.cspe", process]);
            assert!(
                status == 2 && found["error"]["message"].as_str().unwrap().contains(cause),
                "{command} {process}: {found}"
            );
        }
        let ran = folder.run_with_input(&[command, "spec.cspe", "Up(2)"], "n.2\nn.0");
        assert!(
            ran.status == 2 && (ran.stdout + &ran.stderr).contains("3 is outside {0, 1, 2}"),
            "{command}"
        );
    }
}

#[test]
fn traces_says_when_it_sampled_or_cut() {
    let folder = Folder::with_spec("channel a, b\nchannel big : Int\nP = a -> P [] b -> P");
    let exhaustive = |args: &[&str]| {
        let (status, found) = folder.json(&[&["traces", "spec.cspe"], args].concat());
        (status, found["exhaustive"].as_bool().unwrap())
    };
    assert_eq!(exhaustive(&["P ||| big!1 -> SKIP"]), (0, true));
    assert_eq!(exhaustive(&["a -> big?_ -> STOP", "--depth", "1"]), (0, true));
    assert_eq!(exhaustive(&["a -> big?_ -> STOP", "--depth", "2"]), (0, false));
    assert_eq!(exhaustive(&["P", "--depth", "60", "--max-states", "100"]), (2, false));
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let folder = Folder::with_spec("channel a, b\nP = a -> P [] b -> P");
    let mut child = folder.command(&["traces", "spec.cspe", "P", "--depth", "14"]).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 8]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn simulate_runs_a_given_trace_or_takes_orders() {
    let folder = Folder::with_spec(SPEC);
    let given = |trace| folder.run(&["simulate", "spec.cspe", "P ||| STOP", "--trace", trace]);
    assert_eq!(["a, a", "a, b", "n.0", "n.9"].map(|trace| given(trace).status), [0, 1, 1, 2]);
    assert!(given("a, b").stdout.contains("τ  by fail-parallel-left"));
    let orders = "1\nnonsense\n:back\n:failure\n:assert\n:reset\n:random 3 1\n:quit\n";
    let ran = folder.run_with_input(&["simulate", "spec.cspe", "P", "--interactive"], orders);
    for expected in [
        "[2] b  ✗ fatal",
        "`nonsense` is not a declared channel",
        "assert not P :[has trace]: <b>",
        "A random run of 3 events",
    ] {
        assert!(ran.stdout.contains(expected), "{expected}: {}", ran.stdout);
    }
}

#[test]
fn a_graph_keeps_a_users_text_as_text() {
    let folder =
        Folder::with_spec(r#"channel say : String  P = say!"<img src=x> [a](b) \" &lt;" -> FAIL"#);
    let dot = folder.run(&["graph", "spec.cspe", "P"]).stdout;
    assert!(
        dot.contains(r#"n0 -> n1 [label="say.\"<img src=x> [a](b) \\\" &amp;lt;\"", color=red"#),
        "{dot}"
    );
    let mermaid = folder.run(&["graph", "spec.cspe", "P", "--format", "mermaid"]).stdout;
    assert!(
        mermaid.contains(
            "n0 --x|\"say.#34;#60;img src#61;x#62; #91;a#93;#40;b#41; #92;#34; #38;lt#59;#34;\"| n1"
        ),
        "{mermaid}"
    );
}

#[test]
fn fmt_changes_only_what_it_can_read() {
    let (untidy, tidy) = ("channel a\r\nP=a->P\r\n", "channel a\r\nP = a -> P\r\n");
    let folder = Folder::with_spec(&format!("\u{feff}{untidy}"));
    let read = |name| std::fs::read_to_string(folder.path(name)).unwrap();
    assert_eq!(
        (folder.run(&["fmt", "--check", "."]).status, read("spec.cspe")),
        (1, format!("\u{feff}{untidy}"))
    );
    assert_eq!(folder.run_with_input(&["fmt", "-"], untidy).stdout, tidy);
    folder.write("broken.cspe", "P=a->");
    let ran = folder.run(&["fmt", "."]);
    assert!(
        ran.status == 2
            && ran.stderr.contains("broken.cspe:1:6")
            && ran.stderr.contains("untouched"),
        "{ran:?}"
    );
    assert_eq!(
        (read("spec.cspe"), read("broken.cspe")),
        (format!("\u{feff}{tidy}"), "P=a->".into())
    );
    assert_eq!(folder.run(&["fmt", "--check", "spec.cspe"]).status, 0);
}

#[test]
fn it_knows_its_version_and_completes_in_shells() {
    let folder = Folder::with_spec("");
    assert_eq!(folder.run(&["--version"]).stdout, format!("cspe {}\n", env!("CARGO_PKG_VERSION")));
    assert!(folder.run(&["completions", "bash"]).stdout.contains("--require-termination"));
}

#[test]
fn check_counts_unused_names_unless_asked_to_list_them() {
    let folder = Folder::with_spec("channel a, spare_\nP(x, y, made_) = a -> STOP\n");
    let quiet = folder.run(&["check", "spec.cspe"]).stdout;
    assert!(quiet.starts_with("2 unused names; `--hints` lists them\n0 errors"), "{quiet}");
    let listed = folder.run(&["check", "spec.cspe", "--hints"]).stdout;
    assert_eq!(listed.matches("is never used").count(), 2, "{listed}");
    assert!(!listed.contains("--hints"), "{listed}");
    let (_, found) = folder.json(&["check", "spec.cspe"]);
    assert_eq!(column(&found["diagnostics"], "code"), ["unused"; 2]);
}

#[test]
fn cspe_log_says_which_fallback_fired() {
    // Each event makes a new renaming, until the engine's memo of them is full.
    let spec = "channel a\nchannel v : Int\nR(k) = (a -> SKIP)[[a <- v.k]] ; R(k + 1)\nP = R(0)\n";
    let folder = Folder::with_spec(spec);
    folder.write("run.log", (0..5000).map(|k| format!("v.{k}\n")).collect::<String>());
    let stderr = |filter: &str| {
        let mut command = folder.command(&["monitor", "spec.cspe", "P", "run.log"]);
        let output = command.env("CSPE_LOG", filter).output().unwrap();
        assert_eq!(output.status.code(), Some(0));
        String::from_utf8(output.stderr).unwrap()
    };
    assert!(stderr("debug").contains("cspe_engine::memo: a memo of the engine is full"));
    assert!(!stderr("cspe_search=debug").contains("memo"));
    assert!(stderr("cspe_search=loud").starts_with("warning: CSPE_LOG is ignored"));
}
