//! `cspe monitor`

mod listing;
mod report;

use std::cell::RefCell;
use std::io::{self, Read};

use cspe_logs::{Format, Options, Source};
use cspe_monitor::driver::{Driver, Halt, Policy, Rejection, Step};
use cspe_simulate::session::Subject;

use super::answer::{Answer, Failure};
use super::args::{LogFormat, Monitor};
use super::output::Output;
use super::progress::Progress;
use super::spec::{self, Spec};
use crate::logs::Files;
use report::{Report, Summary, Trouble};

fn options(args: &Monitor) -> Options {
    Options {
        format: args.log_format.map(|format| match format {
            LogFormat::Events => Format::Events,
            LogFormat::Csv => Format::Csv,
            LogFormat::Jsonl | LogFormat::Json => Format::Json,
            LogFormat::Text => Format::Text,
            LogFormat::Otlp => Format::Otlp,
        }),
        declaration: args.declaration.clone(),
        event_key: args.event_key.clone(),
        field_keys: args.field_keys.clone(),
        each: args.each.clone(),
        time_key: args.time_key.clone(),
        source_key: args.source_key.clone(),
        skew: args.skew,
        sort: args.sort,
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
        let policy =
            Policy { keep_going: args.keep_going, require_termination: args.require_termination };
        let subject = target.subject();
        let (outcome, summary) = match Driver::start(subject, options(&args), policy) {
            Ok(Ok(mut driver)) => {
                let hide_progress = || drop(progress.take());
                let outcome =
                    follow(&mut driver, subject, Source::new(source), &mut report, hide_progress);
                let summary = Summary::of(&driver);
                // The program is about to end, and freeing a large state takes a while.
                std::mem::forget(driver);
                (outcome, summary)
            }
            Ok(Err(doom)) => {
                progress.take();
                report.add(Rejection::doomed(subject, &doom));
                (Ok(()), Summary::before_start(&args))
            }
            Err(error) => {
                (Err(Trouble::Halt(Halt::Evaluation(error, None))), Summary::before_start(&args))
            }
        };
        progress.take();
        match outcome {
            Ok(()) => Ok(report.finish(&summary)),
            Err(trouble) => Err(report.failure(trouble, &summary)),
        }
    })
}

fn follow(
    driver: &mut Driver,
    subject: Subject,
    mut source: Source,
    report: &mut Report,
    hide_progress: impl Fn(),
) -> Result<(), Trouble> {
    loop {
        match driver.step(subject.engine).map_err(Trouble::Halt)? {
            Step::Accepted(_) => {}
            Step::Rejected(rejected) => {
                hide_progress();
                report.add(driver.explain(subject, &rejected));
            }
            Step::NeedsBytes if report.is_settled() => return Ok(()),
            Step::NeedsBytes => driver.parser.feed_chunk(source.chunk()),
            Step::End => break,
        }
    }
    driver.finish(subject.engine).map_err(Trouble::Misread)?;
    hide_progress();
    driver.unfinished(subject).for_each(|rejection| report.add(rejection));
    Ok(())
}
