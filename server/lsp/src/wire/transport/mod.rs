//! Carrying messages between stdio and the service.
//!
//! tower-lsp's own loop lets handlers overtake each other, ends on one malformed frame or a panic,
//! and outlives `exit`. This one starts every handler before it reads the next message.

mod decode;
pub mod encoded;
mod frames;
mod initialize;
mod spellings;

use std::panic::AssertUnwindSafe;
use std::pin::pin;
use std::process::ExitCode;

use futures::stream::FuturesUnordered;
use futures::{FutureExt, SinkExt, StreamExt};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until, timeout};
use tower::Service;
use tower_lsp::jsonrpc::{Error, Request, Response};
use tower_lsp::{ClientSocket, LanguageServer, LspService};

use super::notice::inert;
use crate::log::log;
use crate::work::Fault;
use decode::Incoming;
use spellings::Spellings;

use crate::limits::{MESSAGES_READ_AHEAD, WAIT_FOR_LAST_REPLIES};

pub async fn serve(
    mut service: LspService<impl LanguageServer>,
    socket: ClientSocket,
    editor_gone: impl Future<Output = ()>,
) -> ExitCode {
    let (mut calls_to_client, mut replies_from_client) = socket.split();
    let (mut input, mut output) = (read_stdin(), Output::to_stdout());
    let mut handlers = FuturesUnordered::new();
    let mut editor_gone = pin!(editor_gone);
    let (mut is_initialised, mut is_shut_down, mut deadline) = (false, false, None);
    while deadline.is_none() || !handlers.is_empty() {
        let incoming = tokio::select! {
            biased;
            Some(call) = calls_to_client.next() => {
                output.send(&without_null_params(call));
                continue;
            }
            Some(reply) = handlers.next() => {
                output.reply(reply);
                continue;
            }
            incoming = input.recv(), if deadline.is_none() => incoming,
            () = sleep_until(deadline.unwrap_or_else(Instant::now)), if deadline.is_some() => break,
            () = output.bodies.closed() => break,
            () = &mut editor_gone => break,
        };
        match incoming {
            Some(Incoming::Call(call)) if call.method() != "exit" => {
                output.spellings.learn(&call);
                is_initialised |= call.method() == "initialize";
                is_shut_down |= is_initialised && call.method() == "shutdown";
                // The first poll applies an edit, or takes a request's snapshot.
                let mut handler = Box::pin(handle(&mut service, call));
                match handler.as_mut().now_or_never() {
                    Some(reply) => output.reply(reply),
                    None => handlers.push(handler),
                }
            }
            Some(Incoming::Reply(reply)) => drop(replies_from_client.send(reply).await),
            Some(Incoming::Malformed(answer)) => output.send(&answer),
            Some(Incoming::Call(_)) | None => {
                deadline = Some(Instant::now() + WAIT_FOR_LAST_REPLIES)
            }
        }
    }
    output.finish().await;
    if is_shut_down { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// Every request gets a reply, whatever its handler does.
fn handle<S: LanguageServer>(
    service: &mut LspService<S>,
    call: Request,
) -> impl Future<Output = Option<Response>> + use<S> {
    let id = call.id().cloned();
    AssertUnwindSafe(service.call(encoded::rename(call))).catch_unwind().map(|outcome| {
        let error = match outcome {
            Ok(Ok(Some(reply))) => match reply.error() {
                Some(error) => error.clone(),
                None => return Some(reply),
            },
            Ok(_) => Error::method_not_found(),
            Err(payload) => Fault::of_panic(&*payload).into(),
        };
        Some(Response::from_error(id?, Error { message: inert(&error.message).into(), ..error }))
    })
}

/// JSON-RPC has no `"params": null`, which tower-lsp writes for a request that takes none.
fn without_null_params(call: Request) -> Request {
    match (call.params(), call.id()) {
        (Some(serde_json::Value::Null), Some(id)) => {
            Request::build(call.method().to_owned()).id(id.clone()).finish()
        }
        _ => call,
    }
}

fn read_stdin() -> mpsc::Receiver<Incoming> {
    let (sender, receiver) = mpsc::channel(MESSAGES_READ_AHEAD);
    std::thread::spawn(move || {
        let mut stdin = std::io::stdin().lock();
        while let Some(frame) = frames::read(&mut stdin) {
            if sender.blocking_send(decode::decode(frame)).is_err() {
                break;
            }
        }
    });
    receiver
}

/// A thread writes, so that an editor that is busy sending cannot deadlock with us.
struct Output {
    bodies: mpsc::UnboundedSender<Vec<u8>>,
    written: tokio::sync::oneshot::Receiver<()>,
    spellings: Spellings,
}

impl Output {
    fn to_stdout() -> Self {
        let (bodies, mut queue) = mpsc::unbounded_channel::<Vec<u8>>();
        let (done, written) = tokio::sync::oneshot::channel();
        std::thread::spawn(move || {
            while let Some(body) = queue.blocking_recv() {
                if frames::write(&mut std::io::stdout().lock(), &body).is_err() {
                    break;
                }
            }
            drop(done);
        });
        Self { bodies, written, spellings: Spellings::default() }
    }

    fn send(&self, message: &impl serde::Serialize) {
        match serde_json::to_vec(message) {
            Ok(body) => self.write(body),
            Err(error) => log(format_args!("cannot encode a message: {error}")),
        }
    }

    fn write(&self, body: Vec<u8>) {
        let _ = self.bodies.send(self.spellings.restore(body));
    }

    fn reply(&self, reply: Option<Response>) {
        if let Some(reply) = reply {
            encoded::body(&reply).map_or_else(|| self.send(&reply), |body| self.write(body));
        }
    }

    async fn finish(self) {
        drop(self.bodies);
        let _ = timeout(WAIT_FOR_LAST_REPLIES, self.written).await;
    }
}
