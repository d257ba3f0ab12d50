//! Mending `initialize`, of which tower-lsp refuses all if one value is newer than its types.

use serde_json::{Value, json};
use tower_lsp::lsp_types::Url;

/// Keeps only what the server uses. The capabilities go whole under `experimental`, which may hold
/// anything.
pub fn mend(params: &Value) -> Value {
    let is_uri = |it: &&Value| it.as_str().is_some_and(|it| Url::parse(it).is_ok());
    let folders = params["workspaceFolders"].as_array().into_iter().flatten();
    let folders = folders.map(|it| &it["uri"]).filter(is_uri);
    json!({
        "processId": params["processId"].as_u64().and_then(|it| u32::try_from(it).ok()),
        "rootUri": Some(&params["rootUri"]).filter(is_uri),
        "workspaceFolders": folders.map(|uri| json!({ "uri": uri, "name": "" })).collect::<Value>(),
        "initializationOptions": params["initializationOptions"],
        "capabilities": { "experimental": params["capabilities"] },
    })
}
