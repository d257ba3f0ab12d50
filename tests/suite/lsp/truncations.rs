//! Every request succeeds at every position of every truncation of an example.

use serde_json::{Value, json};

use super::editor::{Editor, position, range};

/// The requests grow with the square of its length, so it is short and dense.
const EXAMPLE: &str = "channel c:{0..1}\nP(n)=c?x->(x>n&FAIL[]P(x))\nassert P(0):[has trace]:<c.0>";

/// Every request that takes a position or a range, but for the two that may refuse.
pub fn requests_at((line, character): (usize, usize)) -> Vec<(&'static str, Value)> {
    let here = position(line, character);
    let params = json!({
        "position": here,
        "positions": [here],
        "range": range((line, character / 2), (line, character)),
        "context": { "diagnostics": [], "includeDeclaration": true, "triggerKind": 1, "isRetrigger": false },
    });
    let methods = [
        "textDocument/hover",
        "textDocument/codeAction",
        "textDocument/completion",
        "textDocument/definition",
        "textDocument/documentHighlight",
        "textDocument/inlayHint",
        "textDocument/references",
        "textDocument/selectionRange",
        "textDocument/semanticTokens/range",
        "textDocument/signatureHelp",
        "cspe/sessionAt",
    ];
    methods.map(|method| (method, params.clone())).into()
}

const ABOUT_THE_DOCUMENT: [&str; 8] = [
    "textDocument/codeLens",
    "textDocument/documentLink",
    "textDocument/documentSymbol",
    "textDocument/foldingRange",
    "textDocument/formatting",
    "textDocument/semanticTokens/full",
    "workspace/symbol",
    "cspe/assertions",
];

fn positions(text: &str) -> Vec<(usize, usize)> {
    let lines = text.split('\n').enumerate();
    lines
        .flat_map(|(line, text)| (0..=text.encode_utf16().count()).map(move |at| (line, at)))
        .collect()
}

fn ask_everything(editor: &mut Editor, text: &str, positions: &[(usize, usize)]) {
    const REFUSED: i64 = -32803;
    editor.replace("a.cspe", text);
    let options = json!({ "options": { "tabSize": 2, "insertSpaces": true }, "query": "p" });
    let mut requests: Vec<_> = ABOUT_THE_DOCUMENT.map(|method| (method, options.clone())).into();
    for &(line, character) in positions {
        let rename = json!({ "position": position(line, character), "newName": "fresh" });
        requests.extend(requests_at((line, character)));
        requests.push(("textDocument/prepareRename", rename.clone()));
        requests.push(("textDocument/rename", rename));
    }
    for batch in requests.chunks(32) {
        let send = |(method, params): &(&str, Value)| {
            editor.send(method, editor.about("a.cspe", params.clone()))
        };
        let ids: Vec<_> = batch.iter().map(send).collect();
        for (id, (method, params)) in ids.into_iter().zip(batch) {
            let reply = editor.reply(id);
            let is_refusal = method.ends_with("ename") && reply["error"]["code"] == REFUSED;
            assert!(
                reply.get("result").is_some() || is_refusal,
                "{method} {params} on {text:?}: {reply}"
            );
        }
    }
    let session = json!({ "uri": editor.uri("a.cspe"), "process": "P", "trace": ["c.0"] });
    editor.request("cspe/simulate", json!({ "session": session, "graph": true }));
    editor.inbox.clear();
}

fn each_truncation(text: &str, choose: impl Fn(Vec<(usize, usize)>) -> Vec<(usize, usize)>) {
    let mut editor = Editor::start();
    editor.open("a.cspe", "");
    for end in (0..=text.len()).filter(|&it| text.is_char_boundary(it)) {
        ask_everything(&mut editor, &text[..end], &choose(positions(&text[..end])));
    }
}

#[test]
fn at_every_position_of_a_short_example() {
    each_truncation(EXAMPLE, |all| all);
}

#[test]
fn where_the_typing_is_in_a_long_example() {
    each_truncation(include_str!("../../../examples/descriptors.cspe"), |mut all| {
        all.split_off(all.len() - 1)
    });
}
