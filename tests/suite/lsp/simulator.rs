//! The lens, the command and the simulator's requests.

use serde_json::{Value, json};

use super::editor::{Editor, each, list, range};

const SPEC: &str = "channel a, b\nP = a -> (b -> P [] a -> FAIL)\n";

fn opened() -> (Editor, Value) {
    let mut editor = Editor::start();
    editor.open("a.cspe", SPEC);
    let mut lenses = editor.ask("textDocument/codeLens", "a.cspe", json!({}));
    (editor, lenses[0]["command"].take())
}

fn pick(editor: &mut Editor, session: &Value, event: &str) -> Value {
    let action = json!({ "kind": "pick", "event": event });
    editor.request("cspe/simulate", json!({ "session": session, "action": action }))
}

#[test]
fn the_lens_works_with_no_plugin() {
    let (mut editor, command) = opened();
    assert_eq!(command["title"], "▶ Simulate");
    assert_eq!(
        editor.capabilities["executeCommandProvider"]["commands"],
        json!([command["command"], "cspe.check", "cspe.cancel", "cspe.findTrace", "cspe.addTests"])
    );
    let answer = editor.request("workspace/executeCommand", command.clone());
    assert!(answer["transcript"].as_str().unwrap().contains("prefix"), "{answer}");
    assert_eq!(editor.request("workspace/executeCommand", command), answer, "the run is seeded");

    let shown = editor.expect("window/showDocument");
    let path = shown["uri"].as_str().unwrap().strip_prefix("file://").unwrap();
    assert_eq!(answer["transcript"], std::fs::read_to_string(path).unwrap());
    editor.notify("exit", Value::Null);
    editor.wire.exit_code();
    assert!(!std::path::Path::new(path).exists());
}

#[test]
fn a_view_has_its_session_and_its_places() {
    let (mut editor, command) = opened();
    let view = pick(&mut editor, &command["arguments"][0], "a");
    let fatal = list(&view["offers"]).iter().find(|it| it["fatal"] == true).unwrap();
    assert_eq!(fatal["event"], "a");
    let fail = json!({ "uri": editor.uri("a.cspe"), "range": range((1, 25), (1, 29)) });
    assert_eq!(view["places"][fatal["failPlace"].as_u64().unwrap() as usize], fail);
    assert_eq!(pick(&mut editor, &view["session"], "a")["status"]["kind"], "failed");

    editor.replace("a.cspe", "channel a, b\nP = b -> P\n");
    let replayed = editor.request("cspe/simulate", json!({ "session": view["session"] }));
    assert_eq!(replayed["status"]["kind"], "refused");
}

#[test]
fn a_session_outlives_its_buffer_and_passes_through_lua() {
    let mut editor = Editor::with_files(&[("a.cspe", SPEC)]);
    let session =
        json!({ "uri": editor.uri("a.cspe"), "process": "P", "bindings": [], "trace": {} });
    let view = editor.request("cspe/simulate", json!({ "session": session, "graph": true }));
    assert_eq!(each(list(&view["offers"]), "event"), ["a"]);
    assert!(view["graph"]["nodes"].is_array());
}

#[test]
fn a_broken_process_is_a_view_and_a_broken_session_an_error() {
    let (mut editor, _) = opened();
    let session = json!({ "uri": editor.uri("a.cspe"), "process": "Nowhere [" });
    let view = editor.request("cspe/simulate", json!({ "session": session }));
    assert_eq!(view["status"]["kind"], "error");
    let command = json!({ "command": "cspe.simulate", "arguments": [] });
    assert_eq!(editor.error("workspace/executeCommand", command)["code"], -32602);
    let session = json!({ "uri": editor.uri("gone.cspe"), "process": "P" });
    assert_eq!(editor.error("cspe/simulate", json!({ "session": session }))["code"], -32803);
}

#[test]
fn a_selection_can_be_simulated() {
    let (mut editor, _) = opened();
    let params = json!({ "range": range((1, 10), (1, 16)), "context": { "diagnostics": [] } });
    let session = editor.ask("cspe/sessionAt", "a.cspe", params.clone());
    assert_eq!(session["process"], "b -> P");
    let actions = editor.ask("textDocument/codeAction", "a.cspe", params);
    assert_eq!(actions[0]["command"]["arguments"], json!([session]));
    let channel = json!({ "range": range((0, 8), (0, 9)) });
    assert_eq!(editor.ask("cspe/sessionAt", "a.cspe", channel), Value::Null);
}

#[test]
fn a_saved_trace_is_an_assertion_that_passes() {
    let (mut editor, command) = opened();
    let view = pick(&mut editor, &command["arguments"][0], "a");
    let saved = editor.request("cspe/saveTrace", json!({ "session": view["session"] }));
    assert_eq!(saved["assertion"], "assert P :[has trace]: <a>");
    editor.apply(&saved["edit"], "a.cspe");
    assert_eq!(each(&editor.assertions("a.cspe"), "verdict"), ["passed"]);
}
