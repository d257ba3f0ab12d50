//! The atoms that a prefix knows before it meets an event, from which its key is made.

use cspe_model::{
    BinaryOp, Builtin, DefId, ExprId, ExprKind, Field, Pattern, Prefix, VarId, recurse,
};

use crate::hash::mix;
use crate::{Channel, Engine, Env, Event, Value};

/// Fields past this one are never part of a key.
const MAX_FIELDS: usize = 32;

/// A key in the making.
pub(super) struct Known {
    pub channel: DefId,
    pub positions: u32,
    sum: u64,
}

impl Known {
    pub(super) fn new(channel: DefId) -> Self {
        Self { channel, positions: 0, sum: 0 }
    }

    #[inline]
    pub(super) fn add(&mut self, position: usize, value: &Value) {
        if position < MAX_FIELDS && self.positions >> position & 1 == 0 {
            self.positions |= 1 << position;
            self.sum = self.sum.wrapping_add(mix(position as u64, value.fingerprint()));
        }
    }

    /// Gives the position after them.
    #[inline(always)]
    fn add_all(&mut self, position: usize, atoms: &[Value]) -> usize {
        (position..).zip(atoms).for_each(|(at, atom)| self.add(at, atom));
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

    pub(super) fn key(&self) -> u32 {
        mix(self.channel.index() as u64, self.sum) as u32
    }
}

impl Engine<'_> {
    /// At least the variables that the keys of a prefix depend on.
    pub(super) fn key_vars(&self, prefix: &Prefix) -> impl Iterator<Item = VarId> {
        let matters = |field: &&Field| {
            prefix.head.is_none()
                || !matches!(field, Field::Input(_, Some(set)) if self.is_plain_set(*set))
        };
        let fields = prefix.fields.iter().filter(matters).filter_map(Field::expression);
        let parts = prefix
            .head
            .into_iter()
            .chain(fields)
            .chain(self.tested_input(prefix).map(|(_, expected)| expected));
        parts.flat_map(|part| self.program.free(part).iter().copied())
    }

    /// The fields that every event which the prefix accepts, or meets an error on, must have.
    pub(super) fn known_fields(&self, prefix: &Prefix, env: &Env) -> Option<Known> {
        let head = prefix.head?;
        let start = match prefix.channel {
            Some(_) => None,
            None => Some(self.eval(head, env).and_then(Value::into_event).ok()?),
        };
        let mut known = Known::new(prefix.channel.or(start.as_ref().map(|start| start.channel))?);
        let channel = self.channel(known.channel).ok()?;
        let given = start.as_ref().map_or(&[][..], |start| &start.fields);
        let so_far = &mut (&*channel, (!channel.is_flat()).then(|| Event::new(known.channel)));
        let at = if given.is_empty() { Some(0) } else { known.add_valid(so_far, 0, given) };
        let Some(mut at) = at else { return Some(known) };
        // Variables are numbered in the order of their binders.
        let mut first_input: Option<VarId> = None;
        let is_known = |expr: ExprId, first_input: Option<VarId>| {
            first_input.is_none_or(|input| self.program.free(expr).last() < Some(&input))
        };
        let (tested, mut tested_at) = (self.tested_input(prefix), None);
        for (number, field) in prefix.fields.iter().enumerate() {
            let next = match *field {
                Field::Output(output) if !is_known(output, first_input) => None,
                Field::Output(output) => match self.eval_listed(output, env) {
                    Ok(value) => known.add_valid(so_far, at, &value.atoms()),
                    Err(_) => None,
                },
                Field::Input(ref pattern, set) => {
                    match set
                        .filter(|&set| !self.is_plain_set(set))
                        .map(|set| is_known(set, first_input).then(|| self.eval(set, env).ok())?)
                    {
                        Some(Some(Value::Set(set)))
                            if set.shape().is_none()
                                && set.bound() == Some(1)
                                && self.is_literal(field) =>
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
                    match self.constant_of(pattern) {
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
            && let Ok(value) = self.eval_listed(expected, env)
        {
            known.add_all(at, &value.atoms());
        }
        Some(known)
    }

    /// A set that gives no key, and that is asked without being made, so that it need not be evaluated.
    fn is_plain_set(&self, set: ExprId) -> bool {
        match &self.program[set].kind {
            ExprKind::Var(_) | ExprKind::Builtin(Builtin::Int | Builtin::String, _) => true,
            ExprKind::Builtin(Builtin::Union | Builtin::Inter | Builtin::Diff, Some(sides)) => {
                recurse(|| sides.iter().all(|&side| self.is_plain_set(side)))
            }
            _ => false,
        }
    }

    /// `?x:{k}` is worth a key. A set that merely has one member now would change the key at each step.
    fn is_literal(&self, field: &Field) -> bool {
        field.expression().is_some_and(|set| matches!(self.program[set].kind, ExprKind::Set(_)))
    }

    /// For a prefix whose `when` starts `x == e`: the field that binds `x`, and `e`.
    fn tested_input(&self, prefix: &Prefix) -> Option<(usize, ExprId)> {
        let mut test = prefix.when?;
        while let ExprKind::Binary(BinaryOp::And, first, _) = self.program[test].kind {
            test = first;
        }
        let ExprKind::Binary(BinaryOp::Equal, left, right) = self.program[test].kind else {
            return None;
        };
        [(left, right), (right, left)].into_iter().find_map(|(input, expected)| {
            let ExprKind::Var(var) = self.program[input].kind else { return None };
            let binds = |field: &Field| matches!(field, Field::Input(Pattern::Var(bound), _) if *bound == var);
            Some((prefix.fields.iter().position(binds)?, expected))
        })
    }
}
