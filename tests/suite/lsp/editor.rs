//! Just enough of an editor, with a workspace of its own.

use std::collections::HashMap;
use std::path::PathBuf;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

use super::wire::{self, Wire};

/// All that the server can use, but for `workspace/configuration`.
pub fn full_capabilities() -> Value {
    json!({
        "textDocument": {
            "publishDiagnostics": { "relatedInformation": true, "tagSupport": { "valueSet": [1] } },
            "hover": { "contentFormat": ["markdown"] },
            "codeAction": {
                "isPreferredSupport": true,
                "codeActionLiteralSupport": { "codeActionKind": { "valueSet": ["", "quickfix"] } },
            },
            "completion": {
                "completionItem": { "snippetSupport": true, "documentationFormat": ["markdown"] },
            },
            "signatureHelp": {
                "signatureInformation": { "parameterInformation": { "labelOffsetSupport": true } },
            },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
            "rename": { "prepareSupport": true },
        },
        "workspace": {
            "codeLens": { "refreshSupport": true },
            "semanticTokens": { "refreshSupport": true },
            "inlayHint": { "refreshSupport": true },
        },
        "window": { "workDoneProgress": true, "showDocument": { "support": true } },
        "experimental": { "cspe": true },
    })
}

pub struct Editor {
    pub wire: Wire,
    pub folder: TempDir,
    /// The server's capabilities.
    pub capabilities: Value,
    /// The answer to `workspace/configuration`.
    pub settings: Value,
    /// What the server has sent and no test has taken yet.
    pub inbox: Vec<Value>,
    /// The last diagnostics published for each URI, with their version.
    published: HashMap<String, Value>,
    versions: HashMap<String, i64>,
    requests: i64,
}

impl Editor {
    pub fn start() -> Self {
        Self::offering(full_capabilities())
    }

    pub fn offering(capabilities: Value) -> Self {
        Self::spawn(&mut wire::server()).initialise(json!({ "capabilities": capabilities }))
    }

    pub fn without_limits() -> Self {
        let options = json!({ "search": { "budget": 1e9 }, "limits": { "evaluation": 1e15 } });
        let params =
            json!({ "capabilities": full_capabilities(), "initializationOptions": options });
        Self::spawn(&mut wire::server()).initialise(params)
    }

    pub fn with_files(files: &[(&str, &str)]) -> Self {
        let editor = Self::spawn(&mut wire::server());
        files.iter().for_each(|(name, text)| editor.write(name, text));
        editor.initialise(json!({ "capabilities": full_capabilities() }))
    }

    pub fn spawn(command: &mut Command) -> Self {
        Self {
            wire: Wire::spawn(command),
            folder: tempfile::Builder::new().prefix("cspe").tempdir().unwrap(),
            capabilities: Value::Null,
            settings: Value::Null,
            inbox: Vec::new(),
            published: HashMap::new(),
            versions: HashMap::new(),
            requests: 0,
        }
    }

    pub fn initialise(mut self, mut params: Value) -> Self {
        params["rootUri"] = self.uri("").into();
        self.capabilities = self.request("initialize", params)["capabilities"].take();
        self.notify("initialized", json!({}));
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The URI of a file in the workspace. A name with a scheme is one already.
    pub fn uri(&self, name: &str) -> String {
        match name.contains(':') {
            true => name.to_owned(),
            false => format!("file://{}", self.path(name).display()),
        }
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        let message = json!({ "jsonrpc": "2.0", "method": method, "params": params });
        self.wire.write_frame(message.to_string());
    }

    /// Sends a request, and gives its id.
    pub fn send(&mut self, method: &str, params: Value) -> i64 {
        self.requests += 1;
        let id = self.requests;
        let message = json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params });
        self.wire.write_frame(message.to_string());
        id
    }

    pub fn reply(&mut self, id: i64) -> Value {
        self.take(|it| it["id"] == id && it.get("method").is_none())
    }

    pub fn result(&mut self, id: i64) -> Value {
        let mut reply = self.reply(id);
        assert!(reply.get("result").is_some(), "{reply}");
        reply["result"].take()
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.send(method, params);
        self.result(id)
    }

    pub fn error(&mut self, method: &str, params: Value) -> Value {
        let id = self.send(method, params);
        let mut reply = self.reply(id);
        assert!(reply.get("error").is_some(), "{reply}");
        reply["error"].take()
    }

    /// A request about one document.
    pub fn ask(&mut self, method: &str, name: &str, params: Value) -> Value {
        let params = self.about(name, params);
        self.request(method, params)
    }

    pub fn about(&self, name: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({ "uri": self.uri(name) });
        params
    }

    /// Waits for a message, and takes it out of the inbox.
    pub fn take(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        let mut at = self.inbox.iter().position(&is_wanted).unwrap_or(self.inbox.len());
        while !self.inbox.get(at).is_some_and(&is_wanted) {
            at = self.inbox.len();
            self.receive();
        }
        self.inbox.remove(at)
    }

    /// The parameters of the next notification or request of a method.
    pub fn expect(&mut self, method: &str) -> Value {
        self.take(|it| it["method"] == method)["params"].take()
    }

    fn receive(&mut self) {
        let message = self.wire.read().unwrap_or_else(|error| {
            let last = &self.inbox[self.inbox.len().saturating_sub(5)..];
            panic!("no message came ({error}) after {}", json!(last))
        });
        if message["method"] == "textDocument/publishDiagnostics" {
            let params = message["params"].clone();
            self.published.insert(params["uri"].as_str().unwrap().to_owned(), params);
        } else if let (Some(id), Some(method)) = (message.get("id"), message["method"].as_str()) {
            let result = match method {
                "workspace/configuration" => json!([self.settings]),
                "window/showDocument" => json!({ "success": true }),
                _ => Value::Null,
            };
            let reply = json!({ "jsonrpc": "2.0", "id": id, "result": result });
            self.wire.write_frame(reply.to_string());
        }
        self.inbox.push(message);
    }

    /// The number that a document's next change must carry.
    pub fn next_version(&mut self, name: &str) -> i64 {
        let version = self.versions.entry(self.uri(name)).or_default();
        *version += 1;
        *version
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let (uri, version) = (self.uri(name), self.next_version(name));
        self.published.remove(&uri);
        let document =
            json!({ "uri": uri, "languageId": "cspe", "version": version, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn open_from_disk(&mut self, name: &str) {
        self.open(name, &std::fs::read_to_string(self.path(name)).unwrap());
    }

    pub fn change(&mut self, name: &str, changes: Value) {
        let document = json!({ "uri": self.uri(name), "version": self.next_version(name) });
        let params = json!({ "textDocument": document, "contentChanges": changes });
        self.notify("textDocument/didChange", params);
    }

    pub fn replace(&mut self, name: &str, text: &str) {
        self.change(name, json!([{ "text": text }]));
    }

    /// Applies the part of a `WorkspaceEdit` that is for one document.
    pub fn apply(&mut self, edit: &Value, name: &str) {
        let mut edits = list(&edit["changes"][self.uri(name)]).to_vec();
        edits.sort_by_key(|it| ["line", "character"].map(|key| it["range"]["start"][key].as_u64()));
        let changes =
            edits.iter().rev().map(|it| json!({ "range": it["range"], "text": it["newText"] }));
        self.change(name, changes.collect());
    }

    pub fn close(&mut self, name: &str) {
        self.versions.remove(&self.uri(name));
        self.notify("textDocument/didClose", self.about(name, json!({})));
    }

    /// Waits until the diagnostics shown for the current text of a file pass a test.
    pub fn diagnostics_when(&mut self, name: &str, test: impl Fn(&[Value]) -> bool) -> Vec<Value> {
        let uri = self.uri(name);
        loop {
            if let Some(last) = self.published.get(&uri)
                && last["version"].as_i64() == self.versions.get(&uri).copied()
                && test(list(&last["diagnostics"]))
            {
                return list(&last["diagnostics"]).to_vec();
            }
            self.receive();
        }
    }

    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        self.diagnostics_when(name, |_| true)
    }

    pub fn wait_for_codes(&mut self, name: &str, expected: &[&str]) -> Vec<Value> {
        self.diagnostics_when(name, |it| each(it, "code") == expected)
    }

    /// Each assertion of a document, once none is running.
    pub fn assertions(&mut self, name: &str) -> Vec<Value> {
        list(&self.ask("cspe/assertions", name, json!({ "wait": true }))).to_vec()
    }
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is no list"))
}

/// One string field of each item.
pub fn each<'a>(items: &'a [Value], key: &str) -> Vec<&'a str> {
    items.iter().map(|it| it[key].as_str().unwrap_or_else(|| panic!("no {key} in {it}"))).collect()
}

pub fn position(line: usize, character: usize) -> Value {
    json!({ "line": line, "character": character })
}

/// The parameters of a request at one position.
pub fn at(line: usize, character: usize) -> Value {
    json!({ "position": position(line, character) })
}

pub fn range(start: (usize, usize), end: (usize, usize)) -> Value {
    json!({ "start": position(start.0, start.1), "end": position(end.0, end.1) })
}
