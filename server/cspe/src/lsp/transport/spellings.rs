//! Giving a document's URI back as the editor spelt it. Parsing escapes a raw space or CJK character,
//! and an editor that compares strings would not know its own document.

use rustc_hash::FxHashMap;
use serde_json::Value;
use tower_lsp::jsonrpc::Request;
use tower_lsp::lsp_types::Url;

#[derive(Default)]
pub struct Spellings(FxHashMap<String, String>);

impl Spellings {
    pub fn learn(&mut self, call: &Request) {
        if call.method() == "textDocument/didOpen"
            && let Some(spelt) = call.params().and_then(|it| it["textDocument"]["uri"].as_str())
            && let Ok(parsed) = Url::parse(spelt)
        {
            match parsed.as_str() == spelt {
                true => self.0.remove(spelt),
                false => self.0.insert(parsed.into(), spelt.to_owned()),
            };
        }
    }

    pub fn encode(&self, message: &impl serde::Serialize) -> serde_json::Result<Vec<u8>> {
        if self.0.is_empty() {
            return serde_json::to_vec(message);
        }
        let mut message = serde_json::to_value(message)?;
        self.restore(&mut message);
        serde_json::to_vec(&message)
    }

    fn restore(&self, value: &mut Value) {
        let respell = |uri: String| self.0.get(&uri).cloned().unwrap_or(uri);
        match value {
            Value::Array(items) => items.iter_mut().for_each(|item| self.restore(item)),
            Value::Object(fields) => {
                for (key, field) in fields {
                    match (key.as_str(), field) {
                        ("uri" | "target", Value::String(uri)) => *uri = respell(uri.clone()),
                        ("changes", Value::Object(changes)) => {
                            let entries = std::mem::take(changes).into_iter();
                            *changes = entries.map(|(uri, edits)| (respell(uri), edits)).collect();
                        }
                        (_, field) => self.restore(field),
                    }
                }
            }
            _ => {}
        }
    }
}
