//! Matching a value against a pattern.

use cspe_model::{DefKind, Literal, Pattern, recurse};

use crate::{Env, Error, Evaluator, Event, Next, Result, Value};

/// How many items a pattern takes of a sequence, unless that is any number.
fn fixed_length(pattern: &Pattern) -> Option<usize> {
    match pattern {
        Pattern::Sequence(_, parts) => Some(parts.len()),
        Pattern::Literal(_, Literal::String(text)) => Some(text.chars().count()),
        Pattern::Both(_, parts) => parts.iter().find_map(fixed_length),
        Pattern::Joined(_, parts) => parts.iter().map(fixed_length).sum(),
        _ => None,
    }
}

fn is_dotted(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Both(_, parts) => recurse(|| parts.iter().any(is_dotted)),
        _ => matches!(pattern, Pattern::Dotted(..)),
    }
}

impl Evaluator<'_> {
    /// Gives whether the value matches. If it does not, `env` may have gained some variables.
    #[inline(always)]
    pub fn bind(&self, pattern: &Pattern, value: Value, env: &mut Env) -> Result<bool> {
        match pattern {
            Pattern::Var(var) => *env = std::mem::take(env).with(*var, value),
            Pattern::Wildcard => {}
            _ => return self.take_apart(pattern, value, env),
        }
        Ok(true)
    }

    #[inline(never)]
    fn take_apart(&self, pattern: &Pattern, value: Value, env: &mut Env) -> Result<bool> {
        let value = self.forced(value)?;
        self.meter.deeper(|| match (pattern, &value) {
            (Pattern::Literal(_, Literal::String(text)), _) if !value.is_listed() => {
                let rest = self.after_prefix(Value::String(text.clone()), value)?;
                rest.map_or(Ok(false), |rest| self.is_null(&rest))
            }
            (Pattern::Name(_, def), _) => Ok(value.head() == Some(*def)),
            (Pattern::Literal(..), _) => {
                Ok(self.constant_of(pattern).is_some_and(|it| it == value))
            }
            (Pattern::Tuple(_, parts), Value::Tuple(tuple)) => {
                // `let (a, b, c) = t` takes the tuple apart once for each name, with wildcards for the rest.
                let pairs = parts.iter().zip(tuple.parts());
                for (part, value) in pairs.filter(|it| !matches!(it.0, Pattern::Wildcard)) {
                    if !self.bind(part, value.clone(), env)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            (Pattern::Both(_, parts), _) => self.bind_all(parts, std::iter::repeat(value), env),
            (Pattern::Set(_, parts), Value::Set(set)) if set.bound().is_some() => {
                let members = set.first(parts.len() + 1, &self.meter)?;
                Ok(members.len() == parts.len() && self.bind_all(parts, members, env)?)
            }
            (Pattern::Set(_, parts), Value::Set(set)) => {
                set.has_more_than(parts.len(), &self.meter).map(|_| false)
            }
            (Pattern::Dotted(_, parts), _) => self.bind_dotted(parts, &value.atoms(), env),
            (Pattern::Sequence(_, parts), Value::Sequence(_) | Value::String(_)) => {
                let is_as_long = value.items().take(parts.len() + 1).count() == parts.len();
                Ok(is_as_long && self.bind_all(parts, value.items(), env)?)
            }
            (Pattern::Sequence(..), _) => {
                self.bind_joined(std::slice::from_ref(pattern), value, env)
            }
            (Pattern::Joined(_, parts), _) => self.bind_joined(parts, value, env),
            _ => Err(Error::ill_typed()),
        })
    }

    fn bind_all(
        &self,
        patterns: &[Pattern],
        values: impl IntoIterator<Item = Value>,
        env: &mut Env,
    ) -> Result<bool> {
        for (pattern, value) in patterns.iter().zip(values) {
            if !self.bind(pattern, value, env)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The one value that a literal or a name matches.
    pub fn constant_of(&self, pattern: &Pattern) -> Option<Value> {
        Some(match *pattern {
            Pattern::Literal(_, Literal::Int(number)) => Value::Int(number),
            Pattern::Literal(_, Literal::Bool(truth)) => Value::Bool(truth),
            Pattern::Literal(_, Literal::Char(character)) => Value::Char(character),
            Pattern::Literal(_, Literal::String(ref text)) => Value::String(text.clone()),
            Pattern::Name(_, def) => match self.program[def].kind {
                DefKind::Channel(_) => Event::new(def).into(),
                _ => Value::Data(def),
            },
            _ => return None,
        })
    }

    fn bind_joined(&self, mut parts: &[Pattern], mut rest: Value, env: &mut Env) -> Result<bool> {
        while let Some((length, part)) = parts.first().and_then(|it| Some((fixed_length(it)?, it)))
        {
            let mut items = smallvec::SmallVec::<[Value; 2]>::new();
            for _ in 0..length {
                let Some((item, more)) = self.uncons(&rest)? else { return Ok(false) };
                items.push(item);
                rest = more;
            }
            let matches = match part {
                Pattern::Sequence(_, patterns) => self.bind_all(patterns, items, env)?,
                _ => self.bind(part, Value::sequence(items), env)?,
            };
            if !matches {
                return Ok(false);
            }
            parts = &parts[1..];
        }
        match parts {
            [] => self.is_null(&rest),
            [open] => self.bind(open, rest, env),
            [open, last @ ..] => {
                let kept = last.iter().map(fixed_length).sum::<Option<usize>>();
                let rest = self.finite(rest)?;
                self.meter.spend(32 + rest.copying_steps())?;
                let length = rest.length();
                let Some(cut) = length.checked_sub(kept.ok_or_else(Error::ill_typed)?) else {
                    return Ok(false);
                };
                Ok(self.bind(open, rest.slice(0..cut), env)?
                    && self.bind_joined(last, rest.slice(cut..length), env)?)
            }
        }
    }

    /// Each part takes one field, and the last all that remain.
    fn bind_dotted(&self, parts: &[Pattern], mut atoms: &[Value], env: &mut Env) -> Result<bool> {
        for (number, part) in parts.iter().enumerate() {
            let count = if number + 1 == parts.len() {
                Some(atoms.len())
            } else {
                self.reach(part, atoms)?
            };
            let Some(count @ 1..) = count else { return Ok(false) };
            if !self.bind(part, Value::dotted(&atoms[..count]), env)? {
                return Ok(false);
            }
            atoms = &atoms[count..];
        }
        Ok(true)
    }

    /// How many atoms a pattern takes when something follows it, unless there are too few.
    #[inline]
    pub(crate) fn reach(&self, pattern: &Pattern, atoms: &[Value]) -> Result<Option<usize>> {
        match pattern {
            Pattern::Name(..) => Ok(atoms.first().map(|_| 1)),
            Pattern::Dotted(_, parts) => self.reach_of_all(parts, atoms),
            Pattern::Both(_, parts) if is_dotted(pattern) => {
                // The last part of a narrower side takes what the widest side has beyond it.
                let mut widest = Some(0);
                for side in parts.iter().filter(|it| is_dotted(it)) {
                    let reach = self.meter.deeper(|| self.reach(side, atoms))?;
                    widest = widest.zip(reach).map(|(one, other)| one.max(other));
                }
                Ok(widest)
            }
            _ => self.field_length(atoms),
        }
    }

    fn reach_of_all(&self, parts: &[Pattern], atoms: &[Value]) -> Result<Option<usize>> {
        let mut used = 0;
        for part in parts {
            let Some(more) = self.meter.deeper(|| self.reach(part, &atoms[used..]))? else {
                return Ok(None);
            };
            used += more;
        }
        Ok(Some(used))
    }

    /// What a pattern's constants say of the atom that comes after `given`, if anything.
    pub(crate) fn next_in_pattern(
        &self,
        pattern: &Pattern,
        mut given: &[Value],
    ) -> Result<Option<Next>> {
        let parts = match pattern {
            Pattern::Dotted(_, parts) => parts,
            _ => std::slice::from_ref(pattern),
        };
        for part in parts {
            match (self.constant_of(part), given.first()) {
                (Some(constant), None) => return Ok(Some(Next::One(constant))),
                (Some(constant), Some(atom)) if constant != *atom => return Ok(Some(Next::None)),
                _ => {}
            }
            let Some(count) = self.reach(part, given)? else { break };
            given = &given[count..];
        }
        Ok(None)
    }
}
