//! Text for a notification, a progress bar or an error, which may quote a user's.

use tower_lsp::jsonrpc::{Error, ErrorCode};

/// VS Code makes a live link of `[text](command:…)` in those, and has no way to escape one.
pub fn inert(text: &str) -> String {
    text.replace("](", "] (")
}

/// The reply to a request that is well formed but cannot be granted.
pub fn refusal(reason: impl Into<String>) -> Error {
    const REQUEST_FAILED: i64 = -32803;
    Error { message: reason.into().into(), ..Error::new(ErrorCode::ServerError(REQUEST_FAILED)) }
}
