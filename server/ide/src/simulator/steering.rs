//! Moving among the rows of a history, which are its events and the silent steps between them.
//!
//! Moving never changes the history. Silent steps that were left open are drawn for one way that the run
//! may have gone, and each view notes them in `Session::shown`. To stand on one of them narrows the run only
//! while one stands there (`Session::partway`), so Back and then Forward gives the same view again.
//!
//! With `P = (h -> a -> STOP) \ {h}` and the trace `<a>`, the rows are the start, `τ h` and `a`. Back from
//! `a` gives position 0 with `h` done, and Back again gives position 0 with nothing done.

use cspe_simulate::session::{Picks, Route, Session};

use super::limits::WINDOW;
use super::protocol::{EntryState, View};

fn steps_at(all: &[Picks], position: usize) -> Option<&[String]> {
    all.iter().find(|it| it.position == position).map(|it| it.steps.as_slice())
}

/// The silent steps that lie between so many events and the next.
fn rows(session: &Session, position: usize) -> &[String] {
    steps_at(&session.shown, position).or(steps_at(&session.silent, position)).unwrap_or_default()
}

/// Stands after `position` events and then the steps `silent`, and moves `by` rows from there.
pub(super) fn go_to(session: &mut Session, position: usize, silent: Option<Vec<String>>, by: i64) {
    let picked = |position| steps_at(&session.silent, position).unwrap_or_default();
    let mut position = position.min(session.length());
    let mut done = silent.unwrap_or_else(|| picked(position).to_vec());
    for moved in 0..by.unsigned_abs() {
        if by < 0 {
            if done.pop().is_none() {
                let Some(before) = position.checked_sub(1) else { break };
                (position, done) = (before, rows(session, before).to_vec());
            }
        } else if let Some([next, ..]) = rows(session, position).strip_prefix(done.as_slice()) {
            done.push(next.clone());
        } else if position < session.length() {
            (position, done) = (position + 1, Vec::new());
        } else if let Some(replaced) = session.replaced.as_deref().filter(|_| moved == 0) {
            return *session = with_history_of(session, replaced);
        } else {
            break;
        }
    }
    session.partway = (done != picked(position)).then_some(Picks { position, steps: done });
    session.position = Some(position);
}

/// The process may have been edited, or given other values, since the other history was made.
fn with_history_of(session: &Session, other: &Session) -> Session {
    let Session { process, within, bindings, spec, assertion, .. } = session.clone();
    Session { process, within, bindings, spec, assertion, ..other.clone() }
}

/// Takes the way to a state in place of the history.
pub(super) fn load(session: &mut Session, Route { from, trace }: Route) {
    let before = session.clone();
    match from {
        None => session.load(trace),
        Some(from) => {
            session.truncate(from.min(session.length()));
            session.trace.extend(trace);
        }
    }
    keep_for_undoing(session, before);
}

/// Lets Forward bring back the history of `before`, unless the new history only adds to it.
pub(super) fn keep_for_undoing(session: &mut Session, before: Session) {
    let is_kept = session.log == before.log
        && session.trace.starts_with(&before.trace)
        && session.silent.starts_with(&before.silent);
    session.replaced = (!is_kept).then(|| Box::new(Session { replaced: None, ..before }));
}

/// Notes the silent rows that a view has drawn, and gives each entry those that are still to come.
pub(super) fn note_rows(view: &mut View) {
    let (session, position) = (&mut view.session, view.position);
    for entry in view.history.iter().filter(|it| it.position < position) {
        let steps: Vec<_> = entry.hidden.iter().map(|it| it.step.step.clone()).collect();
        session.shown.retain(|it| it.position != entry.position);
        if steps != rows(session, entry.position) {
            session.shown.push(Picks { position: entry.position, steps });
        }
    }
    session.shown.retain(|it| it.position.abs_diff(position) <= 4 * WINDOW);
    session.shown.sort_by_key(|it| it.position);
    for entry in view.history.iter_mut().filter(|it| it.position >= position) {
        if entry.position == position && entry.state == EntryState::Taken {
            // What is drawn after the last pick is only one way that the process may go on.
            let mut picks = view.picked.iter().peekable();
            for hidden in &mut entry.hidden {
                hidden.possible = picks.peek().is_none();
                picks.next_if(|&pick| *pick == hidden.step.step);
            }
        }
        let drawn: Vec<_> = entry.hidden.iter().map(|it| it.step.step.clone()).collect();
        let later = rows(session, entry.position).strip_prefix(drawn.as_slice());
        entry.later = later.unwrap_or_default().to_vec();
    }
}
