//! Reading logs: from bytes to events, with no process.

mod bytes;
mod formats;
mod lines;
mod otlp;
mod rules;
mod settings;
mod times;
mod wrapped;

use std::io::{Read, Write};

use cspe_engine::Engine;
use cspe_eval::{Cancel, Limits};
use cspe_logs::{Nanos, Options, Parser, Rank, Reader};

use crate::support::program;

const CHANNELS: &str = "datatype Message = Ack | Data.Int.String
channel tick
channel lock, unlock : Int
channel say : String
channel send : Int.Message
channel keep : (Int, Bool).Seq(String).Set({0..9})
";

/// A pipe that gives a few bytes at a time.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = buffer.len().min(self.1);
        self.0.read(&mut buffer[..count])
    }
}

/// Each event after its line, and then the error or the warnings. It is the same however the bytes arrive.
fn read_with(rules: &str, log: &[u8], options: Options) -> String {
    let program = program(&format!("{CHANNELS}{rules}"));
    assert_eq!(program.diagnostics, []);
    let engine = Engine::new(&program, Limits::default(), Cancel::default());
    let [whole, trickled] = [usize::MAX, 1].map(|most| {
        let (mut reader, mut found) =
            (Reader::new(Trickle(log, most), options.clone()), Vec::new());
        let end = loop {
            match reader.next(&engine.eval) {
                Ok(Some(event)) => {
                    assert_eq!(
                        engine.eval.read_event(&engine.eval.show_event(&event)).as_ref(),
                        Ok(&event)
                    );
                    found.push(format!(
                        "{}:{}",
                        reader.parser.line(),
                        engine.eval.show_event(&event)
                    ));
                }
                end => break end.and_then(|_| reader.parser.finish(&engine.eval)),
            }
        };
        found.extend(end.err().map(|it| format!("{}!{}", reader.parser.line(), it.in_full())));
        found
            .extend(reader.parser.notes.warnings.iter().map(|it| <&str>::from(it.code).to_owned()));
        found.join(" ")
    });
    assert_eq!(whole, trickled);
    whole
}

fn read(rules: &str, log: impl AsRef<[u8]>) -> String {
    read_with(rules, log.as_ref(), Options::default())
}

/// A record as `Parser::next_events` gives it.
#[derive(Debug)]
struct Stamped {
    /// Or its problem, after a `!`.
    events: String,
    line: usize,
    time: Option<Nanos>,
    source: String,
    key: String,
    rank: Rank,
}

/// The records of each log of a run. They are the same however the bytes arrive.
fn records(rules: &str, logs: &[&str], options: Options) -> Vec<Stamped> {
    let program = program(&format!("{CHANNELS}{rules}"));
    assert_eq!(program.diagnostics, []);
    let engine = Engine::new(&program, Limits::default(), Cancel::default());
    let [whole, trickled] = [usize::MAX, 1].map(|most| {
        let (first, mut found) = (Parser::new(options.clone()), Vec::new());
        for log in logs {
            let (mut parser, mut chunks) = (first.beside(), log.as_bytes().chunks(most));
            while !parser.is_broken() {
                let mut events = Vec::new();
                let shown = match parser.next_events(&engine.eval, &mut events) {
                    Ok(true) => events.iter().map(|it| engine.eval.show_event(it)).collect(),
                    Ok(false) if parser.is_closed() => break,
                    Ok(false) => {
                        parser.feed_chunk(Ok(chunks.next().unwrap_or_default()));
                        continue;
                    }
                    Err(problem) => vec![format!("!{}", problem.in_full())],
                };
                found.push(Stamped {
                    events: shown.join(" "),
                    line: parser.line(),
                    time: parser.time(),
                    source: parser.source().to_owned(),
                    key: parser.key().to_owned(),
                    rank: parser.rank(),
                });
            }
        }
        found
    });
    assert_eq!(format!("{whole:?}"), format!("{trickled:?}"));
    whole
}

fn keys(event: &str, fields: &[&str]) -> Options {
    let field_keys = fields.iter().map(|&key| key.to_owned()).collect();
    Options { event_key: Some(event.to_owned()), field_keys, ..Options::default() }
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[track_caller]
fn starts(found: String, wanted: &str) {
    assert!(found.starts_with(wanted), "{found}");
}
