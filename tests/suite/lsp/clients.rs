//! What editors send and expect, where they differ from each other or from the types we parse with.

use serde_json::json;

use super::editor::{Editor, at, each, list};
use super::wire;

#[test]
fn initialize_takes_values_that_are_new_or_spelt_as_lua_does() {
    let capabilities = json!({
        "general": { "positionEncodings": ["utf-7", "utf-8"] },
        "window": [],
        "workspace": { "workspaceEdit": { "resourceOperations": ["copy"], "failureHandling": "new" } },
        "textDocument": {
            "hover": { "contentFormat": ["markdown", "asciidoc"] },
            "completion": { "completionItem": [] },
            "foldingRange": { "foldingRangeKind": { "valueSet": ["block"] } },
        },
    });
    let params = json!({
        "capabilities": capabilities, "trace": "loud", "clientInfo": [], "processId": -1,
        "workspaceFolders": [{ "uri": "" }],
    });
    let mut editor = Editor::spawn(&mut wire::server()).initialise(params);
    assert_eq!(editor.capabilities["positionEncoding"], "utf-8");
    editor.open("a.cspe", super::CLEAN);
    assert_eq!(
        editor.ask("textDocument/hover", "a.cspe", at(1, 0))["contents"]["kind"],
        "markdown"
    );
    assert_eq!(Editor::offering(json!([])).capabilities["hoverProvider"], true);
}

#[test]
fn a_parameter_is_found_by_its_text_alone() {
    let mut editor = Editor::start();
    let cases = [
        ("f(än, n) = än + n\nx = f(1, 2)", "f(än: Int, n: Int) : Int", ["än: Int", "n: Int)"]),
        ("channel c : Int.Int\nP = c.1.2 -> P", "c.Int₁.Int₂", ["Int₁", "Int₂"]),
    ];
    for (text, label, rests) in cases {
        editor.open("a.cspe", text);
        let help = editor.ask("textDocument/signatureHelp", "a.cspe", at(1, 9));
        let signature = &help["signatures"][0];
        assert_eq!(signature["label"], label);
        for (parameter, rest) in each(list(&signature["parameters"]), "label").iter().zip(rests) {
            assert!(label[label.find(parameter).unwrap()..].trim().starts_with(rest), "{help}");
        }
    }
}

#[test]
fn a_cspm_file_is_found_as_an_includer() {
    for name in ["main.csp", "main.cspm", "deep/main.fdr", "main.fdr2"] {
        let path = if name.contains('/') { "../lib/part.csp" } else { "lib/part.csp" };
        let main = format!("channel a\ninclude \"{path}\"\n");
        let mut editor = Editor::with_files(&[(name, &main), ("lib/part.csp", "Q = a -> Q\n")]);
        editor.open_from_disk("lib/part.csp");
        assert_eq!(each(&editor.diagnostics("lib/part.csp"), "code"), [""; 0], "{name}");
    }
}

#[test]
fn the_demo_opens_the_example_of_the_readme() {
    use crate::support::cli::{example, repository};
    let (readme, spec) =
        (std::fs::read_to_string(repository().join("README.md")), example("files.cspe"));
    assert!(readme.unwrap().contains(spec.split_once('\n').unwrap().1));
    let mut editor = Editor::start();
    editor.open("files.cspe", &spec);
    assert_eq!(each(&editor.assertions("files.cspe"), "verdict"), ["passed"]);
}

#[test]
fn a_refusal_opens_with_what_the_spec_must_offer_until_it_is_mended() {
    let spec = "channel a, b, c\nS = a -> (b -> S [] c -> S)\nP = a -> (b -> P |~| c -> P)\nassert S [F= P";
    let mut editor = Editor::start();
    editor.open("a.cspe", spec);
    let params = json!({ "session": editor.assertions("a.cspe")[0]["session"] });
    let view = editor.request("cspe/simulate", params.clone());
    let only = if view["offers"][0]["event"] == "b" { "b" } else { "c" };
    let why = format!(
        "after <a> the right side can offer only {{{only}}}, where the left always offers {{b, c}}"
    );
    assert_eq!(view["status"]["message"], why);
    editor.replace("a.cspe", &spec.replace("S [] c", "S |~| c"));
    assert_eq!(editor.request("cspe/simulate", params)["status"]["kind"], "running");
}
