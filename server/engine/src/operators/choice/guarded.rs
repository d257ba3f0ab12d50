//! A choice between a few prefixes, each perhaps guarded: the usual body of a process with parameters.
//!
//! Such a body is unfolded again at each of its events, so this form makes that cheap. For
//! `Count(n) = up -> Count(n + 1) [] n > 0 & down -> Count(n - 1)`, the [`Template`] lists the two
//! branches once. `Count(0)` is then that template, `n = 0`, and a bit to say that only `up` is enabled.
//!
//! It has the transitions of the [`Choice`] that [`GuardedChoice::listed`] gives.

use std::cell::OnceCell;
use std::rc::Rc;

use cspe_eval::{Closure, Env, Event, Result};
use cspe_model::{DefId, ExprId};

use super::template::{BranchSet, Template};
use super::{Choice, prefix_move};
use crate::endings::{Ended, SideEnder};
use crate::initials::{NextField, Values};
use crate::keys::KeyFinder;
use crate::moves::Move;
use crate::operators::Behaviour;
use crate::silent::{Endings, SilentSteps};
use crate::term::{Kind, Term};
use crate::{Engine, Status};

#[derive(Clone, Debug)]
pub struct GuardedChoice {
    template: Rc<Template>,
    /// The whole choice.
    pub(crate) closure: Closure,
    /// The branches whose guards hold.
    enabled: BranchSet,
    listed: OnceCell<Box<Choice>>,
}

/// The rest follows from the closure.
impl PartialEq for GuardedChoice {
    fn eq(&self, other: &Self) -> bool {
        self.closure == other.closure
    }
}

impl GuardedChoice {
    /// `None` if the choice does not have this form.
    #[inline]
    pub(super) fn unfold(engine: &Engine, id: ExprId, env: &Env) -> Result<Option<Term>> {
        let new = || Template::of(engine, id).map(Rc::new);
        let template = engine.caches.templates.borrow_mut().entry(id).or_insert_with(new).clone();
        let Some(template) = template else { return Ok(None) };
        let mut enabled = 0;
        'branches: for (at, branch) in template.branches.iter().enumerate() {
            for &guard in &branch.guards {
                if !engine.eval.holds(guard, env)? {
                    continue 'branches;
                }
            }
            if branch.spread.is_some_and(|spread| !branch.can_spread(engine, spread, env)) {
                return Ok(None);
            }
            enabled |= 1 << at;
        }
        engine.eval.meter.note(template.branches.len());
        let status = Status { waits: true, ends: template.can_end };
        if enabled == 0 {
            return Ok(Some(Term::idle(status)));
        }
        let choice = Self {
            template,
            closure: engine.eval.closure(id, env),
            enabled,
            listed: OnceCell::new(),
        };
        Ok(Some(Term::new(Kind::GuardedChoice(choice), status)))
    }

    #[inline]
    fn status(&self) -> Status {
        Status { waits: true, ends: self.template.can_end }
    }

    /// The same choice in the general form.
    pub(crate) fn listed(&self, engine: &Engine) -> &Choice {
        self.listed.get_or_init(|| {
            let (env, mut prefixes) = (&self.closure.env, Vec::new());
            for branch in self.template.pick(self.enabled) {
                let prefix = |env: &Env| engine.eval.closure(branch.prefix, env);
                match branch.spread.and_then(|it| Some((it.member, it.members(env)?))) {
                    Some((var, members)) => prefixes.extend(
                        members
                            .extra()
                            .map(|member| prefix(&env.clone().with(var, member.clone()))),
                    ),
                    None => prefixes.push(prefix(env)),
                }
            }
            Box::new(Choice { prefixes, own: self.status(), ..Choice::default() })
        })
    }

    /// If this is false, it takes no event on `channel`.
    #[inline]
    pub(crate) fn may_use(&self, channel: DefId) -> bool {
        self.enabled & self.template.on_channel(channel) != 0
    }

    /// Whether the two surely have the same keys.
    #[inline]
    pub(crate) fn has_keys_of(&self, other: &Self) -> bool {
        let (ours, theirs) = (&self.closure.env, &other.closure.env);
        let is_same =
            |&var| ours.get(var).zip(theirs.get(var)).is_some_and(|(one, other)| one.is(other));
        Rc::ptr_eq(&self.template, &other.template)
            && self.enabled == other.enabled
            && self.template.key_vars.iter().all(is_same)
    }
}

impl Behaviour for GuardedChoice {
    fn fingerprint(&self) -> u64 {
        self.closure.fingerprint()
    }

    fn each_part<'t>(&'t self, _: impl FnMut(&'t Term)) {}

    fn may_be_unstable(&self) -> bool {
        false
    }

    #[inline]
    fn moves(&self, engine: &Engine, event: &Event, moves: &mut Vec<Move>) -> Result<()> {
        engine.eval.meter.note(2);
        for branch in self.template.pick(self.enabled & self.template.on_channel(event.channel)) {
            let stays = branch.is_loop.then(|| self.status());
            let (prefix, env) = (engine.eval.prefix_at(branch.prefix), &self.closure.env);
            match branch.spread.map(|spread| branch.env_for(engine, spread, env, event)) {
                None => prefix_move(engine, prefix, env, stays, event, moves)?,
                Some(Some(env)) => prefix_move(engine, prefix, &env, stays, event, moves)?,
                Some(None) => {}
            }
        }
        Ok(())
    }

    fn silent_steps(&self, _: &Engine, _: Endings, _: &mut SilentSteps) -> Result<()> {
        Ok(())
    }

    fn end_sides(&self, _: &Engine, _: &mut SideEnder) -> Ended {
        Ok(None)
    }

    fn channels(&self, engine: &Engine, found: &mut Vec<DefId>) -> Result<()> {
        self.listed(engine).channels(engine, found)
    }

    fn next_values(&self, engine: &Engine, next: NextField, found: &mut Values) -> Result<()> {
        self.listed(engine).next_values(engine, next, found)
    }

    fn keys<'t>(&'t self, engine: &Engine, finder: &mut KeyFinder<'t>) {
        for branch in self.template.pick(self.enabled) {
            finder.add_prefix(engine, branch.prefix, &self.closure.env);
        }
    }

    fn simplified(&self, _: &Engine) -> Option<Term> {
        None
    }
}
