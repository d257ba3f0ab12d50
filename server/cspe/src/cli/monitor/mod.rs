//! `cspe monitor`

mod list;
mod listing;
mod report;
mod runs;
mod service;

use std::cell::RefCell;
use std::io::{self, IsTerminal};

use cspe_coverage::{Recorder, Runs};
use cspe_eval::Cancel;
use cspe_files::logs::Files;
use cspe_logs::{Format, Options, Source};
use cspe_monitor::driver::{Driver, Halt, Policy, Rejection, Step};
use cspe_simulate::Run;
use cspe_simulate::session::Subject;
use serde_json::value::RawValue;

use super::answer::{Answer, Failure};
use super::args::Format::Human;
use super::args::{LogFormat, Monitor};
use super::coverage::Coverage;
use super::output::Output;
use super::progress::Progress;
use super::report_file;
use super::spec::Spec;
use list::List;
use report::{Report, Summary, Trouble};
use service::{Service, Unsaved};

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

fn policy(args: &Monitor) -> Policy {
    Policy {
        keep_going: args.keep_going,
        require_termination: args.require_termination,
        memory: args.limits.max_memory,
        most_alternatives: args.limits.max_alternatives,
        tells_order: args.coverage.is_wanted() && !args.keep_going,
        late: args.late(),
        forget: args.forget,
        skips_bad_records: args.skip_bad_records,
        keeps_journal: args.state.is_some(),
    }
}

pub fn run(args: Monitor, out: &mut Output) -> Result<Answer, Failure> {
    let spec = Spec::open(&args.subject, &args.limits)?;
    spec.with_process(&args.subject.process, false, |target| {
        let (runs, is_list) = runs::of(&args)?;
        let is_list = is_list && !args.is_lasting();
        check_flags(&args, &runs, out)?;
        let logs = runs.iter().flat_map(|run| &run.files);
        let logs = logs.map(|it| if runs::is_stdin(it) { "/dev/stdin".into() } else { it.clone() });
        let specs = target.engine.program.files().map(|(_, file)| file.path.clone());
        let inputs: Vec<_> = logs.chain(specs).collect();
        report_file::require_no_input("--lcov", args.coverage.lcov.as_deref(), &inputs)?;
        let (program, limits) = (target.engine.program, target.engine.eval.limits());
        let recorder = (args.coverage.is_wanted())
            .then(|| Recorder::new(program, [target.expr], limits, &Cancel::default()));
        let coverage = || recorder.as_ref().map(|it| Coverage::of(it, &mut spec.places(program)));
        let is_served =
            out.is_jsonl || args.is_lasting() || args.skip_bad_records || args.forget.is_some();
        let mut list = is_list.then(List::default);
        for run in &runs {
            let mut report =
                Report::new(&spec, &target, &args, (runs::name(&run.name), is_list), out);
            let covered = recorder.as_ref().map(|it| it.runs(target.expr, &target.env));
            let mut unsaved = None;
            let checked = match is_served {
                true => serve(run, (&mut report, covered), target.subject(), &args, &mut unsaved),
                false => check(run, (&mut report, covered), target.subject(), &args, is_list),
            };
            recorder
                .iter()
                .filter(|_| checked.is_err())
                .for_each(|it| it.note_cut("a log has no verdict"));
            let outcome = checked.map(|summary| report.finish(&summary));
            let Some(list) = &mut list else {
                let answer = conclude(outcome?, coverage(), &args, out);
                out.flush();
                return Ok(match unsaved.filter(|_| !out.is_closed()).map(Unsaved::save) {
                    // The answer is one object, and has been printed.
                    Some(Err(message)) => Output::of(Human).fail(message.into()),
                    Some(Ok(())) | None => answer,
                });
            };
            list.add(runs::name(&run.name), outcome, out);
        }
        let outcome = list.unwrap_or_default().finish(out);
        Ok(conclude(outcome, coverage(), &args, out))
    })
}

fn check_flags(args: &Monitor, runs: &[Run], out: &Output) -> Result<(), String> {
    let problem = match runs {
        [_, _, ..] if args.is_lasting() => {
            "--follow and --state are for one run; add --merge, or start a monitor for each log"
        }
        [_, _, ..] if out.is_jsonl && args.coverage.coverage => {
            "the coverage of several runs is in no one summary; use --format json, or --lcov"
        }
        _ if args.ack && !out.is_jsonl => {
            "--ack answers each line as it comes, so it needs --format jsonl"
        }
        _ => return Ok(()),
    };
    Err(problem.to_owned())
}

/// Prints the JSON, if that is wanted, and what there is to say of coverage.
fn conclude(
    (answer, json): (Answer, Option<Box<RawValue>>),
    coverage: Option<Coverage>,
    args: &Monitor,
    out: &mut Output,
) -> Answer {
    let Some(coverage) = coverage else {
        json.iter().for_each(|it| out.answer(it));
        return answer;
    };
    match json {
        Some(json) => out.answer(&coverage.added_to(&json)),
        None if out.is_json => {}
        None => coverage.print(&args.coverage, out),
    }
    out.flush();
    coverage.conclude(answer, &args.coverage)
}

fn check(
    run: &Run,
    (report, mut covered): (&mut Report, Option<Runs>),
    subject: Subject,
    args: &Monitor,
    is_one_of_many: bool,
) -> Result<Summary, Failure> {
    // A spinner would get in the way of events that are being typed.
    let is_typed = run.files.iter().any(|it| runs::is_stdin(it)) && io::stdin().is_terminal();
    let title = format!("checking {}", runs::name(&run.name));
    let progress = RefCell::new((!is_typed).then(|| Progress::new(title)));
    let files =
        Files::new(|read, total| progress.borrow().iter().for_each(|it| it.bytes(read, total)));
    let sources = runs::open(run, &files)?;
    let Some(mut driver) = start(run, report, subject, args, || drop(progress.take()))? else {
        return Ok(Summary::before_start(args));
    };
    let outcome =
        follow(&mut driver, subject, sources, (report, &mut covered), args.keep_going, || {
            drop(progress.take())
        });
    finish_coverage(covered, &driver, args);
    let summary = Summary::of(&driver);
    // If the program is about to end, freeing a large state would only take a while.
    if !is_one_of_many {
        std::mem::forget(driver);
    }
    progress.take();
    outcome.map_err(|trouble| report.failure(trouble, &summary)).map(|()| summary)
}

fn finish_coverage(covered: Option<Runs>, driver: &Driver, args: &Monitor) {
    let Some(mut covered) = covered else { return };
    if driver.key_count().is_none() {
        covered.begin("");
    }
    if !driver.tells_order() {
        covered.give_up("", "--keep-going goes on from several orders");
    }
    driver.undecided().iter().for_each(|it| covered.give_up(&it.key.value, &it.error.message));
    covered.finish(args.require_termination);
}

fn serve(
    run: &Run,
    (report, mut covered): (&mut Report, Option<Runs>),
    subject: Subject,
    args: &Monitor,
    unsaved: &mut Option<Unsaved>,
) -> Result<Summary, Failure> {
    let Some(mut driver) = start(run, report, subject, args, || {})? else {
        return Ok(Summary::before_start(args));
    };
    let mut service = Service::new(args, run, subject);
    let outcome = service.serve(&mut driver, report, &mut covered);
    finish_coverage(covered, &driver, args);
    let mut summary = Summary::of(&driver);
    *unsaved = service.sum_up(&mut summary);
    outcome.map_err(|trouble| report.failure(trouble, &summary)).map(|()| summary)
}

/// It is `None` if the process is doomed, which has then been reported.
fn start(
    run: &Run,
    report: &mut Report,
    subject: Subject,
    args: &Monitor,
    hide_progress: impl Fn(),
) -> Result<Option<Driver>, Failure> {
    match Driver::merging(subject, options(args), policy(args), &runs::file_names(run)) {
        Ok(Ok(driver)) => Ok(Some(driver)),
        Ok(Err(doom)) => {
            hide_progress();
            report.add(Rejection::doomed(subject, &doom));
            Ok(None)
        }
        Err(error) => {
            let trouble = Trouble::Halt(Halt::Evaluation(error, None));
            Err(report.failure(trouble, &Summary::before_start(args)))
        }
    }
}

fn follow(
    driver: &mut Driver,
    subject: Subject,
    mut sources: Vec<Source>,
    (report, covered): (&mut Report, &mut Option<Runs>),
    keep_going: bool,
    hide_progress: impl Fn(),
) -> Result<(), Trouble> {
    loop {
        match driver.step(subject.engine).map_err(Trouble::Halt)? {
            Step::Accepted(event) => covered
                .iter_mut()
                .filter(|_| driver.tells_order())
                .for_each(|it| it.accepted(driver.key(), &event)),
            Step::Rejected(rejected) => {
                let (key, event) = (rejected.key().unwrap_or_default(), rejected.event());
                covered
                    .iter_mut()
                    .filter(|_| driver.tells_order())
                    .for_each(|it| it.rejected(key, event, keep_going));
                hide_progress();
                report.add(driver.explain(subject, &rejected));
            }
            Step::NeedsBytes if report.is_settled() => return Ok(()),
            Step::NeedsBytes => {
                let chunk = sources[driver.file()].chunk();
                driver.parser_mut().feed_chunk(chunk);
            }
            Step::End => break,
        }
    }
    driver.finish(subject.engine).map_err(Trouble::Misread)?;
    hide_progress();
    driver.unfinished(subject).for_each(|rejection| report.add(rejection));
    Ok(())
}
