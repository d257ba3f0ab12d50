//! What an editor does with a `log` declaration, and with a large log.

use std::io::Write;

use super::editor::{Editor, at, each};

const LOG: &str = r#"{"op": "idle", "job": {"id": 1}}
{"op": "start", "job": {"id": 7}, "note": "`*x*`"}
"#;

fn spec(rule: &str) -> String {
    format!(
        "channel start : Int\nP = start?_ -> P\nlog L {{\n  {rule}\n  else => <>\n}}\nassert P :[has trace]: \"run.log\"\n"
    )
}

#[test]
fn the_keys_of_the_log_are_offered_after_a_dollar_and_a_brace() {
    let mut editor = Editor::with_files(&[("run.log", LOG)]);
    editor.open("a.cspe", "");
    for (rule, column) in [("${", 4), ("${}", 4), ("${op} == \"start\" => start.${jo", 32)] {
        editor.replace("a.cspe", &spec(rule));
        let found = editor.ask("textDocument/completion", "a.cspe", at(3, column));
        assert_eq!(
            each(found["items"].as_array().unwrap(), "label"),
            ["op", "job.id", "note", "0"],
            "{rule}"
        );
    }
}

#[test]
fn hover_on_a_rule_shows_what_it_takes_and_a_bad_regex_is_an_error() {
    let mut editor = Editor::with_files(&[("run.log", LOG)]);
    editor.open("a.cspe", &spec("${op} == \"start\" => start.${job.id},"));
    for (line, column, wanted) in
        [(3, 20, "line 2 gives start.7\n  {\"op\": \"start\""), (4, 3, "line 1 is skipped")]
    {
        let hover = editor.ask("textDocument/hover", "a.cspe", at(line, column));
        assert!(hover["contents"]["value"].as_str().unwrap().contains(wanted), "{hover}");
    }
    editor.replace("a.cspe", &spec("matches(${op}, \"(a\") => start.1,"));
    editor.diagnostics_when("a.cspe", |all| {
        all.iter().any(|it| it["message"] == "this is no regex: unclosed group")
    });
}

#[test]
fn a_large_log_is_followed_as_it_grows_and_read_again_when_it_is_rewritten() {
    let good = "start.1000000000\n".repeat(20_000);
    let mut editor = Editor::with_files(&[("run.log", &good)]);
    editor.open(
        "a.cspe",
        "channel start : Int\nP = start?x when x > 0 -> P\nassert P :[has trace]: \"run.log\"\n",
    );
    assert_eq!(editor.assertions("a.cspe")[0]["verdict"], "passed");
    let mut log = std::fs::File::options().append(true).open(editor.path("run.log")).unwrap();
    log.write_all(b"start.1\nstart.0\n").unwrap();
    let failed = editor.wait_for_codes("a.cspe", &["assertion-failed"]);
    assert!(failed[0]["message"].as_str().unwrap().contains("line 20002 of the log"), "{failed:?}");
    editor.write("run.log", &format!("{good}start.1\nstart.2\nstart.3\n"));
    editor.wait_for_codes("a.cspe", &[]);
    // In place and longer, with one change far from both ends.
    let (before, after) = good.split_at(good.len() / 2);
    let changed =
        format!("{before}start.0000000000{}start.1\nstart.2\nstart.3\nstart.4\n", &after[16..]);
    let mut log = std::fs::File::options().write(true).open(editor.path("run.log")).unwrap();
    log.write_all(changed.as_bytes()).unwrap();
    let failed = editor.wait_for_codes("a.cspe", &["assertion-failed"]);
    assert!(failed[0]["message"].as_str().unwrap().contains("line 10001 of the log"), "{failed:?}");
}

#[test]
fn a_setting_has_hover_and_keys_come_from_the_records_of_a_folder() {
    let mut editor = Editor::with_files(&[("run/a.json", r#"{"Items": [{"at": 1}]}"#)]);
    let spec = "log L {\n  records = ${Items}, time = ${}\n}\nassert STOP :[has trace]: \"run\"\n";
    editor.open("a.cspe", spec);
    let found = editor.ask("textDocument/completion", "a.cspe", at(1, 31));
    assert_eq!(each(found["items"].as_array().unwrap(), "label"), ["at", "0"]);
    let hover = editor.ask("textDocument/hover", "a.cspe", at(1, 24));
    assert!(hover["contents"]["value"].as_str().unwrap().contains("to the nanosecond"), "{hover}");
}

#[test]
fn a_pattern_has_a_link_and_its_folders_offer_their_files() {
    let mut editor =
        Editor::with_files(&[("runs/1/a.log", ""), ("runs/2/a.log", ""), ("runs/2/b.log", "")]);
    editor.open(
        "a.cspe",
        "assert STOP :[has trace]: \"runs/*/a.log\"\nassert STOP :[has trace]: \"*.none\"",
    );
    let found = editor.ask("textDocument/completion", "a.cspe", at(0, 34));
    assert_eq!(each(found["items"].as_array().unwrap(), "label"), ["a.log", "b.log"]);
    let links = editor.ask("textDocument/documentLink", "a.cspe", serde_json::json!({}));
    let [link] = &links.as_array().unwrap()[..] else { panic!("{links}") };
    assert!(link["target"].as_str().unwrap().ends_with("runs/1/a.log"), "{link}");
}

#[test]
fn a_pattern_of_folders_is_checked_again_when_a_file_comes_or_changes() {
    let mut editor = Editor::with_files(&[("runs/1/a.log", "start.1\n")]);
    editor.open(
        "a.cspe",
        "channel start : Int\nP = start.1 -> P\nassert P :[has trace]: \"runs/*/\"\n",
    );
    assert_eq!(editor.assertions("a.cspe")[0]["verdict"], "passed");
    std::fs::create_dir(editor.path("runs/2")).unwrap();
    editor.write("runs/2/b.log", "start.2\n");
    editor.wait_for_codes("a.cspe", &["assertion-failed"]);
    editor.write("runs/2/b.log", "start.1\n");
    editor.wait_for_codes("a.cspe", &[]);
}
