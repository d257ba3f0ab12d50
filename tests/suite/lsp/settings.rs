//! Settings, however they come.

use serde_json::{Value, json};

use super::editor::{Editor, at, each};
use super::wire;

/// Fifty states, so a budget of ten is too small.
const COUNTER: &str =
    "channel a\nC(n) = a -> C((n + 1) % 50)\nassert C(0) :[deadlock free]\nP = a -> P\n";
const CUT_SHORT: &[&str] = &["assertion-inconclusive"];

fn configure(editor: &mut Editor, settings: Value) {
    editor.notify("workspace/didChangeConfiguration", json!({ "settings": settings }));
}

fn verdict(editor: &mut Editor) -> String {
    each(&editor.assertions("a.cspe"), "verdict").concat()
}

#[test]
fn every_shape_applies_without_a_restart() {
    let mut editor = Editor::start();
    editor.open("a.cspe", COUNTER);
    for settings in [
        json!({ "cspe": { "search": { "budget": 10 } } }),
        json!({ "search": { "budget": 10 } }),
        json!({ "cspe.search.budget": 10.0 }),
        json!({ "cspe": { "search.budget": 10, "preview": [], "path": "elsewhere" } }),
    ] {
        assert_eq!(verdict(&mut editor), "passed");
        configure(&mut editor, settings);
        editor.wait_for_codes("a.cspe", CUT_SHORT);
        configure(&mut editor, json!({ "cspe": {} }));
        editor.wait_for_codes("a.cspe", &[]);
    }
}

#[test]
fn initialisation_options_lie_under_later_settings() {
    let options = json!({ "search": { "budget": 10 } });
    let params = json!({ "capabilities": {}, "initializationOptions": options });
    let mut editor = Editor::spawn(&mut wire::server()).initialise(params);
    editor.open("a.cspe", COUNTER);
    assert_eq!(verdict(&mut editor), "inconclusive");
    configure(&mut editor, json!({ "search": { "budget": 1000 } }));
    assert_eq!(verdict(&mut editor), "passed");
    configure(&mut editor, json!({ "preview": { "depth": 2 } }));
    assert_eq!(verdict(&mut editor), "inconclusive");
}

#[test]
fn an_editor_that_can_be_asked_is() {
    let mut editor = Editor::offering(json!({ "workspace": { "configuration": true } }));
    editor.settings = json!({ "search": { "budget": 10 } });
    assert_eq!(editor.expect("workspace/configuration")["items"], json!([{ "section": "cspe" }]));
    editor.open("a.cspe", COUNTER);
    editor.wait_for_codes("a.cspe", CUT_SHORT);
    editor.settings = Value::Null;
    configure(&mut editor, Value::Null);
    editor.wait_for_codes("a.cspe", &[]);
}

#[test]
fn a_bad_value_is_reported_and_ignored() {
    let mut editor = Editor::start();
    editor.open("a.cspe", COUNTER);
    configure(&mut editor, json!({ "search": { "budget": 10 } }));
    for bad in [json!("many"), json!(0), json!(-1), json!(1.5), json!(1e30), json!([1])] {
        configure(&mut editor, json!({ "search": { "budget": bad } }));
        let message = editor.expect("window/showMessage")["message"].to_string();
        assert!(
            message.contains("cspe.search.budget") && message.contains("stays at 10"),
            "{message}"
        );
        assert_eq!(verdict(&mut editor), "inconclusive");
    }
}

#[test]
fn the_preview_follows_its_settings() {
    let mut editor = Editor::offering(json!({}));
    editor.open("a.cspe", "channel a, b, c\nP(k) = a -> Q(a, k) [] b -> Q(b, k) [] c -> Q(c, k)\nQ(e, k) = e -> Q(e, k + 1)\n");
    for (depth, count) in [(2, 3), (7, 1)] {
        configure(&mut editor, json!({ "preview": { "depth": depth, "count": count } }));
        let hover = editor.ask("textDocument/hover", "a.cspe", at(1, 0));
        let text = hover["contents"]["value"].as_str().unwrap();
        assert!(text.contains(&format!("up to {depth} events")), "{text}");
        assert_eq!(text.lines().filter(|it| it.contains('→')).count(), count, "{text}");
    }
}

#[test]
fn the_limits_are_settings() {
    let mut editor = Editor::start();
    let spec = "channel a\nf(n) = if n == 0 then 0 else f(n - 1)
P = [] n:{0..20} @ a -> a -> (f(500 + n) == 0 & STOP)\nassert P :[has trace]: <a, a>\n";
    editor.open("a.cspe", spec);
    for limits in [json!({ "evaluation": 300 }), json!({ "alternatives": 3 })] {
        configure(&mut editor, json!({ "cspe": {} }));
        assert_eq!(verdict(&mut editor), "passed");
        configure(&mut editor, json!({ "limits": limits }));
        assert_eq!(verdict(&mut editor), "inconclusive", "{limits}");
    }
}

#[test]
fn the_dialect_changes_without_a_restart_and_so_does_the_file_that_is_included() {
    let mut editor = Editor::with_files(&[
        ("lib/outer.cspe", "include \"n.cspe\"\n"),
        ("lib/n.cspe", "N = 2\n"),
        ("n.cspe", "N = 1\n"),
    ]);
    editor.open("a.cspe", "include \"lib/outer.cspe\"\nassert -N % 3 == -1\n");
    for (is_fdr, wanted) in [(false, "failed"), (true, "passed"), (false, "failed")] {
        configure(&mut editor, json!({ "cspe": { "fdr": is_fdr } }));
        assert_eq!(verdict(&mut editor), wanted);
    }
}
