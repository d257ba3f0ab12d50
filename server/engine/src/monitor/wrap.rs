//! The operators that stand around one running process.

use std::rc::Rc;

use cspe_model::{Builtin, ExprId, ExprKind, Wrapper};

use super::change::{Change, Part};
use super::priority::Priority;
use super::renaming::Renaming;
use super::step::{Move, lift, outcome};
use super::term::{Kind, Stack, Term};
use super::unfold::Unfolded;
use crate::hash::mix;
use crate::{Closure, Engine, Env, Error, Event, Result, Set};

#[derive(Clone, Debug)]
pub(crate) enum Wrap {
    /// One side of an alphabetised parallel.
    Restrict {
        alphabet: Set,
        origin: ExprId,
    },
    Throw {
        events: Set,
        handler: Closure,
    },
    Timeout {
        fallback: Stack,
        origin: ExprId,
    },
    Hide(Set),
    Rename(Rc<Renaming>),
    Priority(Rc<Priority>),
    /// Its body is stable, unless the chase goes round for ever.
    Chase {
        is_endless: bool,
    },
    Compress(Builtin),
}

impl PartialEq for Wrap {
    fn eq(&self, other: &Self) -> bool {
        use Wrap::*;
        match (self, other) {
            (Restrict { alphabet: ours, .. }, Restrict { alphabet: theirs, .. })
            | (Hide(ours), Hide(theirs)) => ours == theirs,
            (Throw { events, handler }, Throw { events: theirs, handler: other }) => {
                events == theirs && handler == other
            }
            (Timeout { fallback: ours, .. }, Timeout { fallback: theirs, .. }) => ours == theirs,
            (Rename(ours), Rename(theirs)) => ours == theirs,
            (Priority(ours), Priority(theirs)) => ours == theirs,
            (Chase { is_endless: ours }, Chase { is_endless: theirs }) => ours == theirs,
            (Compress(ours), Compress(theirs)) => ours == theirs,
            _ => false,
        }
    }
}

impl Wrap {
    pub(super) fn fingerprint(&self) -> u64 {
        match self {
            Self::Restrict { alphabet, .. } => alphabet.fingerprint(),
            Self::Throw { events, handler } => mix(events.fingerprint(), handler.fingerprint()),
            Self::Timeout { fallback, .. } => fallback.fingerprint(),
            Self::Hide(events) => !events.fingerprint(),
            Self::Rename(renaming) => renaming.fingerprint(),
            Self::Priority(_) => 1,
            Self::Chase { .. } => 2,
            Self::Compress(_) => 3,
        }
    }

    /// Whether it makes silent steps of its own, or must have those of endings taken.
    pub(crate) fn is_restless(&self) -> bool {
        matches!(
            self,
            Self::Timeout { .. }
                | Self::Hide(_)
                | Self::Priority(_)
                | Self::Chase { is_endless: true }
        )
    }
}

impl Engine<'_> {
    /// The process under a hiding, a renaming or a built-in function on processes, and what that does.
    pub(crate) fn wrap_of(&self, id: ExprId, env: &Env) -> Result<(ExprId, Wrap)> {
        let (builtin, arguments) = match self.program[id].kind {
            ExprKind::Wrap(wrapper, body) => {
                let wrap = match wrapper {
                    Wrapper::Hide(events) => Wrap::Hide(self.eval_set(events, env)?),
                    Wrapper::Project(kept) => {
                        Wrap::Hide(self.all_events()?.diff(self.eval_set(kept, env)?, &self.meter)?)
                    }
                    Wrapper::Rename(pairs) => Wrap::Rename(self.renaming(pairs, env)?),
                };
                return Ok((body, wrap));
            }
            ExprKind::Builtin(builtin, Some(ref arguments)) if !arguments.is_empty() => {
                (builtin, arguments)
            }
            // `error("…")` has any type, and says what is wrong itself.
            _ => return Err(self.eval(id, env).err().unwrap_or_else(Error::ill_typed)),
        };
        let wrap = match builtin {
            Builtin::Prioritise | Builtin::PrioritisePo => {
                Wrap::Priority(self.priority(id, &arguments[1..], env)?)
            }
            Builtin::Chase => Wrap::Chase { is_endless: false },
            _ if builtin.is_compression() => Wrap::Compress(builtin),
            Builtin::Deter
            | Builtin::WeakBuffer
            | Builtin::SignalBuffer
            | Builtin::TraceWatchdog
            | Builtin::FailureWatchdog => {
                let message = format!(
                    "`{}` is not supported in a run, so this has no answer",
                    builtin.name()
                );
                return Err(
                    Error::of(crate::ErrorKind::Unsupported, message).at(self.program[id].span)
                );
            }
            _ => return Err(self.eval(id, env).err().unwrap_or_else(Error::ill_typed)),
        };
        Ok((arguments[0], wrap))
    }

    pub(crate) fn wrapped(&self, body: Unfolded, wrap: Wrap) -> Result<Unfolded> {
        let Ok(body) = body else { return Ok(body) };
        Ok(Ok(match wrap {
            Wrap::Timeout { fallback, origin } => self.timeout_of(body, origin, &fallback)?,
            Wrap::Chase { .. } => self.chased(body)?,
            wrap => self.around(body, wrap),
        }))
    }

    pub(super) fn around(&self, body: Term, wrap: Wrap) -> Term {
        let status = body.status;
        self.absorbed(&body, &wrap).unwrap_or_else(|| Term::new(Kind::Wrapped(body, wrap), status))
    }

    /// The simpler term that this is, if there is one. It keeps a recursion under the operator finite.
    pub(super) fn absorbed(&self, body: &Term, wrap: &Wrap) -> Option<Term> {
        match (&body.kind, wrap) {
            (Kind::Idle, _) => Some(body.clone()),
            (Kind::Wrapped(inner, Wrap::Hide(theirs)), Wrap::Hide(ours)) if ours != theirs => {
                let both = ours.clone().union(theirs.clone(), &self.meter).ok()?;
                Some(Term::new(Kind::Wrapped(inner.clone(), Wrap::Hide(both)), body.status))
            }
            (Kind::Wrapped(inner, Wrap::Compress(_)), Wrap::Compress(_)) => {
                Some(Term::new(Kind::Wrapped(inner.clone(), wrap.clone()), body.status))
            }
            (
                Kind::Wrapped(_, inner),
                Wrap::Restrict { .. } | Wrap::Hide(_) | Wrap::Priority(_),
            ) => (inner == wrap).then(|| body.clone()),
            (Kind::Wrapped(_, Wrap::Chase { .. }), Wrap::Chase { .. }) => Some(body.clone()),
            _ => None,
        }
    }

    pub(super) fn wrapped_moves(
        &self,
        body: &Term,
        wrap: &Wrap,
        event: &Event,
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        let first = moves.len();
        match wrap {
            Wrap::Restrict { alphabet, .. } if !alphabet.has_event(event) => return Ok(()),
            Wrap::Hide(events) if events.has_event(event) => return Ok(()),
            Wrap::Chase { is_endless: true } => return Ok(()),
            Wrap::Timeout { .. } => return self.branch_moves(body, event, moves),
            Wrap::Rename(renaming) => renaming
                .sources(event)
                .iter()
                .try_for_each(|source| self.moves(body, source, moves))?,
            _ => self.moves(body, event, moves)?,
        }
        match wrap {
            _ if moves.len() == first => Ok(()),
            Wrap::Throw { events, handler } if events.has_event(event) => {
                lift(moves, first, |_| outcome(self.unfold(handler.expr, &handler.env)))
            }
            Wrap::Priority(priority) if self.is_blocked(body, priority, event)? => {
                moves.truncate(first);
                Ok(())
            }
            Wrap::Chase { .. } => lift(moves, first, |change| {
                outcome(self.chased(self.apply(body.clone(), change)).map(Ok))
            }),
            _ => lift(moves, first, |change| match change {
                Change::Stay(_) => Ok(Move::Viable(change)),
                _ => Ok(Move::Viable(Change::edit(change.status(), Part::Body(change)))),
            }),
        }
    }
}
