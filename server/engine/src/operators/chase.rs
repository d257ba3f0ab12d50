//! `chase(P)`: it takes silent steps of `P` at once, unseen, until `P` is stable.
//!
//! Of several silent steps it takes the first: endings, then the branches of internal choices as they
//! are written, then hidden events. So `chase(a -> STOP |~| b -> STOP)` is `a -> STOP`. Steps that tie,
//! as two on one hidden event do, are ordered by the text of what they lead to. If the steps come
//! round, it diverges.
//!
//! Its body is built for [`Observer::CHASE`]. Laws, which hold anywhere: a body that is chased already,
//! or that has no transition but ✓, needs no second `chase`.
//!
//! On an engine with sites, a chase that took hidden events has one silent step, which carries their
//! takers, and does nothing else before that. A state whose only transition is silent adds no trace.

use cspe_eval::hash::{Fingerprinted, mix};
use cspe_eval::{Closure, Event, Result, Set, Value};
use cspe_model::{DefId, ExprId, recurse};
use indexmap::IndexSet;

use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values, channels_of_parts};
use crate::keys::KeyFinder;
use crate::limits::CHASE_TEXT;
use crate::moves::{Move, lift};
use crate::operators::Behaviour;
use crate::silent::{Endings, SilentSteps};
use crate::term::{Kind, Term};
use crate::{Cause, Engine, Observer, Relation, Status, Takers};

#[derive(Clone, Debug, PartialEq)]
pub struct Chase {
    /// It is stable, unless the chase is endless.
    pub body: Term,
    pub is_endless: bool,
    /// The prefixes of the steps that it took, until a silent step has shown them.
    chased: Takers,
}

impl Chase {
    pub fn around(engine: &Engine, mut body: Term) -> Result<Term> {
        let mut seen = IndexSet::<Term, Fingerprinted>::default();
        let mut chased = Takers::default();
        while seen.insert(body.clone()) {
            let Some((next, takers)) =
                engine.observed_by(Observer::CHASE, || first_silent_step(engine, &body))?
            else {
                return Ok(Self { body, is_endless: false, chased }.into_term(engine));
            };
            chased.add(&takers, 1);
            body = next;
        }
        Ok(Self { body, is_endless: true, chased }.into_term(engine))
    }

    fn into_term(self, engine: &Engine) -> Term {
        let mut status = if self.is_endless { Status::WAITS } else { self.body.status };
        if !self.chased.is_empty() {
            // It must not end before its silent step, unless waiting could keep it from being doomed.
            if status.waits || !engine.observer().sees_endings {
                status = Status::WAITS;
            } else {
                engine.note_missed_sites("a chase may end before it shows its hidden events");
            }
        }
        self.simplified(engine).unwrap_or_else(|| Term::new(Kind::Chase(self), status))
    }

    /// Whether a silent step is all that it can do.
    fn is_busy(&self) -> bool {
        self.is_endless || !self.chased.is_empty()
    }
}

fn first_silent_step(engine: &Engine, body: &Term) -> Result<Option<(Term, Takers)>> {
    let steps = body.silent_steps(engine, Endings::All)?.into_iter();
    let mut viable: Vec<_> =
        steps.filter_map(|step| Some((step.cause, (step.next.ok()?, step.takers)))).collect();
    keep_least(&mut viable, |(cause, _)| rank(cause));
    keep_least(&mut viable, |(cause, _)| cause.show(engine));
    keep_least(&mut viable, |(_, (next, _))| waiting_texts(engine, next));
    keep_least(&mut viable, |(_, (next, _))| outline_text(engine, next));
    // A fingerprint depends on all that the engine has met before, so it decides only between cut texts.
    Ok(viable.into_iter().map(|(_, next)| next).min_by_key(|(next, _)| next.fingerprint()))
}

fn keep_least<T, K: Ord>(items: &mut Vec<T>, key: impl Fn(&T) -> K) {
    if items.len() > 1 {
        let keys: Vec<_> = items.iter().map(key).collect();
        let (least, mut keys) = (keys.iter().min(), keys.iter());
        items.retain(|_| keys.next() == least);
    }
}

/// The processes in a term that have not started, as they are written, with their values, sorted.
fn waiting_texts(engine: &Engine, term: &Term) -> Vec<String> {
    let (mut pending, mut texts) = (vec![term], Vec::new());
    let mut add = |it: &Closure| texts.push(engine.eval.show_expr(it.expr, &it.env, CHASE_TEXT));
    while let Some(part) = pending.pop() {
        engine.eval.meter.note(16);
        part.each_part(|inner| pending.push(inner));
        match &part.kind {
            Kind::Choice(_) | Kind::GuardedChoice(_) => {
                part.as_choice(engine).into_iter().flat_map(|it| &it.prefixes).for_each(&mut add)
            }
            Kind::InternalChoice(it) => it.branches.iter().for_each(|branch| add(branch.first())),
            Kind::Timeout(it) => add(it.fallback.first()),
            Kind::Sequence(it) => add(it.rest.first()),
            Kind::Throw(it) => add(&it.handler),
            Kind::Idle
            | Kind::Interrupt(_)
            | Kind::SharedChoice(_)
            | Kind::Parallel(_)
            | Kind::Restriction(_)
            | Kind::Link(_)
            | Kind::Hiding(_)
            | Kind::Renaming(_)
            | Kind::Priority(_)
            | Kind::Chase(_)
            | Kind::Compression(_) => {}
        }
    }
    texts.sort_unstable();
    texts
}

/// The operators of a term, with their sets and their pairs, around the texts of what waits in each.
fn outline_text(engine: &Engine, term: &Term) -> String {
    let set = |it: &Set| engine.eval.show_within(&Value::Set(it.clone()), CHASE_TEXT);
    let pairs = |it: &Relation| {
        let pair = |(from, to)| [from, to].map(|it| engine.eval.show_event(it)).join(" ");
        it.pairs().map(pair).collect::<Vec<_>>().join(", ")
    };
    let mut parts = Vec::new();
    term.each_part(|part| parts.push(recurse(|| outline_text(engine, part))));
    let operator = match &term.kind {
        Kind::Idle | Kind::Choice(_) | Kind::GuardedChoice(_) => format!("[] {:?}", term.status),
        Kind::InternalChoice(_) => "|~|".to_owned(),
        Kind::Timeout(_) => "[>".to_owned(),
        Kind::Sequence(_) => ";".to_owned(),
        Kind::Throw(it) => format!("|> {}", set(&it.events)),
        Kind::Interrupt(it) => format!("/\\ {}", set(&it.shared)),
        Kind::SharedChoice(it) => format!("[+ {}", set(&it.shared)),
        Kind::Parallel(it) => {
            let copies = it.members.iter().map(|(_, copies)| copies);
            parts.iter_mut().zip(copies).for_each(|(part, copies)| *part += &format!(" {copies}"));
            parts.sort_unstable();
            format!("[| {} {} {}", set(&it.shared), it.has_stopped, it.has_ended)
        }
        Kind::Restriction(it) => format!("|| {}", set(&it.alphabet)),
        Kind::Link(it) => format!("<-> {}", pairs(&it.links)),
        Kind::Hiding(it) => format!("\\ {}", set(&it.hidden)),
        Kind::Renaming(it) => format!("[[ {}", pairs(&it.relation)),
        Kind::Priority(_) => "prioritise".to_owned(),
        Kind::Chase(_) => "chase".to_owned(),
        Kind::Compression(it) => it.function.name().to_owned(),
    };
    format!("{operator} {:?} ({})", waiting_texts(engine, term), parts.join(", "))
}

fn rank(cause: &Cause) -> (Option<Event>, Option<(ExprId, usize)>) {
    match cause {
        Cause::Ending => (None, None),
        Cause::Choice(origin, branch, _) => (None, Some((*origin, *branch))),
        Cause::Timeout(origin, _) => (None, Some((*origin, 0))),
        Cause::Hidden(event) => (Some(event.clone()), None),
    }
}

impl Behaviour for Chase {
    fn fingerprint(&self) -> u64 {
        mix(2, self.body.fingerprint())
    }

    fn each_part<'t>(&'t self, mut visit: impl FnMut(&'t Term)) {
        visit(&self.body)
    }

    fn may_be_unstable(&self) -> bool {
        self.is_busy() || self.body.may_be_unstable
    }

    fn moves(&self, engine: &Engine, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        if self.is_busy() {
            return Ok(());
        }
        let first = moves.len();
        engine.observed_by(Observer::CHASE, || self.body.moves(engine, event, moves))?;
        lift(&mut moves[first..], |change| {
            let body =
                engine.observed_by(Observer::CHASE, || change.apply(engine, self.body.clone()));
            Move::to(Self::around(engine, body).map(Ok))
        })
    }

    fn silent_steps(
        &self,
        engine: &Engine,
        endings: Endings,
        steps: &mut SilentSteps,
    ) -> Result<()> {
        if self.is_busy() {
            let next = Self { chased: Takers::default(), ..self.clone() }.into_term(engine);
            steps.push_taken(Cause::Ending, Ok(next), self.chased.clone());
            return Ok(());
        }
        // The body is stable, so these are only its fatal steps.
        engine.observed_by(Observer::CHASE, || {
            steps.lift(engine, &self.body, endings, |body| Self::around(engine, body).map(Ok))
        })
    }

    fn end_sides(&self, _: &Engine, _: &mut SideEnder) -> Ended {
        // The chase has taken those steps already.
        Ok(None)
    }

    fn channels(&self, engine: &Engine, found: &mut Vec<DefId>) -> Result<()> {
        channels_of_parts(engine, self, found)
    }

    fn next_values(&self, engine: &Engine, next: NextField, found: &mut Values) -> Result<()> {
        self.body.next_values(engine, next, found)
    }

    fn keys<'t>(&'t self, engine: &Engine, finder: &mut KeyFinder<'t>) {
        finder.add_part(engine, &self.body)
    }

    fn simplified(&self, _: &Engine) -> Option<Term> {
        let is_needless = self.body.is_idle() || matches!(self.body.kind, Kind::Chase(_));
        (is_needless && !self.is_busy()).then(|| self.body.clone())
    }
}
