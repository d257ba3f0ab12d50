//! Files with more to report than an editor can take at once.

use serde_json::json;

use super::editor::{Editor, each};

#[test]
fn too_many_diagnostics_are_cut_to_the_gravest_with_a_notice() {
    let warnings: String = (0..12_000).map(|i| format!("P{i} = FAIL\n")).collect();
    let mut editor = Editor::start();
    editor.open("a.cspe", &format!("{warnings}Last = Missing\n"));
    let shown = editor.diagnostics("a.cspe");
    let codes = each(&shown, "code");
    assert_eq!((codes.len(), codes[0], codes[10_000]), (10_001, "limit", "unknown-name"));
    assert_eq!(shown[0]["severity"], 3);
    assert!(each(&shown, "message")[0].contains("has 12001 diagnostics"), "{}", shown[0]);

    editor.replace("a.cspe", "P = FAIL\n");
    editor.wait_for_codes("a.cspe", &["doomed"]);
}

#[test]
fn every_one_of_many_assertions_gets_its_verdict() {
    let passing = "assert SKIP :[has trace]: <>\n".repeat(20_100);
    let mut editor = Editor::start();
    editor.open("a.cspe", &format!("{passing}assert STOP :[deadlock free]\n"));
    let assertions = editor.assertions("a.cspe");
    let verdicts = each(&assertions, "verdict");
    assert_eq!(verdicts, [vec!["passed"; 20_100], vec!["failed"]].concat());
    let failed = editor.wait_for_codes("a.cspe", &["assertion-failed"]);
    assert_eq!(failed[0]["range"]["start"]["line"], json!(20_100));
}
