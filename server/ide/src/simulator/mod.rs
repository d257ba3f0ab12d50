//! The simulator: a session in, the whole view out. It keeps no state between requests.

mod actions;
pub mod diagram;
mod graph;
mod history;
mod lanes;
mod live;
mod protocol;
mod save;
mod spec_state;
mod target;
mod text;
mod view;
mod viewer;

pub use actions::Extent;
use cspe_analysis::{Analysis, locate};
use cspe_eval::{Cancel, Cancelled};
use cspe_model::{FileId, TextRange};
use cspe_simulate::Logs;
pub use cspe_simulate::session::{LogPrefix, Picks, Session, Within};
pub use graph::{GraphSize, graph};
pub use protocol::*;
pub use save::{Expect, save_trace};
pub use target::{Broken, Target, with_target};
pub use text::{Style, render};

pub fn simulate(
    analysis: &Analysis,
    session: Session,
    action: Option<Action>,
    extent: Extent,
    logs: &dyn Logs,
    cancel: &Cancel,
) -> Result<View, Cancelled> {
    let view = |session: &Session, action: Option<Action>| {
        with_target(analysis, session, cancel, |target| {
            actions::perform(target, action, extent, logs)
        })
    };
    let view = match action {
        Some(Action::Bind { name, value }) => {
            let mut bound = session.clone();
            bound.bindings.insert(name, value.trim().to_owned());
            bound.bindings.retain(|_, value| !value.is_empty());
            view(&bound, None).or_else(|broken| {
                view(&session, None).map(|view| View { notice: Some(broken.message), ..view })
            })
        }
        action => view(&session, action),
    };
    let mut view = view.unwrap_or_else(|broken| view::of_broken(session, broken));
    if let Some(spec) = view.session.spec.clone().filter(|_| view.status.kind != Kind::Error) {
        let shown =
            with_target(analysis, &spec, cancel, |spec| spec_state::add(&spec, &mut view, logs));
        view.notice =
            view.notice.or(shown.err().map(|it| format!("The spec is not shown: {}.", it.message)));
    }
    if cancel.is_cancelled() { Err(Cancelled) } else { Ok(view) }
}

/// The session's trace, or else a seeded random run, as text.
pub fn transcript(
    analysis: &Analysis,
    session: Session,
    logs: &dyn Logs,
    cancel: &Cancel,
) -> Result<(String, View), Cancelled> {
    let is_fresh = session.trace.is_empty() && session.log.is_none();
    let action = is_fresh.then_some(Action::Random { seed: Some(0), steps: None });
    let extent = Extent {
        with_graph: false,
        whole_history: session.trace.len() <= 1000 && session.log.is_none(),
    };
    let view =
        simulate(analysis, Session { position: None, ..session }, action, extent, logs, cancel)?;
    Ok((render(&view, 0, &|_, text| text.to_owned()), view))
}

/// The smallest process around a selection. At a cursor, the process named there, or else the one being defined.
pub fn session_at(analysis: &Analysis, file: FileId, range: TextRange) -> Option<Session> {
    let program = &analysis.program;
    let text = program[file].text.get(std::ops::Range::<usize>::from(range))?;
    let inner = text.trim_start_matches(|c: char| c.is_whitespace() || c == '(');
    let start = range.end() - cspe_model::TextSize::of(inner);
    let core = TextRange::at(
        start,
        cspe_model::TextSize::of(inner.trim_end_matches(|c: char| c.is_whitespace() || c == ')')),
    );
    let (id, item) = locate::item_at(program, file, core.start())?;
    let mut processes = item.exprs().filter(|&expr| program.is_process(expr));
    let selected = match range.is_empty() {
        true => processes.find(|&expr| {
            program[expr].kind.definition().is_some()
                && program[expr].handle.contains_inclusive(start)
        }),
        false => processes
            .filter(|&expr| program[expr].span.range.contains_range(core))
            .min_by_key(|&expr| program[expr].span.range.len()),
    };
    let asserted = || {
        program
            .assertions
            .iter()
            .find(|assertion| assertion.item == id)
            .map(|assertion| assertion.process)
    };
    let defined = || {
        program.defs().find(|&(def, it)| {
            it.item == id && it.scope.is_none() && locate::is_process(program, def)
        })
    };
    let whole = || item.span.range.contains_range(core).then_some(());
    selected
        .or_else(|| whole().and(asserted()))
        .map(|expr| Session::of_expr(program, expr))
        .or_else(|| Some(Session::new(whole().and(defined())?.1.name.as_str())))
}
