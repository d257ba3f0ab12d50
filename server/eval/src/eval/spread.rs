//! Events that are spread over a large set, as in `{| close.x | x <- s |}` and `[] x:s @ close.x -> P`.
//! An event says which member it is for, so the others need not be looked at: `close.7` is in that
//! set just if 7 is in `s`. That needs the member to fill one field at a known place, so it is done
//! only where plain atoms come before it.

use cspe_model::{Collection, DefId, ExprId, ExprKind, Pattern, Statement, VarId};

use crate::limits::ARRAY_ITEMS;
use crate::{Env, Evaluator, Event, Result, Set, Value};

/// Each with its channel, and the field that the member fills.
type Elements = smallvec::SmallVec<[(ExprId, DefId, usize); 2]>;

/// A generator that binds one variable to the members of another.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    pub member: VarId,
    set: VarId,
}

impl Spread {
    /// The members, if they are many listed atoms.
    pub fn members(self, env: &Env) -> Option<&Set> {
        let Value::Set(set) = env.get(self.set)? else { return None };
        let is_large = set.shape().is_none() && set.bound()? > ARRAY_ITEMS as u128;
        (is_large && set.any_member()?.is_atom()).then_some(set)
    }
}

impl Evaluator<'_> {
    pub fn spread(&self, statements: &[Statement]) -> Option<Spread> {
        let &[Statement::Generator(Pattern::Var(member), set)] = statements else { return None };
        if let ExprKind::Var(set) = self.program[set].kind {
            Some(Spread { member, set })
        } else {
            None
        }
    }

    /// The field of a channel that the member fills, if only plain atoms are written before it.
    pub fn spread_field(
        &self,
        spread: Spread,
        channel: DefId,
        outputs: impl IntoIterator<Item = ExprId>,
        env: &Env,
    ) -> Option<usize> {
        let flat = self.channel(channel).ok()?.flat;
        for (at, output) in outputs.into_iter().enumerate().take(flat) {
            match self.program[output].kind {
                ExprKind::Var(var) if var == spread.member => return Some(at),
                ExprKind::Var(var)
                    if env.get(var).is_some_and(|it| it.is_atom() && it.is_listed()) => {}
                ExprKind::Int(_) | ExprKind::String(_) | ExprKind::Bool(_) => {}
                _ => break,
            }
        }
        None
    }

    /// The generator and the elements of a comprehension of events, if it is spread.
    pub fn spread_events(&self, set: ExprId, env: &Env) -> Option<(Spread, Elements)> {
        let ExprKind::Comprehension(it) = &self.program[set].kind else { return None };
        let spread = self
            .spread(&it.statements)
            .filter(|_| matches!(it.collection, Collection::Set | Collection::Productions))?;
        spread.members(env)?;
        let element = |&element: &ExprId| {
            let (mut head, mut outputs) = (element, smallvec::SmallVec::<[ExprId; 4]>::new());
            while let ExprKind::Dot(left, right) = self.program[head].kind {
                head = left;
                outputs.push(right);
            }
            let ExprKind::Name(channel) = self.program[head].kind else { return None };
            self.program[channel].fields()?;
            Some((
                element,
                channel,
                self.spread_field(spread, channel, outputs.into_iter().rev(), env)?,
            ))
        };
        Some((spread, it.elements.iter().map(element).collect::<Option<_>>()?))
    }

    /// Whether an event, whose fields are in their types, is in a set.
    #[inline]
    pub(crate) fn has_event(&self, set: ExprId, env: &Env, event: &Event) -> Result<bool> {
        let Some((spread, elements)) = self.spread_events(set, env) else {
            return Ok(self.eval_set(set, env)?.has_event(event));
        };
        for (element, _, at) in
            elements.into_iter().filter(|(_, channel, _)| *channel == event.channel)
        {
            let member = event
                .fields
                .get(at)
                .filter(|it| spread.members(env).is_some_and(|set| set.contains(it)));
            if let Some(member) = member
                && event.starts_with(
                    &*self
                        .eval(element, &env.clone().with(spread.member, member.clone()))?
                        .into_event()?,
                )
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
