//! Formatting a range, and indenting as one types.

use serde_json::{Value, json};

use super::editor::{Editor, list, position, range};

fn edited(editor: &mut Editor, method: &str, text: &str, mut params: Value) -> String {
    editor.open("a.cspe", text);
    if params["options"].is_null() {
        params["options"] = json!({ "tabSize": 2, "insertSpaces": true });
    }
    let edits = editor.ask(method, "a.cspe", params);
    let offset = |at: &Value| {
        let [line, column] = ["line", "character"].map(|key| at[key].as_u64().unwrap() as usize);
        text.split_inclusive('\n').take(line).map(str::len).sum::<usize>() + column
    };
    let mut text = text.to_owned();
    for edit in if edits.is_null() { &[] } else { list(&edits) }.iter().rev() {
        let place = offset(&edit["range"]["start"])..offset(&edit["range"]["end"]);
        text.replace_range(place, edit["newText"].as_str().unwrap());
    }
    text
}

#[test]
fn a_range_formats_the_declarations_that_it_touches() {
    let mut editor = Editor::start();
    let mut format = |text: &str, from, to| {
        edited(
            &mut editor,
            "textDocument/rangeFormatting",
            text,
            json!({ "range": range(from, to) }),
        )
    };
    let text = "channel a,b\nP=a->P\nQ=b->Q\n\nR = a ->\n";
    assert_eq!(format(text, (1, 3), (1, 3)), text.replace("P=a->P", "P = a -> P"));
    assert_eq!(format(text, (1, 0), (2, 0)), text.replace("P=a->P", "P = a -> P"));
    assert_eq!(format(text, (0, 0), (4, 8)), text);
    let lined_up = "One   = 1\nThree = 1+2\n";
    assert_eq!(format(lined_up, (0, 0), (0, 9)), lined_up);
    let whole = "\r\n\r\nchannel a,b  \r\n\r\n\r\n\r\n-- Two  spaces.\r\nP=a->P\r\n [] b->P";
    assert_eq!(format(whole, (0, 0), (9, 0)), cspe_syntax::format(whole).unwrap());
}

#[test]
fn the_line_being_typed_is_indented() {
    let mut editor = Editor::start();
    let cases = [
        ("P =\n", 2),
        ("P = a ->  -- Next.\n", 2),
        ("P =\n  a ->\n", 2),
        ("P =\n  a -> P\n  ", 0),
        ("P = a -> P\n  [] b -> P\n  ", 0),
        ("P = a -> P\n[] ", 2),
        ("P =\n     a -> P\n|~| ", 2),
        ("P =\n    a -> P\n    [] b -> P\n[] ", 4),
        ("P = f(\n", 2),
        ("P = f(\n  1\n", 2),
        ("P = f(\n  1)\n  ", 0),
        ("P =\n  let\n", 4),
        ("P =\n  let\n    Q =\n      a -> Q\n", 4),
        ("P =\n  let\n    Q = a -> Q\nwithin ", 2),
        ("P =\n  let\n    Q = a -> Q\n  within Q\n  ", 0),
        ("P =\n  if true then\n    STOP\nelse ", 2),
        ("S = {| a |}\n", 0),
        ("{-\nOne, two,\n     ", 5),
        ("P =\n{- let (\n  and -}\n", 2),
    ];
    for (text, indent) in cases {
        let (above, line) = text.rsplit_once('\n').unwrap();
        let typed = if line.trim().is_empty() { "\n" } else { " " };
        let params =
            json!({ "position": position(above.lines().count(), line.len()), "ch": typed });
        let indented = edited(&mut editor, "textDocument/onTypeFormatting", text, params);
        assert_eq!(indented, format!("{above}\n{:indent$}{}", "", line.trim_start()));
    }
}

#[test]
fn indenting_keeps_to_the_clients_options() {
    let mut editor = Editor::start();
    for (above, line, spaces, wanted) in [
        ("P =", "", false, "\t"),
        ("P =", "\t", false, "\t"),
        ("P =\n\tlet", "  ", false, "\t\t"),
        ("P =\n\t  a ->", "", false, "\t  "),
        ("P =\n\tlet", "\t", true, "        "),
    ] {
        let params = json!({
            "position": position(above.lines().count(), line.len()),
            "ch": "\n",
            "options": { "tabSize": 4, "insertSpaces": spaces },
        });
        let text = format!("{above}\n{line}");
        let indented = edited(&mut editor, "textDocument/onTypeFormatting", &text, params);
        assert_eq!(indented, format!("{above}\n{wanted}"));
    }
}
