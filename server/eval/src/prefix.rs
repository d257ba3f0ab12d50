//! What a waiting prefix accepts.
//!
//! A prefix is matched against an event, so its events are never listed and its types may be
//! infinite. Fields are taken from the left, and each input is bound before the next field is
//! evaluated. The same walk runs on the start of an event, to say what may follow: after `c.1`,
//! `c?x!x+1` allows only 2. That answer may have too many values, since it leaves out the `when`,
//! but never too few; a caller tests each whole event with `accepts`.

use std::borrow::Cow;

use cspe_model::{DefId, ExprId, Field, Pattern, Prefix, Replicated};

use crate::limits::{CACHED_FIELDS, MOST_LOOKED_AT};
use crate::value::Fit;
use crate::{Closure, Env, Error, Evaluator, Event, Result, Set, Value};

/// How far an event, or the start of one, takes a prefix.
enum Progress<'e> {
    Mismatch,
    /// The prefix goes on with one of these atoms, or with any.
    Short(Option<Next>),
    /// With what it binds.
    Whole(Cow<'e, Env>),
}

/// The values that may come next in an event.
pub enum Next {
    None,
    One(Value),
    Any(Set),
}

impl<'p> Evaluator<'p> {
    pub fn prefix_of(&self, offer: &Closure) -> &'p Prefix {
        self.prefix_at(offer.expr)
    }

    #[inline]
    pub fn prefix_at(&self, id: ExprId) -> &'p Prefix {
        self.program[id].kind.prefix().expect("only prefixes are offered")
    }

    /// Whether this chooses among infinitely many events, so that it must run as an input.
    pub fn is_open_choice(&self, choice: &Replicated, env: &Env) -> Result<bool> {
        let Some(input) = &choice.as_input else { return Ok(false) };
        Ok(self.events_of(input, env)?.bound().is_none())
    }

    /// The events of `?x:E`.
    pub fn events_of(&self, prefix: &Prefix, env: &Env) -> Result<Set> {
        match prefix.fields.first().and_then(Field::expression) {
            Some(set) => self.eval_set(set, env),
            None => self.all_events(),
        }
    }

    /// If the prefix accepts `event`, the variables for what follows it.
    pub fn accepts(&self, prefix: &Prefix, env: &Env, event: &Event) -> Result<Option<Env>> {
        self.begin();
        Ok(self.accept(prefix, env, event)?.map(Cow::into_owned))
    }

    #[inline]
    pub fn accept<'e>(
        &self,
        prefix: &Prefix,
        env: &'e Env,
        event: &Event,
    ) -> Result<Option<Cow<'e, Env>>> {
        let env = match (prefix.head, prefix.fields.first()) {
            (None, Some(Field::Input(pattern, set))) => {
                if !set.map_or(Ok(true), |set| self.has_event(set, env, event))? {
                    return Ok(None);
                }
                let mut env = env.clone();
                if !self.bind(pattern, event.clone().into(), &mut env)? {
                    return Ok(None);
                }
                Cow::Owned(env)
            }
            _ => match self.match_fields(prefix, env, event, true)? {
                Progress::Whole(env) => env,
                _ => return Ok(None),
            },
        };
        let is_allowed = prefix.when.map_or(Ok(true), |condition| self.holds(condition, &env))?;
        Ok(is_allowed.then_some(env))
    }

    #[inline(always)]
    fn match_fields<'e>(
        &self,
        prefix: &Prefix,
        env: &'e Env,
        event: &Event,
        is_whole: bool,
    ) -> Result<Progress<'e>> {
        let mut at = 0;
        if prefix.channel != Some(event.channel) {
            let Some(head) = prefix.head.filter(|_| prefix.channel.is_none()) else {
                return Ok(Progress::Mismatch);
            };
            let start = self.eval(head, env)?.into_event()?;
            if start.channel != event.channel {
                return Ok(Progress::Mismatch);
            }
            if !event.starts_with(&start) {
                return self.departure(event, 0, &start.fields, head);
            }
            at = start.fields.len();
        }
        let mut env = Cow::Borrowed(env);
        for (number, field) in prefix.fields.iter().enumerate() {
            let rest = &event.fields[at..];
            match field {
                Field::Output(output) => {
                    // A value equal to the event's is in its type already.
                    let differs = |value: &Value| rest.first().is_none_or(|given| !value.is(given));
                    let Some(value) =
                        self.inspect(*output, &env, |it| differs(it).then(|| it.clone()))?
                    else {
                        at += 1;
                        continue;
                    };
                    let value =
                        self.listed(value).map_err(|it| it.at(self.program[*output].span))?;
                    let atoms = value.atoms();
                    if !rest.starts_with(&atoms) {
                        return self.departure(event, at, &atoms, *output);
                    }
                    at += atoms.len();
                }
                Field::Input(pattern, set) => {
                    if let Some(set) = set.filter(|_| self.program.dialect().is_fdr()) {
                        self.require_in_type((pattern, set), &env, event, at)?;
                    }
                    let count = match rest {
                        [] => None,
                        _ if number + 1 == prefix.fields.len() => is_whole.then_some(rest.len()),
                        _ => self.reach(pattern, rest)?,
                    };
                    let Some(count) = count else {
                        return self.within_input(pattern, *set, &env, rest);
                    };
                    at += count;
                    if set.is_none() && matches!(pattern, Pattern::Wildcard) {
                        continue;
                    }
                    let given = Value::dotted(&rest[..count]);
                    let is_allowed =
                        set.map_or(Ok(true), |set| self.is_member(&given, set, &env))?;
                    if !is_allowed || !self.bind(pattern, given, env.to_mut())? {
                        return Ok(Progress::Mismatch);
                    }
                }
            }
        }
        Ok(if at == event.fields.len() { Progress::Whole(env) } else { Progress::Mismatch })
    }

    /// Where an event does not have, from `at` on, all the atoms that `output` gives.
    fn departure<'e>(
        &self,
        event: &Event,
        at: usize,
        atoms: &[Value],
        output: ExprId,
    ) -> Result<Progress<'e>> {
        let (before, rest) = event.fields.split_at(at);
        self.check_atoms(event.channel, before, atoms, self.program[output].span)?;
        Ok(match atoms.strip_prefix(rest) {
            Some([next, ..]) => Progress::Short(Some(Next::One(next.clone()))),
            _ => Progress::Mismatch,
        })
    }

    /// To FDR, `c?x:S` is an error if S has a value that cannot follow the first `at` atoms of `event`.
    /// Of an infinite set, only some are tried.
    #[cold]
    fn require_in_type(
        &self,
        (pattern, written): (&Pattern, ExprId),
        env: &Env,
        event: &Event,
        at: usize,
    ) -> Result<()> {
        let (set, before) = (self.eval_set(written, env)?, &event.fields[..at]);
        let start = Event { channel: event.channel, fields: before.iter().cloned().collect() };
        let key = (written, start, Value::Set(set.clone()));
        if self.inputs_in_type.borrow().contains(&key) {
            return Ok(());
        }
        let most = if set.bound().is_some() { usize::MAX } else { MOST_LOOKED_AT };
        for member in set.first(most, &self.meter)? {
            if self.bind(pattern, member.clone(), &mut env.clone())? {
                let place = self.program[written].span;
                self.check_atoms(event.channel, before, &member.atoms(), place)?;
            }
        }
        let mut known = self.inputs_in_type.borrow_mut();
        if known.len() >= CACHED_FIELDS {
            known.clear();
        }
        known.insert(key);
        Ok(())
    }

    /// Where an event ends with `given`, which is not all that an input takes.
    #[inline(never)]
    fn within_input<'e>(
        &self,
        pattern: &Pattern,
        set: Option<ExprId>,
        env: &Env,
        given: &[Value],
    ) -> Result<Progress<'e>> {
        let next = match (self.next_in_pattern(pattern, given)?, set) {
            (None, Some(set)) => {
                let set = self.eval_set(set, env)?;
                if set.fit(given) == Fit::No {
                    return Ok(Progress::Mismatch);
                }
                let rest = set.after(given, &self.meter)?;
                let next = rest.firsts(&self.meter)?;
                // What an infinite set allows of a recursive datatype is sampled, like all of that.
                let nests = || next.extra().any(|atom| self.may_nest(atom));
                (rest.bound().is_some() || !nests()).then_some(Next::Any(next))
            }
            (next, _) => next,
        };
        Ok(Progress::Short(next))
    }

    /// At least the channels on which the prefix accepts something.
    pub fn channels_of(&self, offer: &Closure, found: &mut Vec<DefId>) -> Result<()> {
        let prefix = self.prefix_of(offer);
        let before = found.len();
        match (prefix.channel, prefix.head) {
            (Some(channel), _) => found.push(channel),
            (_, Some(head)) => found.push(self.eval(head, &offer.env)?.into_event()?.channel),
            _ => self.events_of(prefix, &offer.env)?.channels(found),
        }
        self.meter.spend(found.len() - before)
    }

    /// At least the atoms that the prefix accepts after `partial`; `field` is their type.
    pub fn next_of(&self, offer: &Closure, partial: &Event, field: &Set) -> Result<Next> {
        let prefix = self.prefix_of(offer);
        if prefix.head.is_none() {
            return Ok(Next::Any(self.events_of(prefix, &offer.env)?.next_values(
                partial,
                field,
                &self.meter,
            )?));
        }
        match self.match_fields(prefix, &offer.env, partial, false)? {
            Progress::Mismatch => Ok(Next::None),
            Progress::Short(next) => Ok(next.unwrap_or_else(|| Next::Any(field.clone()))),
            Progress::Whole(_) => Err(Error::ill_typed()),
        }
    }
}
