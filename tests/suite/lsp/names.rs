//! Names across files.

use serde_json::{Value, json};

use super::editor::{Editor, at, each, list, position, range};

/// Two specs share a file, which uses a name that each of them declares.
const FILES: &[(&str, &str)] = &[
    ("lib/common.cspe", "channel a\nShared = a -> Next\n"),
    ("one.cspe", "include \"lib/common.cspe\"\nNext = Shared\n"),
    ("deep/two.cspe", "include \"../lib/common.cspe\"\nNext = a -> Shared\nTaken = STOP\n"),
    ("apart.cspe", "Shared = STOP\n"),
];

fn opened() -> Editor {
    let mut editor = Editor::with_files(FILES);
    editor.open_from_disk("one.cspe");
    editor
}

fn rename(editor: &Editor, line: usize, character: usize, name: &str) -> Value {
    editor.about("one.cspe", json!({ "position": position(line, character), "newName": name }))
}

fn references(editor: &mut Editor, with_declaration: bool) -> Vec<String> {
    let params = json!({ "position": position(1, 8), "context": { "includeDeclaration": with_declaration } });
    let found = editor.ask("textDocument/references", "one.cspe", params);
    each(list(&found), "uri").iter().map(|it| it.replace(&editor.uri(""), "")).collect()
}

#[test]
fn references_reach_every_spec_that_includes_the_declaration() {
    let mut editor = opened();
    assert_eq!(references(&mut editor, true), ["deep/two.cspe", "lib/common.cspe", "one.cspe"]);
    editor.write("just/made.cspe", "include \"../lib/common.cspe\"\nNext = Shared\n");
    assert_eq!(references(&mut editor, false), ["deep/two.cspe", "just/made.cspe", "one.cspe"]);
}

#[test]
fn a_rename_leaves_every_spec_working() {
    for character in [8, 0] {
        let mut editor = opened();
        let edit = editor.request("textDocument/rename", rename(&editor, 1, character, "Fresh"));
        assert_eq!(edit["changes"].as_object().unwrap().len(), 3, "{edit}");
        for (name, _) in &FILES[..3] {
            assert_eq!(list(&edit["changes"][editor.uri(name)]).len(), 1, "{edit}");
            editor.open_from_disk(name);
            editor.apply(&edit, name);
        }
        for (name, _) in &FILES[..3] {
            editor.change(name, json!([]));
            assert_eq!(editor.diagnostics(name), [] as [Value; 0]);
        }
    }
}

#[test]
fn a_clash_in_a_spec_that_is_not_open_refuses_the_rename() {
    let mut editor = opened();
    let error = editor.error("textDocument/rename", rename(&editor, 1, 8, "Taken"));
    let message = error["message"].as_str().unwrap();
    assert!(message.contains("two.cspe") && message.contains("Taken"), "{message}");
}

#[test]
fn a_rename_is_prepared_on_a_name_only() {
    let mut editor = opened();
    assert_eq!(
        editor.ask("textDocument/prepareRename", "one.cspe", at(1, 9)),
        range((1, 7), (1, 13))
    );
    assert_eq!(editor.ask("textDocument/prepareRename", "one.cspe", at(0, 2)), Value::Null);
}

#[test]
fn edits_carry_versions_for_an_editor_that_takes_them() {
    let mut editor =
        Editor::offering(json!({ "workspace": { "workspaceEdit": { "documentChanges": true } } }));
    editor.write(FILES[0].0, FILES[0].1);
    editor.open("one.cspe", FILES[1].1);
    let edit = editor.request("textDocument/rename", rename(&editor, 1, 8, "Fresh"));
    let documents: Vec<_> =
        list(&edit["documentChanges"]).iter().map(|it| &it["textDocument"]).collect();
    let expected = json!([
        { "uri": editor.uri("lib/common.cspe"), "version": null },
        { "uri": editor.uri("one.cspe"), "version": 1 },
    ]);
    assert_eq!(json!(documents), expected);
}

#[test]
fn definitions_links_and_symbols_lead_to_other_files() {
    let mut editor = opened();
    let common = editor.uri("lib/common.cspe");
    let definition = editor.ask("textDocument/definition", "one.cspe", at(1, 8));
    assert_eq!(definition, json!({ "uri": common, "range": range((1, 0), (1, 6)) }));
    assert_eq!(
        editor.ask("textDocument/documentLink", "deep/two.cspe", json!({}))[0]["target"],
        common
    );
    let symbols = editor.request("workspace/symbol", json!({ "query": "shrd" }));
    assert_eq!(each(list(&symbols), "name"), ["Shared", "Shared"]);
    let all = editor.request("workspace/symbol", json!({ "query": "" }));
    assert_eq!(list(&all).len(), 6);
}
