//! The fields that a prefix knows before it meets an event, from which its key is made.
//!
//! Those are its outputs, its constant patterns, the constants that start a dotted pattern, an input from a
//! literal set of one, and an input that its `when` first tests with `==`. It stops at a field that could be
//! an error, since the prefix must be asked about the events on which it meets that error.
//!
//! Positions count *atoms*, the parts of a dotted value. With `id = 7`, the prefix
//! `send!Data.id?size?to when to == 3` knows `Data` at 0, `7` at 1, nothing at 2, and `3` at 3. Past an
//! input, positions are known only among a channel's first `flat` fields, which have one atom each.

use cspe_eval::hash::mix;
use cspe_eval::{Channel, Env, Event, Value};
use cspe_model::{
    BinaryOp, Builtin, DefId, ExprId, ExprKind, Field, Pattern, Prefix, VarId, recurse,
};
use smallvec::SmallVec;

use super::Key;
use crate::Engine;

/// A channel, and the fingerprints of some of its fields.
pub(super) struct Known {
    pub channel: DefId,
    /// A bit for each known field. Fields past the last bit are never part of a key.
    pub positions: u32,
    pub fields: SmallVec<[(usize, u64); 4]>,
}

/// The key for a channel and some fields, each a position with a fingerprint, in any order.
#[inline(always)]
pub(super) fn key_of(channel: DefId, fields: impl Iterator<Item = (usize, u64)>) -> Key {
    let sum =
        fields.fold(0, |sum: u64, (position, value)| sum.wrapping_add(mix(position as u64, value)));
    mix(channel.index() as u64, sum) as Key
}

impl Known {
    pub fn new(channel: DefId) -> Self {
        Self { channel, positions: 0, fields: SmallVec::new() }
    }

    /// What is known of the events that start so.
    pub fn start(start: &Event) -> Self {
        let mut known = Self::new(start.channel);
        known.add_all(0, &start.fields);
        known
    }

    #[inline]
    fn add(&mut self, position: usize, fingerprint: u64) {
        if position < u32::BITS as usize && self.positions >> position & 1 == 0 {
            self.positions |= 1 << position;
            self.fields.push((position, fingerprint));
        }
    }

    /// What is known once the start `from` is replaced by `to`. `None` if no such event starts with `from`.
    pub fn renamed(&self, from: &Event, to: &Event) -> Option<Self> {
        let mut image = Self::start(to);
        for &(position, fingerprint) in &self.fields {
            match from.fields.get(position) {
                Some(replaced) => (replaced.fingerprint() == fingerprint).then_some(())?,
                None => image.add(position - from.fields.len() + to.fields.len(), fingerprint),
            }
        }
        Some(image)
    }

    /// Its key. From now on, each event of the channel also has a key for these fields.
    #[inline(always)]
    pub fn register(&self, engine: &Engine) -> Key {
        let mut all = engine.caches.key_positions.borrow_mut();
        if all.len() <= self.channel.index() {
            all.resize(self.channel.index() + 1, Vec::new());
        }
        let seen = &mut all[self.channel.index()];
        if !seen.contains(&self.positions) {
            seen.push(self.positions);
        }
        key_of(self.channel, self.fields.iter().copied())
    }

    /// Gives the position after them.
    #[inline(always)]
    fn add_all(&mut self, position: usize, atoms: &[Value]) -> usize {
        (position..).zip(atoms).for_each(|(at, atom)| self.add(at, atom.fingerprint()));
        position + atoms.len()
    }

    /// The same, if they are surely in their types. `so_far` has the atoms before them, while all are known.
    #[inline(always)]
    fn add_valid(
        &mut self,
        (channel, so_far): &mut (&Channel, Option<Event>),
        at: usize,
        atoms: &[Value],
    ) -> Option<usize> {
        let whole = so_far.as_mut().filter(|it| it.fields.len() == at).map(|event| {
            event.fields.extend(atoms.iter().cloned());
            &*event
        });
        let is_valid = match channel.sets[..channel.flat].get(at..at + atoms.len()) {
            Some(sets) => sets.iter().zip(atoms).all(|(set, atom)| set.contains(atom)),
            None => whole.is_some_and(|event| channel.has(event)),
        };
        is_valid.then(|| self.add_all(at, atoms))
    }
}

/// At least the variables that the keys of a prefix depend on.
pub(crate) fn key_vars(engine: &Engine, prefix: &Prefix) -> impl Iterator<Item = VarId> {
    let matters = |field: &&Field| {
        prefix.head.is_none()
            || !matches!(field, Field::Input(_, Some(set)) if gives_no_key(engine, *set))
    };
    let fields = prefix.fields.iter().filter(matters).filter_map(Field::expression);
    let parts = prefix
        .head
        .into_iter()
        .chain(fields)
        .chain(tested_input(engine, prefix).map(|(_, expected)| expected));
    parts.flat_map(|part| engine.program.free(part).iter().copied())
}

/// The fields that every event which the prefix accepts, or meets an error on, must have.
pub(super) fn known_fields(engine: &Engine, prefix: &Prefix, env: &Env) -> Option<Known> {
    let head = prefix.head?;
    let start = match prefix.channel {
        Some(_) => None,
        None => Some(engine.eval.eval(head, env).and_then(Value::into_event).ok()?),
    };
    let mut known = Known::new(prefix.channel.or(start.as_ref().map(|start| start.channel))?);
    let channel = engine.eval.channel(known.channel).ok()?;
    let given = start.as_ref().map_or(&[][..], |start| &start.fields);
    let so_far = &mut (&*channel, (!channel.is_flat()).then(|| Event::new(known.channel)));
    let at = if given.is_empty() { Some(0) } else { known.add_valid(so_far, 0, given) };
    let Some(mut at) = at else { return Some(known) };
    // Variables are numbered in the order of their binders.
    let mut first_input: Option<VarId> = None;
    let is_known = |expr: ExprId, first_input: Option<VarId>| {
        first_input.is_none_or(|input| engine.program.free(expr).last() < Some(&input))
    };
    let (tested, mut tested_at) = (tested_input(engine, prefix), None);
    for (number, field) in prefix.fields.iter().enumerate() {
        let next = match *field {
            Field::Output(output) if !is_known(output, first_input) => None,
            Field::Output(output) => match engine.eval.eval_listed(output, env) {
                Ok(value) => known.add_valid(so_far, at, &value.atoms()),
                Err(_) => None,
            },
            Field::Input(ref pattern, set) => {
                match set.filter(|&set| !gives_no_key(engine, set)).map(|set| {
                    is_known(set, first_input).then(|| engine.eval.eval(set, env).ok())?
                }) {
                    Some(Some(Value::Set(set)))
                        if set.shape().is_none()
                            && set.bound() == Some(1)
                            && is_literal(engine, field) =>
                    {
                        set.extra().for_each(|value| _ = known.add_all(at, &value.atoms()));
                    }
                    Some(None) => return Some(known),
                    _ => {}
                }
                tested_at = tested_at.or(tested.filter(|it| it.0 == number).map(|_| at));
                first_input = first_input.or_else(|| match pattern {
                    Pattern::Var(var) => Some(*var),
                    _ => pattern.variables().into_iter().min(),
                });
                let is_last = number + 1 == prefix.fields.len();
                let is_dotted = matches!(pattern, Pattern::Dotted(..) | Pattern::Both(..));
                if let Pattern::Dotted(_, parts) = pattern {
                    let leading = parts.iter().map_while(|part| engine.eval.constant_of(part));
                    known.add_valid(so_far, at, &leading.collect::<SmallVec<[_; 2]>>());
                }
                match engine.eval.constant_of(pattern) {
                    Some(atom) => known.add_valid(so_far, at, &[atom]),
                    None => (is_last || at < channel.flat && !is_dotted).then_some(at + 1),
                }
            }
        };
        let Some(next) = next else { return Some(known) };
        at = next;
    }
    if let Some((at, (_, expected))) = tested_at.zip(tested)
        && is_known(expected, first_input)
        && let Ok(value) = engine.eval.eval_listed(expected, env)
    {
        known.add_all(at, &value.atoms());
    }
    Some(known)
}

/// A set that gives no key, and that is asked without being made, so that it need not be evaluated.
fn gives_no_key(engine: &Engine, set: ExprId) -> bool {
    match &engine.program[set].kind {
        ExprKind::Var(_) | ExprKind::Builtin(Builtin::Int | Builtin::String, _) => true,
        ExprKind::Builtin(Builtin::Union | Builtin::Inter | Builtin::Diff, Some(sides)) => {
            recurse(|| sides.iter().all(|&side| gives_no_key(engine, side)))
        }
        _ => false,
    }
}

/// `?x:{k}` is worth a key. A set that merely has one member now would change the key at each step.
fn is_literal(engine: &Engine, field: &Field) -> bool {
    field.expression().is_some_and(|set| matches!(engine.program[set].kind, ExprKind::Set(_)))
}

/// For a prefix whose `when` starts `x == e`: the field that binds `x`, and `e`.
fn tested_input(engine: &Engine, prefix: &Prefix) -> Option<(usize, ExprId)> {
    let mut test = prefix.when?;
    while let ExprKind::Binary(BinaryOp::And, first, _) = engine.program[test].kind {
        test = first;
    }
    let ExprKind::Binary(BinaryOp::Equal, left, right) = engine.program[test].kind else {
        return None;
    };
    [(left, right), (right, left)].into_iter().find_map(|(input, expected)| {
        let ExprKind::Var(var) = engine.program[input].kind else { return None };
        let binds =
            |field: &Field| matches!(field, Field::Input(Pattern::Var(bound), _) if *bound == var);
        Some((prefix.fields.iter().position(binds)?, expected))
    })
}
