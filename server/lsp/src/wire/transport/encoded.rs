//! Results that grow with the document, turned into JSON text by the worker that made them.
//!
//! tower-lsp makes a tree of each result on the thread that reads messages, at some twenty times the
//! size of its text. It lets no handler of a standard method give another type, so these are renamed.

use serde::Serialize;
use serde_json::Value;
use tower_lsp::jsonrpc::{Request, Response};

pub const CODE_LENS: &str = "encoded:textDocument/codeLens";
pub const DOCUMENT_SYMBOL: &str = "encoded:textDocument/documentSymbol";
pub const FOLDING_RANGE: &str = "encoded:textDocument/foldingRange";
pub const FORMATTING: &str = "encoded:textDocument/formatting";
pub const INLAY_HINT: &str = "encoded:textDocument/inlayHint";
pub const RANGE_FORMATTING: &str = "encoded:textDocument/rangeFormatting";
pub const SEMANTIC_TOKENS: &str = "encoded:textDocument/semanticTokens/full";

const METHODS: [&str; 7] = [
    CODE_LENS,
    DOCUMENT_SYMBOL,
    FOLDING_RANGE,
    FORMATTING,
    INLAY_HINT,
    RANGE_FORMATTING,
    SEMANTIC_TOKENS,
];

#[derive(Serialize)]
pub struct Encoded {
    #[serde(rename = "$encoded")]
    json: String,
}

impl Encoded {
    pub fn of(result: &impl Serialize) -> Self {
        Self { json: serde_json::to_string(result).expect("LSP's types have only string keys") }
    }

    /// A list whose items need not all exist at once.
    pub fn list(items: impl Iterator<Item = impl Serialize>) -> Self {
        let mut json = String::from("[");
        for item in items {
            json.extend([if json.len() > 1 { "," } else { "" }, &Self::of(&item).json]);
        }
        Self { json: json + "]" }
    }
}

/// Sends a request of those methods to the handler that encodes.
pub(super) fn rename(call: Request) -> Request {
    let method = METHODS.into_iter().find(|it| it.strip_prefix("encoded:") == Some(call.method()));
    let (Some(method), Some(id), Some(params)) = (method, call.id(), call.params()) else {
        return call;
    };
    Request::build(method).id(id.clone()).params(params.clone()).finish()
}

/// The whole message, if this reply's result is encoded.
pub(super) fn body(reply: &Response) -> Option<Vec<u8>> {
    let result = reply.result()?.get("$encoded").and_then(Value::as_str)?;
    let id = serde_json::to_string(reply.id()).ok()?;
    Some([r#"{"jsonrpc":"2.0","result":"#, result, r#","id":"#, &id, "}"].concat().into())
}
