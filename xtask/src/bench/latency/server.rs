//! A language server with one document, as an editor sees it.

use std::io::{BufRead, BufReader, Read, Write};
use std::ops::Range;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use serde_json::{Value, json};

const DEADLINE: Duration = Duration::from_secs(120);

pub struct Server {
    pub start_up: Duration,
    child: Child,
    messages: Receiver<Value>,
    folder: tempfile::TempDir,
    uri: String,
    /// Serves as the id of the next request, and as the next version.
    counter: u64,
}

impl Server {
    pub fn start(mut command: Command, options: Value) -> Result<Self> {
        let (folder, started) = (tempfile::tempdir()?, Instant::now());
        command.current_dir(&folder).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().with_context(|| format!("cannot start {command:?}"))?;
        let mut stdout = BufReader::new(child.stdout.take().context("no stdout")?);
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read(&mut stdout)).try_for_each(|it| sender.send(it))
        });

        let (start_up, uri) = Default::default();
        let mut server = Self { start_up, child, messages, folder, uri, counter: 0 };
        let capabilities = json!({ "window": { "workDoneProgress": true } });
        let params = json!({ "capabilities": capabilities, "initializationOptions": options });
        server.request("initialize", params)?;
        server.start_up = started.elapsed();
        server.notify("initialized", json!({}))?;
        Ok(server)
    }

    fn send(&mut self, mut message: Value) -> Result<()> {
        message["jsonrpc"] = "2.0".into();
        let (body, stdin) = (message.to_string(), self.child.stdin.as_mut().context("no stdin")?);
        Ok(stdin.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())?)
    }

    pub fn notify(&mut self, method: &str, params: Value) -> Result<()> {
        self.send(json!({ "method": method, "params": params }))
    }

    fn request(&mut self, method: &str, params: Value) -> Result<Value> {
        let id = self.count();
        self.send(json!({ "id": id, "method": method, "params": params }))?;
        self.wait_for(|it| it["id"] == id && it.get("method").is_none())
    }

    fn count(&mut self) -> u64 {
        self.counter += 1;
        self.counter
    }

    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Result<Value> {
        loop {
            let message = self.messages.recv_timeout(DEADLINE).context("the server is silent")?;
            if is_wanted(&message) {
                return Ok(message);
            }
            if let (Some(id), Some(_)) = (message.get("id"), message.get("method")) {
                self.send(json!({ "id": id, "result": null }))?;
            }
        }
    }

    pub fn open(&mut self, name: &str, text: &str) -> Result<()> {
        let path = self.folder.path().join(name).display().to_string().replace('\\', "/");
        self.uri = format!("file:///{}", path.trim_start_matches('/'));
        let version = self.count();
        let document =
            json!({ "uri": self.uri, "languageId": "", "version": version, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }))
    }

    pub fn replace_lines(&mut self, lines: Range<usize>, text: &str) -> Result<()> {
        let [start, end] = [lines.start, lines.end].map(|it| json!({ "line": it, "character": 0 }));
        let change = json!({ "range": { "start": start, "end": end }, "text": text });
        let version = self.count();
        let document = json!({ "uri": self.uri, "version": version });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [change] }),
        )
    }

    pub fn wait_for_diagnostic_on(&mut self, line: usize) -> Result<()> {
        let is_there = |it: &Value| it["range"]["start"]["line"] == line;
        self.wait_for(|it| {
            it["params"]["diagnostics"].as_array().is_some_and(|it| it.iter().any(is_there))
        })
        .map(drop)
    }

    /// Those of the text that was sent last.
    pub fn wait_for_diagnostics(&mut self) -> Result<()> {
        let version = self.counter;
        self.wait_for(|it| {
            it["params"]["version"] == version && it["params"]["diagnostics"].is_array()
        })
        .map(drop)
    }

    /// At the start of a line.
    pub fn complete_on(&mut self, line: usize) -> Result<Value> {
        let position = json!({ "line": line, "character": 0 });
        self.request(
            "textDocument/completion",
            json!({ "textDocument": { "uri": self.uri }, "position": position }),
        )
    }

    pub fn hover_on_first_name(&mut self) -> Result<Value> {
        let position = json!({ "line": 0, "character": 0 });
        self.request(
            "textDocument/hover",
            json!({ "textDocument": { "uri": self.uri }, "position": position }),
        )
    }

    /// A line of the process's status on Linux, in MiB.
    pub fn memory(&self, key: &str) -> Option<f64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).ok()?;
        let kib = status.split_once(key)?.1.split_whitespace().nth(1)?;
        Some(kib.parse::<f64>().ok()? / 1024.0)
    }

    /// User and system time so far, on Linux.
    pub fn cpu_ticks(&self) -> Option<u64> {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", self.child.id())).ok()?;
        let times = stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2);
        times.map(|it| it.parse::<u64>().ok()).sum()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn read(output: &mut impl BufRead) -> Option<Value> {
    let headers = output.lines().map_while(Result::ok).take_while(|it| !it.is_empty());
    let length =
        headers.filter_map(|it| it.strip_prefix("Content-Length: ")?.parse().ok()).last()?;
    let mut body = Vec::new();
    output.take(length).read_to_end(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}
