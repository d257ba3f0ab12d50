//! Keeping documents in step, and naming places in them.

use serde_json::{Value, json};

use super::editor::{Editor, at, each, list, position, range};
use super::{CLEAN, DOOMED};

fn edit(start: (usize, usize), end: (usize, usize), text: &str) -> Value {
    json!({ "range": range(start, end), "text": text })
}

#[test]
fn each_encoding_counts_its_own_units() {
    // `{- 😀漢 -} ` is 7 ASCII characters and these two.
    for (encoding, width) in [("utf-8", 14), ("utf-16", 10), ("utf-32", 9)] {
        let offered = json!({ "general": { "positionEncodings": ["other", encoding, "utf-16"] } });
        let mut editor = Editor::offering(offered);
        assert_eq!(editor.capabilities["positionEncoding"], encoding);
        editor.open("a.cspe", "channel a\n{- 😀漢 -} P = a -> STOP [] FAIL\n");
        let (start, end) = ((1, width + 17), (1, width + 21));
        assert_eq!(editor.diagnostics("a.cspe")[0]["range"], range(start, end));
        let hover = editor.ask("textDocument/hover", "a.cspe", at(1, width));
        assert_eq!(hover["range"], range((1, width), (1, width + 1)));
        editor.change("a.cspe", json!([edit(start, end, "SKIP")]));
        assert_eq!(editor.diagnostics("a.cspe"), [] as [Value; 0]);
    }
    assert_eq!(Editor::offering(json!({})).capabilities["positionEncoding"], "utf-16");
}

#[test]
fn only_lf_cr_and_crlf_end_lines() {
    let mut editor = Editor::start();
    editor.open(
        "a.cspe",
        "channel a\r\n\r{- \u{c}\u{2028}\u{85} -} P = a -> STOP [] FAIL\r\nQ = P\n",
    );
    assert_eq!(editor.diagnostics("a.cspe")[0]["range"], range((2, 27), (2, 31)));
    editor.change("a.cspe", json!([edit((2, 27), (2, 31), "SKIP"), edit((3, 4), (3, 5), "Zed")]));
    let diagnostics = editor.wait_for_codes("a.cspe", &["unknown-name"]);
    assert_eq!(diagnostics[0]["range"], range((3, 4), (3, 7)));
}

#[test]
fn positions_past_the_end_are_clamped() {
    let mut editor = Editor::start();
    editor.open("a.cspe", "channel a\r\nP = a -> STOP\r\n");
    let far = json!({ "line": 1, "character": 1e308 });
    let changes = json!([
        { "range": { "start": far, "end": far }, "text": " [] FAIL" },
        edit((50, 3), (99, 99), "Q = Zed"),
    ]);
    editor.change("a.cspe", changes);
    let diagnostics = editor.wait_for_codes("a.cspe", &["doomed", "unknown-name"]);
    assert_eq!(diagnostics[0]["range"], range((1, 17), (1, 21)));
    assert_eq!(diagnostics[1]["range"], range((2, 4), (2, 7)));
    assert_eq!(editor.ask("textDocument/hover", "a.cspe", at(4_000_000_000, 7)), Value::Null);
}

#[test]
fn a_lone_surrogate_keeps_the_document_in_step() {
    let mut editor = Editor::start();
    editor.open("a.cspe", "{--} P = STOP [] FAIL");
    let document = json!({ "uri": editor.uri("a.cspe"), "version": editor.next_version("a.cspe") });
    let params =
        json!({ "textDocument": document, "contentChanges": [edit((0, 2), (0, 2), "HERE")] });
    let message = json!({ "jsonrpc": "2.0", "method": "textDocument/didChange", "params": params });
    // A lone half, a pair, a lone half, and a backslash before five letters: ten units, and a space.
    editor
        .wire
        .write_frame(message.to_string().replace("HERE", r" \ud83d\ud83d\ude00\ude00\\ud83d"));
    assert_eq!(editor.diagnostics("a.cspe")[0]["range"], range((0, 28), (0, 32)));
}

#[test]
fn a_burst_of_edits_is_applied_in_order_and_versions_only_rise() {
    let mut editor = Editor::start();
    editor.open("a.cspe", "channel a\nP = ");
    let typed = format!("{}STOP [] FAIL", "a -> ".repeat(200));
    for (done, character) in typed.chars().enumerate() {
        editor
            .change("a.cspe", json!([edit((1, 4 + done), (1, 4 + done), &character.to_string())]));
    }
    let diagnostics = editor.diagnostics("a.cspe");
    assert_eq!(each(&diagnostics, "code"), ["doomed"]);
    assert_eq!(diagnostics[0]["range"], range((1, 1012), (1, 1016)));
    let published = editor.inbox.iter().filter(|it| it["params"]["diagnostics"].is_array());
    assert!(published.map(|it| it["params"]["version"].as_i64().unwrap()).is_sorted());
}

#[test]
fn a_request_is_answered_on_the_text_that_it_was_sent_about() {
    let mut editor = Editor::start();
    editor.open("a.cspe", "");
    let mut ask = |round| {
        editor.replace("a.cspe", &format!("channel a\nP{round} = a -> STOP\n"));
        editor.send("textDocument/codeLens", editor.about("a.cspe", json!({})))
    };
    let ids: Vec<_> = (0..50).map(&mut ask).collect();
    for (round, id) in ids.into_iter().enumerate() {
        let lenses = editor.result(id);
        assert_eq!(list(&lenses)[0]["command"]["arguments"][0]["process"], format!("P{round}"));
    }
}

#[test]
fn any_uri_comes_back_as_it_was_spelt() {
    let mut editor = Editor::start();
    for name in ["untitled:Untitled-1", "a b/[漢字].cspe", "a%20c.cspe", "git:/x/a.cspe?ref=1"] {
        editor.open(name, DOOMED);
        editor.wait_for_codes(name, &["doomed"]);
        let lenses = editor.ask("textDocument/codeLens", name, json!({}));
        assert_eq!(lenses[0]["command"]["arguments"][0]["uri"], editor.uri(name));
    }
}

#[test]
fn a_uri_is_respelt_in_links_and_edits_but_not_in_the_users_text() {
    let mut editor =
        Editor::offering(json!({ "textDocument": { "definition": { "linkSupport": true } } }));
    let (name, escaped) = ("a b.cspe", editor.uri("a%20b.cspe"));
    editor.open(name, &format!("P = Q\nQ = STOP\nS  = \"{escaped}\"\n"));
    let links = editor.ask("textDocument/definition", name, at(0, 4));
    assert_eq!(links[0]["targetUri"], editor.uri(name));
    let edit = editor.ask(
        "textDocument/rename",
        name,
        json!({ "position": position(0, 4), "newName": "R" }),
    );
    assert_eq!(list(&edit["changes"][editor.uri(name)]).len(), 2);
    let options = json!({ "options": { "tabSize": 2, "insertSpaces": true } });
    let edits = editor.ask("textDocument/formatting", name, options);
    assert_eq!(each(list(&edits), "newText"), [format!("S = \"{escaped}\"\n")]);
}

#[test]
fn closing_clears_and_reopening_publishes_again() {
    let mut editor = Editor::with_files(&[("a.cspe", DOOMED)]);
    editor.open_from_disk("a.cspe");
    editor.wait_for_codes("a.cspe", &["doomed"]);
    editor.close("a.cspe");
    editor.wait_for_codes("a.cspe", &[]);
    for text in [DOOMED, DOOMED, CLEAN, CLEAN] {
        editor.open("a.cspe", text);
        assert_eq!(editor.diagnostics("a.cspe").len(), usize::from(text == DOOMED));
        editor.close("a.cspe");
    }
}
