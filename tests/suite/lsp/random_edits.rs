//! However a text came to be, its diagnostics are those of a fresh open.

use fastrand::Rng;
use serde_json::{Value, json};

use super::editor::{Editor, range};
use super::truncations::requests_at;

const START: &str = "include \"part.cspe\"\r\nchannel a, b : {0..2} -- 😀漢\n\
    P(n) = a?x -> (if x == n then FAIL else Q)\rR = P(1) [| {| a |} |] b.0 -> STOP [] FAIL\n";
const PART: &str = "channel c\nQ = c -> R\n";
const PIECES: &[&str] = &[
    "",
    "",
    " ",
    "\n",
    "\r",
    "\r\n",
    "😀",
    "漢",
    "\u{c}",
    "\u{2028}",
    "(",
    ")",
    "{-",
    "-}",
    "--",
    "\"",
    " -> ",
    " [] ",
    " ||| ",
    "FAIL",
    "STOP",
    "a.1",
    "c",
    "?y",
    "Q",
    "\nS = ",
    "\nchannel d\n",
];
const EDITS: usize = 1500;

/// A text as the editor holds it.
struct Buffer {
    name: &'static str,
    text: String,
}

impl Buffer {
    /// A random offset, and its position. None lies inside a line break.
    fn place(&self, rng: &mut Rng, near: Option<usize>, encoding: &str) -> (usize, (usize, usize)) {
        let text = &self.text;
        let mut offset =
            near.map_or(rng.usize(..=text.len()), |it| text.len().min(it + rng.usize(..6)));
        while !text.is_char_boundary(offset)
            || text[..offset].ends_with('\r') && text[offset..].starts_with('\n')
        {
            offset -= 1;
        }
        let before = text[..offset].replace("\r\n", "\n").replace('\r', "\n");
        let line = before.rsplit('\n').next().unwrap();
        let character = match encoding {
            "utf-8" => line.len(),
            "utf-16" => line.encode_utf16().count(),
            _ => line.chars().count(),
        };
        (offset, (before.matches('\n').count(), character))
    }

    fn edit(&mut self, rng: &mut Rng, encoding: &str) -> Value {
        let (from, start) = self.place(rng, None, encoding);
        let (to, end) = self.place(rng, Some(from), encoding);
        let piece = *rng.choice(PIECES).unwrap();
        self.text.replace_range(from..to, piece);
        json!({ "range": range(start, end), "text": piece })
    }
}

/// The diagnostics of each buffer, once the server has caught up.
fn settled(editor: &mut Editor, buffers: &[Buffer]) -> String {
    // An edit that changes nothing gives each a version to wait for.
    buffers.iter().for_each(|it| editor.change(it.name, json!([])));
    let diagnostics: Vec<_> = buffers.iter().map(|it| editor.diagnostics(it.name)).collect();
    editor.inbox.clear();
    json!(diagnostics).to_string().replace(editor.folder.path().to_str().unwrap(), "")
}

fn edit_at_random(encoding: &str, seed: u64) {
    let mut capabilities = super::editor::full_capabilities();
    capabilities["general"] = json!({ "positionEncodings": [encoding] });
    let (mut editor, mut rng) = (Editor::offering(capabilities.clone()), Rng::with_seed(seed));
    let originals = [("main.cspe", START), ("part.cspe", PART)];
    let mut buffers = originals.map(|(name, text)| Buffer { name, text: text.to_owned() });
    buffers.iter().for_each(|it| editor.open(it.name, &it.text));
    let mut requests = Vec::new();
    for done in 1..=EDITS {
        let which = usize::from(rng.u8(..4) == 0);
        let buffer = &mut buffers[which];
        match rng.u8(..12) {
            0 => {
                buffer.text = originals[which].1.to_owned();
                editor.replace(buffer.name, &buffer.text);
            }
            _ => {
                let changes = (0..rng.u8(1..3)).map(|_| buffer.edit(&mut rng, encoding)).collect();
                editor.change(buffer.name, changes);
            }
        }
        if rng.bool() {
            let (_, position) = buffer.place(&mut rng, None, encoding);
            let (method, params) = rng.choice(requests_at(position)).unwrap();
            let id = editor.send(method, editor.about(buffer.name, params));
            match rng.u8(..4) {
                0 => editor.notify("$/cancelRequest", json!({ "id": id })),
                _ => requests.push(id),
            }
        }
        if done % 20 == 0 {
            requests.drain(..).for_each(|id| drop(editor.result(id)));
            let mut fresh = Editor::offering(capabilities.clone());
            buffers.iter().for_each(|it| fresh.open(it.name, &it.text));
            let texts = buffers.each_ref().map(|it| &it.text);
            assert_eq!(settled(&mut editor, &buffers), settled(&mut fresh, &buffers), "{texts:?}");
        }
    }
}

#[test]
fn in_utf_8() {
    edit_at_random("utf-8", 1);
}

#[test]
fn in_utf_16() {
    edit_at_random("utf-16", 2);
}

#[test]
fn in_utf_32() {
    edit_at_random("utf-32", 3);
}
