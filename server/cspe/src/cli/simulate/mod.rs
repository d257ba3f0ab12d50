//! `cspe simulate`

mod interactive;
mod mermaid;
mod show;

use cspe_ide::simulator::{Action, Extent, Kind};
use serde_json::json;

use super::answer::{Answer, Failure};
use super::args::{Format, Simulate};
use super::output::Output;
use super::spec::Spec;
use crate::limits::LONGEST_TRACE_KEPT;

pub fn run(args: &Simulate, format: Format, out: &mut Output) -> Result<Answer, Failure> {
    if args.interactive && format != Format::Human {
        return Err("--interactive prints for people; leave out --format".to_owned().into());
    }
    let spec = Spec::open(&args.subject, &args.limits)?;
    let session = spec.session(&args.subject.process, args.trace.as_deref(), args.interactive)?;
    let length = if args.trace.is_some() { session.trace.len() } else { args.steps as usize };
    if args.interactive {
        return interactive::run(&spec, session, out);
    }
    let random = args
        .trace
        .is_none()
        .then_some(Action::Random { seed: Some(args.seed), steps: Some(args.steps as usize) });
    let view = spec.simulate(
        session,
        random,
        Extent { whole_history: length <= LONGEST_TRACE_KEPT, ..Extent::default() },
    );
    let answer = match view.status.kind {
        Kind::Error => Answer::Unknown,
        Kind::Failed | Kind::Refused if args.trace.is_some() => Answer::No,
        _ => Answer::Yes,
    };
    if out.is_json {
        let mut places = spec.places(&spec.analysis.program);
        let mut object = json!(view);
        object["places"] = view.places.iter().map(|&span| json!(places.span(span))).collect();
        object["trace"] = json!(view.session.trace[..view.position]);
        if answer == Answer::Unknown {
            let mut details = view
                .status
                .places
                .first()
                .map_or(json!({}), |&place| object["places"][place].clone());
            details["trace"] = object["trace"].take();
            return Err(Failure { message: view.status.message, drawing: None, details });
        }
        out.json(&object);
    } else if format == Format::Mermaid {
        out.line(&mermaid::write(&view));
    } else {
        show::print(&view, 0, out);
    }
    Ok(answer)
}
