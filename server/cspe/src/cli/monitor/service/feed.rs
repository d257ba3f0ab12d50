//! Where a service's bytes come from. None of them makes it wait for longer than it chooses.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant, SystemTime};

use cspe_logs::encoding::describe;
use cspe_logs::{Nanos, Source};

use super::rotated::nanos;
use super::tail::{Fetched, Position, Tail};
use crate::cli::monitor::runs::is_stdin;

pub enum Feed {
    Tail(Box<Tail>),
    /// A pipe, or a file that is read once to its end, on a thread of its own.
    Stream {
        chunks: Receiver<Result<Vec<u8>, String>>,
        last: Instant,
        is_file: bool,
        has_ended: bool,
    },
}

impl Feed {
    /// A regular file that `grows` is followed, from a `position` if it has one.
    pub fn open(path: &Path, grows: bool, position: Option<Position>) -> Result<Self, String> {
        let metadata = (!is_stdin(path)).then(|| path.metadata());
        let is_file =
            metadata.as_ref().is_some_and(|it| it.as_ref().map_or(true, |it| it.is_file()));
        if is_file && grows {
            return Tail::new(path, position)
                .map(|it| Self::Tail(Box::new(it)))
                .map_err(|it| describe(&it));
        }
        metadata.transpose().map_err(|it| describe(&it))?;
        let ((sender, chunks), path) = (mpsc::sync_channel(1), path.to_owned());
        // Opening a named pipe waits for its writer.
        let open = move || -> io::Result<Box<dyn Read>> {
            Ok(if is_stdin(&path) {
                Box::new(io::stdin().lock())
            } else {
                Box::new(File::open(&path)?)
            })
        };
        let read = move || {
            let mut source = match open() {
                Ok(bytes) => Source::new(bytes),
                Err(error) => return drop(sender.send(Err(describe(&error)))),
            };
            loop {
                let chunk = source.chunk().map(<[u8]>::to_vec);
                let is_last = chunk.as_ref().map_or(true, Vec::is_empty);
                if sender.send(chunk).is_err() || is_last {
                    return;
                }
            }
        };
        std::thread::Builder::new().spawn(read).map_err(|it| describe(&it))?;
        Ok(Self::Stream { chunks, last: Instant::now(), is_file, has_ended: false })
    }

    /// It is idle if nothing comes in so long.
    pub fn fetch(&mut self, patience: Duration) -> Result<Fetched, String> {
        match self {
            Self::Tail(tail) => {
                let mut fetch = || tail.fetch().map_err(|it| describe(&it));
                match fetch()? {
                    Fetched::Idle if !patience.is_zero() => {
                        std::thread::sleep(patience);
                        fetch()
                    }
                    fetched => Ok(fetched),
                }
            }
            Self::Stream { chunks, last, is_file, has_ended } => {
                let received = match is_file {
                    true => chunks.recv().map_err(RecvTimeoutError::from),
                    false => chunks.recv_timeout(patience),
                };
                match received {
                    Ok(Ok(bytes)) if !bytes.is_empty() => {
                        *last = Instant::now();
                        Ok(Fetched::Bytes(bytes))
                    }
                    Ok(Ok(_)) | Err(RecvTimeoutError::Disconnected) => {
                        *has_ended = true;
                        Ok(Fetched::End)
                    }
                    Ok(Err(reason)) => Err(reason),
                    Err(RecvTimeoutError::Timeout) => Ok(Fetched::Idle),
                }
            }
        }
    }

    /// How long ago it was last written.
    pub fn silence(&self) -> Nanos {
        match self {
            Self::Tail(tail) => nanos(SystemTime::now()).saturating_sub(tail.modified()) as Nanos,
            Self::Stream { last, .. } => last.elapsed().as_nanos() as Nanos,
        }
    }

    pub fn has_ended(&self) -> bool {
        matches!(self, Self::Stream { has_ended: true, .. })
    }

    pub fn position(&self) -> Option<&Position> {
        if let Self::Tail(tail) = self { Some(&tail.position) } else { None }
    }
}
