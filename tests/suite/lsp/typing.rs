//! What is offered as one types: file names, snippets and fixes.

use serde_json::{Value, json};

use super::editor::{Editor, each, list, position, range};

/// The items at `$0`, which is on the first line.
fn offered(editor: &mut Editor, text: &str, trigger: &str) -> Vec<Value> {
    editor.open("main.cspe", &text.replace("$0", ""));
    let context = json!({ "triggerKind": 2, "triggerCharacter": trigger });
    let params = json!({ "position": position(0, text.find("$0").unwrap()), "context": context });
    let found = editor.ask("textDocument/completion", "main.cspe", params);
    found["items"].as_array().cloned().unwrap_or_default()
}

#[test]
fn a_path_is_completed_with_the_files_that_suit_it() {
    let names = ["main.cspe", "a.csp", "run.log", ".hidden.cspe", "lib/b.cspe", "lib/c.jsonl"];
    let mut editor = Editor::with_files(&names.map(|name| (name, "")));
    for (text, trigger, wanted) in [
        ("include \"$0", "\"", &["a.csp", "lib"][..]),
        ("include \"$0\"\nP = STOP", "\"", &["a.csp", "lib"]),
        ("include \"lib/$0\"", "/", &["b.cspe"]),
        ("include \"nowhere/$0\"", "/", &[]),
        ("include \"a.csp\"$0", "\"", &[]),
        ("assert STOP :[has trace]: \"$0", "\"", &["run.log", "lib"]),
        ("assert STOP :[has trace [T]]: L(\"lib/$0\")", "/", &["c.jsonl"]),
        ("s = \"$0\"", "\"", &[]),
        ("n = 1 /$0", "/", &[]),
    ] {
        assert_eq!(each(&offered(&mut editor, text, trigger), "label"), wanted, "{text}");
    }
    let edit = &offered(&mut editor, "include \"lib/b$0\"", "")[0]["textEdit"];
    assert_eq!(*edit, json!({ "range": range((0, 13), (0, 14)), "newText": "b.cspe" }));
}

#[test]
fn a_space_matches_no_snippet() {
    let items = offered(&mut Editor::start(), "as$0", "");
    assert!(each(&items, "label").contains(&"assert deadlock free"));
    assert!(each(&items, "filterText").iter().all(|it| !it.contains(' ')));
}

#[test]
fn a_variable_that_an_input_hides_by_mistake_is_not_renamed_away() {
    let mut editor = Editor::start();
    let mut titles = |body: &str, from, to| {
        editor.open("a.cspe", &format!("channel take, give : Bool.Bool\nConn(c) = {body}"));
        let context = json!({ "diagnostics": [], "only": ["quickfix"] });
        let params = json!({ "range": range((1, from), (1, to)), "context": context });
        each(list(&editor.ask("textDocument/codeAction", "a.cspe", params)), "title").join("; ")
    };
    let (matching, hiding) = ("Write `!c` to match the field", "take?w.c -> give.w.c -> Conn(c)");
    assert_eq!(titles(hiding, 5, 5), matching);
    let all = titles(hiding, 0, 30);
    assert!(all.starts_with(matching) && all.matches(matching).count() == 1, "{all}");
    assert!(!all.contains("Rename"), "{all}");
    assert!(!titles("take?w.c -> give.w.w -> STOP", 17, 17).contains("Rename"));
    assert_eq!(titles("STOP", 5, 5), "Rename to `_`");
}
