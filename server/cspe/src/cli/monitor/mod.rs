//! `cspe monitor`

mod findings;
mod listing;
mod report;
mod watch;

use std::cell::RefCell;
use std::io::{self, Read};

use cspe_logs::{Format, Options, Reader};

use super::answer::{Answer, Failure};
use super::args::{LogFormat, Monitor};
use super::output::Output;
use super::progress::Progress;
use super::spec::{self, Spec};
use crate::logs::Files;
use report::Report;
use watch::Watch;

fn options(args: &Monitor) -> Options {
    Options {
        format: args.log_format.map(|format| match format {
            LogFormat::Events => Format::Events,
            LogFormat::Csv => Format::Csv,
            LogFormat::Jsonl | LogFormat::Json => Format::Json,
            LogFormat::Text => Format::Text,
        }),
        declaration: args.declaration.clone(),
        event_key: args.event_key.clone(),
        field_keys: args.field_keys.clone(),
        each: args.each.clone(),
        ignore_unknown: args.ignore_unknown,
    }
}

pub fn run(args: Monitor, out: &mut Output) -> Result<Answer, Failure> {
    let spec = Spec::open(&args.subject, &args.limits)?;
    let path = args.log.as_ref().filter(|path| path.as_os_str() != "-");
    let name = path.map_or("stdin".to_owned(), |path| path.display().to_string());
    spec.with_process(&args.subject.process, false, |target| {
        // A spinner would get in the way of events that are being typed.
        let is_typed = path.is_none() && io::IsTerminal::is_terminal(&io::stdin());
        let progress = RefCell::new((!is_typed).then(|| Progress::new(format!("checking {name}"))));
        let files =
            Files::new(|read, total| progress.borrow().iter().for_each(|it| it.bytes(read, total)));
        let source: Box<dyn Read> = match path {
            Some(path) => files.stream(path).map_err(|reason| spec::unreadable(path, &reason))?,
            None => Box::new(io::stdin().lock()),
        };
        let mut report = Report::new(&spec, &target, &args, name, out);
        let mut watch = Watch::new(&target, &args, Reader::new(source, options(&args)));
        let outcome = watch.follow(&mut |rejection| {
            progress.take();
            report.add(rejection)
        });
        progress.take();
        let summary = watch.finish();
        match outcome {
            Ok(()) => Ok(report.finish(&summary)),
            Err(halt) => Err(report.failure(halt, &summary)),
        }
    })
}
