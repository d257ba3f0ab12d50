//! The simulator: a session in, the whole view out. It keeps no state between requests.

mod actions;
mod asserted;
mod columns;
pub mod diagram;
mod graph;
mod history;
mod lanes;
mod limits;
mod live;
mod network;
mod protocol;
mod resolved;
mod save;
mod spec_state;
mod steering;
mod text;
mod view;
mod viewer;

use std::hash::{DefaultHasher, Hash, Hasher};

pub use actions::Extent;
pub use asserted::{add_verdict, assertion_of, session_of};
use cspe_analysis::{Analysis, locate};
use cspe_eval::{Cancel, Cancelled};
use cspe_model::{FileId, TextRange};
use cspe_simulate::Logs;
pub use cspe_simulate::session::{LogPrefix, Picks, Route, Session, Within};
pub use graph::{GraphSize, graph};
use limits::LONGEST_TRACE;
pub use protocol::*;
pub use resolved::{Broken, ResolvedProcess, with_process};
pub use save::save_trace;
pub use text::{Style, render};

pub fn simulate(
    analysis: &Analysis,
    mut session: Session,
    action: Option<Action>,
    extent: Extent,
    logs: &dyn Logs,
    cancel: &Cancel,
) -> Result<View, Cancelled> {
    let gone = asserted::follow(&analysis.program, &mut session);
    let budget = extent.budget.unwrap_or(u64::MAX);
    let view = |session: &Session, action: Option<Action>| {
        with_process(analysis, session, cancel, |resolved| {
            let eval = &resolved.engine.eval;
            eval.within_budget(budget, || actions::perform(resolved, action, extent, logs))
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
        let spec = Session { assertion: view.session.assertion.clone(), ..*spec };
        let shown = with_process(analysis, &spec, cancel, |spec| {
            spec.engine.eval.within_budget(budget, || spec_state::add(&spec, &mut view, logs))
        });
        view.notice =
            view.notice.or(shown.err().map(|it| format!("The spec is not shown: {}.", it.message)));
    }
    view.notice = view.notice.into_iter().chain(gone).reduce(|all, more| format!("{all} {more}"));
    (view.saves, view.revision) = (save::choices(&view), revision(analysis));
    if cancel.is_cancelled() { Err(Cancelled) } else { Ok(view) }
}

/// What a search found holds for as long as this stays the same.
fn revision(analysis: &Analysis) -> String {
    let mut hasher = DefaultHasher::new();
    analysis.program.files().for_each(|(_, file)| file.text.hash(&mut hasher));
    format!("{:?}", analysis.settings).hash(&mut hasher);
    format!("{:016x}", hasher.finish())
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
        whole_history: session.trace.len() <= LONGEST_TRACE && session.log.is_none(),
        ..Extent::default()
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
            .position(|assertion| assertion.item == id)
            .map(|index| session_of(program, index, None))
    };
    let defined = || {
        program.defs().find(|&(def, it)| {
            it.item == id && it.scope.is_none() && locate::is_process(program, def)
        })
    };
    let whole = || item.span.range.contains_range(core).then_some(());
    selected
        .map(|expr| Session::of_expr(program, expr))
        .or_else(|| whole().and(asserted()))
        .or_else(|| Some(Session::new(whole().and(defined())?.1.name.as_str())))
}
