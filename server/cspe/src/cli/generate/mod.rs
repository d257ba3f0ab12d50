//! `cspe generate`

mod arguments;

use cspe_coverage::{Expectation, Miss, Suite, Test};
use cspe_eval::{Cancel, Evaluator, Event};
use cspe_ide::coverage;
use cspe_ide::simulator::ResolvedProcess;
use cspe_simulate::explain;
use serde::Serialize;
use serde_json::Value;

use super::answer::{Answer, Failure};
use super::args::{Format, Generate};
use super::json;
use super::output::{Output, to_stderr};
use super::printable::printable;
use super::progress::Progress;
use super::spec::Spec;

#[derive(Serialize)]
struct Listing<'a> {
    tests: Vec<Case<'a>>,
    missed: Vec<Missed>,
}

#[derive(Serialize)]
struct Case<'a> {
    expect: &'static str,
    trace: Vec<Record<'a>>,
}

#[derive(Serialize)]
struct Record<'a> {
    event: &'a str,
    args: Vec<Value>,
}

#[derive(Serialize)]
struct Missed {
    #[serde(flatten)]
    place: json::Place,
    kind: &'static str,
    reason: &'static str,
}

pub fn run(args: &Generate, format: Format, out: &mut Output) -> Result<Answer, Failure> {
    let spec = Spec::open(&args.subject, &args.limits)?;
    spec.with_process(&args.subject.process, false, |target| {
        let (program, progress) = (target.engine.program, Progress::new("looking for traces"));
        let suite = coverage::suite(&target, |_| true, &Cancel::default()).map_err(|error| {
            spec.failure(program, &explain::error_after(&error, program[target.expr].span, &[]))
        })?;
        drop(progress);
        print(&spec, &target, &suite, format, out);
        Ok(Answer::Yes)
    })
}

fn print(spec: &Spec, target: &ResolvedProcess, suite: &Suite, format: Format, out: &mut Output) {
    let (eval, mut places) = (&target.engine.eval, spec.places(target.engine.program));
    let cases = suite.tests.iter().map(|test| case(eval, test));
    if format == Format::Json {
        let missed = suite.missed.iter().map(|&(site, miss)| Missed {
            place: places.span(site.span),
            kind: site.kind.name(),
            reason: match miss {
                Miss::Unreachable => "unreachable",
                Miss::Shadowed => "shadowed",
                Miss::Doomed => "doomed",
                Miss::NotFound => "not-found",
            },
        });
        return out.json(&Listing { tests: cases.collect(), missed: missed.collect() });
    } else if format == Format::Assertions {
        let (tests, private): (Vec<_>, Vec<_>) =
            suite.tests.iter().partition(|it| coverage::can_be_written(eval, it));
        tests
            .iter()
            .for_each(|it| out.line(&coverage::assertion(eval, &target.session.process, it)));
        coverage::unwritten(private.len()).iter().for_each(|it| to_stderr(it));
    } else {
        cases.for_each(|case| out.json(&case));
    }
    out.flush();
    for &(site, miss) in &suite.missed {
        let json::Place { file, range: json::Range { start, .. } } = places.span(site.span);
        let (why, text) = (coverage::miss(miss), eval.program.excerpt(site.span));
        to_stderr(&printable(&format!("{file}:{}:{}: {why}: {text}", start.line, start.column)));
    }
}

fn case<'a>(eval: &'a Evaluator, test: &Test) -> Case<'a> {
    let record = |event: &Event| Record {
        event: &eval.program[event.channel].name,
        args: arguments::of(eval, event),
    };
    let expect = match test.expectation {
        Expectation::Accepted => "accepted",
        Expectation::Rejected => "rejected",
    };
    Case { expect, trace: test.trace.iter().map(record).collect() }
}
