//! Specs in several files.

use serde_json::{Value, json};

use super::editor::{Editor, at, range};

const MAIN: &str = "include \"lib/common.cspe\"\nP = a -> Q\n";
const COMMON: &str = "channel a\nQ = a -> STOP\n";
const RENAMED: &str = "channel a\nOther = a -> STOP\n";
const UNKNOWN: &[&str] = &["unknown-name"];

fn opened(files: &[(&str, &str)], name: &str) -> Editor {
    let mut editor = Editor::with_files(files);
    editor.open_from_disk(name);
    editor
}

#[test]
fn a_buffer_wins_over_the_disk_until_it_is_closed() {
    let mut editor = opened(&[("main.cspe", MAIN), ("lib/common.cspe", COMMON)], "main.cspe");
    assert_eq!(editor.diagnostics("main.cspe"), [] as [Value; 0]);
    editor.open("lib/common.cspe", RENAMED);
    editor.wait_for_codes("main.cspe", UNKNOWN);
    editor.expect("workspace/semanticTokens/refresh");
    editor.replace("lib/common.cspe", COMMON);
    editor.wait_for_codes("main.cspe", &[]);
    editor.replace("lib/common.cspe", RENAMED);
    editor.wait_for_codes("main.cspe", UNKNOWN);
    editor.close("lib/common.cspe");
    editor.wait_for_codes("main.cspe", &[]);
}

#[test]
fn a_buffer_that_was_never_saved_can_be_included() {
    let mut editor = Editor::with_files(&[("specs/empty.cspe", "")]);
    editor.open("specs/main.cspe", &MAIN.replace("lib/", "../lib/"));
    editor.diagnostics_when("specs/main.cspe", |it| it.iter().any(|it| it["code"] == "include"));
    editor.open("lib/common.cspe", COMMON);
    editor.wait_for_codes("specs/main.cspe", &[]);
}

#[test]
fn changes_on_disk_are_seen_with_no_word_from_the_editor() {
    let mut editor = opened(&[("main.cspe", MAIN)], "main.cspe");
    let is_missing = |it: &[Value]| it.iter().any(|it| it["code"] == "include");
    for _ in 0..2 {
        editor.diagnostics_when("main.cspe", is_missing);
        editor.write("lib/common.cspe", COMMON);
        editor.wait_for_codes("main.cspe", &[]);
        editor.write("lib/common.cspe", RENAMED);
        editor.wait_for_codes("main.cspe", UNKNOWN);
        editor.write("lib/saving", COMMON);
        std::fs::rename(editor.path("lib/saving"), editor.path("lib/common.cspe")).unwrap();
        editor.wait_for_codes("main.cspe", &[]);
        std::fs::remove_dir_all(editor.path("lib")).unwrap();
    }
}

#[test]
fn a_change_that_the_editor_reports_is_seen_by_the_next_request() {
    let mut editor = opened(&[("main.cspe", MAIN), ("lib/common.cspe", COMMON)], "main.cspe");
    editor.diagnostics("main.cspe");
    editor.write("lib/common.cspe", "channel a\n-- Freshly written.\nQ = a -> STOP\n");
    let changes = json!([{ "uri": editor.uri("lib/common.cspe"), "type": 2 }]);
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": changes }));
    let hover = editor.ask("textDocument/hover", "main.cspe", at(1, 9));
    assert!(hover.to_string().contains("Freshly written"), "{hover}");
}

#[test]
fn each_diagnostic_is_in_its_own_file_while_that_is_in_use() {
    let common = "channel a\nQ = a -> STOP [] FAIL\n";
    let mut editor = opened(&[("main.cspe", MAIN), ("lib/common.cspe", common)], "main.cspe");
    let diagnostics = editor.wait_for_codes("lib/common.cspe", &["doomed"]);
    assert_eq!(diagnostics[0]["range"], range((1, 17), (1, 21)));
    assert_eq!(editor.diagnostics("main.cspe"), [] as [Value; 0]);
    editor.replace("main.cspe", "");
    editor.wait_for_codes("lib/common.cspe", &[]);
    editor.replace("main.cspe", MAIN);
    editor.wait_for_codes("lib/common.cspe", &["doomed"]);
    editor.close("main.cspe");
    editor.wait_for_codes("lib/common.cspe", &[]);
}

#[test]
fn an_included_file_is_understood_in_its_context() {
    let files = [
        ("top/main.cspe", "channel a\ninclude \"../middle.txt\"\nBad = Nowhere\n"),
        ("middle.txt", "include \"parts/deep/part.cspe\"\n"),
        ("parts/deep/part.cspe", "Q = a -> Q\nassert Q :[has trace]: <a>\n"),
    ];
    let mut editor = opened(&files, "parts/deep/part.cspe");
    assert_eq!(editor.diagnostics("parts/deep/part.cspe"), [] as [Value; 0]);
    assert_eq!(editor.assertions("parts/deep/part.cspe")[0]["verdict"], "passed");
    let main = editor.uri("top/main.cspe");
    assert!(editor.inbox.iter().all(|it| it["params"]["uri"] != main), "it is not open");

    std::fs::remove_file(editor.path("top/main.cspe")).unwrap();
    editor.diagnostics_when("parts/deep/part.cspe", |it| !it.is_empty());
    editor.write("new/main.cspe", files[0].1);
    editor.wait_for_codes("parts/deep/part.cspe", &[]);
}

#[test]
fn a_cycle_is_harmless() {
    let files = [
        ("a.cspe", "include \"b.cspe\"\ninclude \"a.cspe\"\nchannel e\nA = e -> B\n"),
        ("b.cspe", "include \"./a.cspe\"\nB = e -> A [] FAIL\n"),
    ];
    let mut editor = opened(&files, "b.cspe");
    editor.open_from_disk("a.cspe");
    editor.wait_for_codes("a.cspe", &[]);
    editor.wait_for_codes("b.cspe", &["doomed"]);
}

#[test]
fn a_shared_file_gets_each_diagnostic_once_and_no_false_hint() {
    let files = [
        ("one.cspe", "include \"common.cspe\"\nP = a -> Q\n"),
        ("two.cspe", "include \"common.cspe\"\nP = b -> Q\n"),
        ("common.cspe", "channel a, b\nQ = STOP [] FAIL\n"),
    ];
    let mut editor = opened(&files, "one.cspe");
    editor.wait_for_codes("common.cspe", &["doomed"]);
    editor.open_from_disk("two.cspe");
    editor.open_from_disk("common.cspe");
    assert_eq!(editor.diagnostics("common.cspe").len(), 1);
    assert_eq!(editor.diagnostics("two.cspe"), [] as [Value; 0]);
}

#[cfg(unix)]
#[test]
fn a_file_is_one_file_through_a_link() {
    let mut editor = Editor::with_files(&[("main.cspe", MAIN), ("real/common.cspe", COMMON)]);
    std::os::unix::fs::symlink(editor.path("real"), editor.path("lib")).unwrap();
    editor.open_from_disk("main.cspe");
    editor.open("real/common.cspe", RENAMED);
    editor.wait_for_codes("main.cspe", UNKNOWN);
    editor.open("lib/common.cspe", super::DOOMED);
    editor.wait_for_codes("lib/common.cspe", &["doomed"]);
}

#[test]
fn a_workspace_folder_can_be_added() {
    let elsewhere = Editor::with_files(&[("main.cspe", "channel a\ninclude \"lib/part.cspe\"\n")]);
    elsewhere.write("lib/part.cspe", "");
    let (mut editor, part) = (Editor::start(), elsewhere.uri("lib/part.cspe"));
    editor.open(&part, "Q = a -> Q\n");
    editor.wait_for_codes(&part, UNKNOWN);
    let event = json!({ "added": [{ "uri": elsewhere.uri(""), "name": "" }], "removed": [] });
    editor.notify("workspace/didChangeWorkspaceFolders", json!({ "event": event }));
    editor.wait_for_codes(&part, &[]);
}

#[test]
fn a_nested_include_is_found_from_the_folder_of_its_root() {
    let files = [
        ("main.cspe", "include \"lib/outer.cspe\"\nP = a -> Q\nchannel b\n"),
        ("lib/outer.cspe", "include \"lib/middle.cspe\"\n"),
        ("lib/middle.cspe", "include \"lib/common.cspe\"\n"),
        ("lib/common.cspe", COMMON),
    ];
    let mut editor = opened(&files, "main.cspe");
    editor.open("lib/common.cspe", RENAMED);
    editor.wait_for_codes("main.cspe", UNKNOWN);
    // The file is understood in its root, which declares `b`.
    editor.replace("lib/common.cspe", "channel a\nQ = b -> Q\nR = 1 + true\n");
    editor.wait_for_codes("lib/common.cspe", &["type-mismatch"]);
    editor.wait_for_codes("main.cspe", &[]);

    editor.write("lib/lib/middle.cspe", "include \"../common.cspe\"\n");
    editor.open_from_disk("lib/outer.cspe");
    editor.wait_for_codes("lib/outer.cspe", &["ambiguous-include"]);
}
