//! Giving a document's URI back as the editor spelt it. Parsing escapes a raw space or CJK character,
//! and an editor that compares strings would not know its own document.

use rustc_hash::FxHashMap;
use serde_json::Value;
use tower_lsp::jsonrpc::Request;
use tower_lsp::lsp_types::Url;

/// From each parsed URI to its spelling, both as JSON strings.
#[derive(Default)]
pub struct Spellings(FxHashMap<String, String>);

impl Spellings {
    pub fn learn(&mut self, call: &Request) {
        if call.method() == "textDocument/didOpen"
            && let Some(spelt) = call.params().and_then(|it| it["textDocument"]["uri"].as_str())
            && let Ok(parsed) = Url::parse(spelt)
        {
            let [parsed, spelt] = [parsed.as_str(), spelt].map(|it| Value::from(it).to_string());
            match parsed == spelt {
                true => self.0.remove(&parsed),
                false => self.0.insert(parsed, spelt),
            };
        }
    }

    /// Respells the URIs in a message of compact JSON.
    pub fn restore(&self, mut body: Vec<u8>) -> Vec<u8> {
        for (parsed, spelt) in &self.0 {
            let (mut restored, mut copied) = (Vec::new(), 0);
            for start in memchr::memmem::find_iter(&body, parsed) {
                let (before, after) = (&body[..start], &body[start + parsed.len()..]);
                // A workspace edit has URIs as keys. Any other string is a user's text.
                let is_uri = before.ends_with(br#""uri":"#)
                    || before.ends_with(br#""target":"#)
                    || before.ends_with(br#""targetUri":"#)
                    || after.starts_with(b":[");
                if is_uri {
                    restored.extend([&body[copied..start], spelt.as_bytes()].concat());
                    copied = start + parsed.len();
                }
            }
            if copied > 0 {
                restored.extend(&body[copied..]);
                body = restored;
            }
        }
        body
    }
}
