//! An edit that leaves an assertion's dependencies alone keeps its verdict, and its running search.

use serde_json::json;

use super::ENDLESS;
use super::editor::{Editor, each, list, range};

#[test]
fn a_search_goes_on_through_an_edit_elsewhere() {
    let mut editor = Editor::without_limits();
    editor.open("a.cspe", ENDLESS);
    let token =
        editor.take(|it| it["params"]["value"]["kind"] == "begin")["params"]["token"].take();
    editor.replace(
        "a.cspe",
        &format!("-- A remark.\nchannel other\nassert other -> STOP :[deadlock free]\n{ENDLESS}"),
    );
    editor.wait_for_codes("a.cspe", &["assertion-failed"]);
    // Only the first run has this token, so the verdict shows that it is still the one that runs.
    editor.notify("window/workDoneProgress/cancel", json!({ "token": token }));
    assert_eq!(each(&editor.assertions("a.cspe"), "verdict"), ["failed", "inconclusive"]);
}

#[test]
fn a_kept_verdict_moves_with_its_text_and_a_changed_one_is_found_again() {
    let mut editor = Editor::start();
    let spec = "channel a\nN = 1\nP = a -> (if N > 0 then a -> FAIL else P)\nassert P :[deadlock free]\nassert P :[never fails]\n";
    editor.open("a.cspe", spec);
    editor.wait_for_codes("a.cspe", &["assertion-failed"; 2]);
    editor.replace("a.cspe", &format!("\nQ = 1 + true\n{spec}"));
    let diagnostics =
        editor.wait_for_codes("a.cspe", &["type-mismatch", "assertion-failed", "assertion-failed"]);
    assert_eq!(diagnostics[1]["range"], range((5, 0), (5, 25)));
    assert!(diagnostics[2]["message"].as_str().unwrap().contains("line 5"), "{}", diagnostics[2]);
    editor.replace("a.cspe", &spec.replace("N = 1", "N = 0"));
    assert_eq!(each(&editor.assertions("a.cspe"), "verdict"), ["passed"; 2]);

    let all = "channel a\nassert (?_ -> STOP) :[deterministic]\nassert a -> STOP [T= ?_ -> STOP\n";
    for (more, verdict) in [("", "passed"), ("channel b\n", "failed")] {
        editor.replace("a.cspe", &format!("{all}{more}"));
        let assertions = editor.ask("cspe/assertions", "a.cspe", json!({ "wait": true }));
        assert_eq!(each(list(&assertions), "verdict")[1], verdict);
    }
}

#[test]
fn a_verdict_follows_the_order_of_declarations_and_the_names_of_bodies() {
    let modules = |spec: &str, implementation: &str| {
        format!(
            "channel a, b\nmodule Spec\nexports\nP = {spec}\nendmodule\nmodule Impl\nexports\nP = {implementation}\nendmodule\nassert Spec::P [T= Impl::P\n"
        )
    };
    let (wide, narrow) = ("a -> STOP [] b -> STOP", "a -> STOP");
    let first = |channels: &str| format!("{channels}assert head(seq({{a, b}})) == a\n");
    for (passing, failing) in [
        (first("channel a\nchannel b\n"), first("channel b\nchannel a\n")),
        (modules(wide, narrow), modules(narrow, wide)),
    ] {
        let mut editor = Editor::start();
        editor.open("a.cspe", &passing);
        assert_eq!(each(&editor.assertions("a.cspe"), "verdict"), ["passed"]);
        editor.replace("a.cspe", &failing);
        assert_eq!(each(&editor.assertions("a.cspe"), "verdict"), ["failed"], "{failing}");
    }
}

#[test]
fn a_verdict_follows_the_order_of_channels_across_includes() {
    let claim = "assert head(seq({a, b})) == a\n";
    let files = [("a.cspe", "channel a\n"), ("b.cspe", "channel b\n")];
    let (mut editor, mut verdicts) = (Editor::with_files(&files), Vec::new());
    editor.open("main.cspe", "");
    for head in [
        "include \"a.cspe\"\ninclude \"b.cspe\"\n",
        "include \"b.cspe\"\ninclude \"a.cspe\"\n",
        "channel b\ninclude \"a.cspe\"\n",
        "include \"a.cspe\"\nchannel b\n",
        "channel a\ninclude \"b.cspe\"\n",
        "include \"b.cspe\"\nchannel a\n",
    ] {
        let (mut fresh, text) = (Editor::with_files(&files), format!("{head}{claim}"));
        editor.replace("main.cspe", &text);
        fresh.open("main.cspe", &text);
        let verdict = editor.assertions("main.cspe")[0]["verdict"].take();
        assert_eq!(verdict, fresh.assertions("main.cspe")[0]["verdict"], "{text}");
        verdicts.push(verdict);
    }
    assert_eq!(
        verdicts[..2],
        ["failed", "passed"],
        "the last file to be included is declared first"
    );
}
