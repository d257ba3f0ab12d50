//! Whether another branch takes every event that a prefix does, and survives it.

use cspe_engine::explore::Breadth;
use cspe_engine::{Alternatives, Engine, Status};
use cspe_eval::{Env, Event};
use cspe_model::{ExprId, ExprKind, Field, Pattern, Prefix, Program, Type};

use super::Masks;
use crate::doom::always_matches;
use crate::limits::MOST_LOOKED_AT;

impl Masks<'_, '_> {
    /// A rival that, by its form, takes all that `prefix` does and survives.
    pub(super) fn covering<'p>(
        &self,
        prefix: &Prefix,
        rivals: &[(ExprId, &'p Prefix)],
    ) -> Option<&'p Prefix> {
        let same = |one, other| is_same(self.program, one, other);
        let field_covers = |(wide, narrow): (&Field, &Field)| match (wide, narrow) {
            (Field::Input(pattern, _), _) if !always_matches(pattern) => false,
            (Field::Input(_, None), _) => true,
            (Field::Output(one), Field::Output(other))
            | (Field::Input(_, Some(one)), Field::Input(_, Some(other))) => same(*one, *other),
            (Field::Input(_, Some(set)), Field::Output(value)) => self.lists(*set, *value),
            _ => false,
        };
        let is_one_field = |field: &Field| match field {
            Field::Input(Pattern::Dotted(..) | Pattern::Name(..), _) => false,
            _ => field.expression().is_none_or(|it| match self.program.type_of(it) {
                Type::Set(of) if field.pattern().is_some() => !matches!(*of, Type::Dot(_)),
                of => !matches!(of, Type::Dot(_) | Type::Channel(..) | Type::Unknown(_)),
            }),
        };
        let takes_all = |it: &Prefix| {
            it.fields.iter().all(|it| matches!(it, Field::Input(it, None) if always_matches(it)))
        };
        let is_aligned = |rival: &Prefix| {
            rival.fields.len() == prefix.fields.len()
                && rival.fields.iter().chain(&prefix.fields).all(is_one_field)
        };
        let covers = |rival: &Prefix| match (
            rival.head,
            prefix.head,
            rival.fields.first().and_then(Field::expression),
        ) {
            (None, ..) if !rival.fields.iter().filter_map(Field::pattern).all(always_matches) => {
                false
            }
            (None, _, None) => true,
            (None, Some(event), Some(set)) => prefix.fields.is_empty() && self.lists(set, event),
            (Some(_), None, _) => false,
            (one, other, _) => {
                one.zip(other).is_none_or(|(one, other)| same(one, other))
                    && (takes_all(rival)
                        || is_aligned(rival)
                            && rival.fields.iter().zip(&prefix.fields).all(field_covers))
            }
        };
        rivals
            .iter()
            .map(|&(_, rival)| rival)
            .find(|rival| rival.when.is_none() && self.surely_survives(rival.next) && covers(rival))
    }

    fn lists(&self, set: ExprId, value: ExprId) -> bool {
        matches!(&self.program[set].kind, ExprKind::Set(members) if members.iter().any(|&it| is_same(self.program, it, value)))
    }

    /// For a closed prefix with few events: a rival, if some rival survives each event that is fatal to it.
    pub(super) fn covering_events<'p>(
        &self,
        id: ExprId,
        rivals: &[(ExprId, &'p Prefix)],
    ) -> Option<&'p Prefix> {
        if rivals.is_empty() || !self.program.can_run(id) {
            return None;
        }
        // Anything that needs a free variable is an error here, and so counts for nothing.
        let takes = |engine: &Engine, (_, rival): &(ExprId, &Prefix), event: &Event| {
            let Ok(Some(env)) = engine.eval.accepts(rival, &Env::default(), event) else {
                return false;
            };
            self.surely_survives(rival.next)
                || matches!(Status::of(engine, rival.next, &env), Ok(Ok(next)) if self.survives(next))
        };
        let search = |engine: &Engine| {
            let Ok(monitor) = Alternatives::start(engine, id, &Env::default())? else {
                return Ok(None);
            };
            let offers = monitor.offers(
                engine,
                Breadth { listed: MOST_LOOKED_AT, tried: 0, kept: 0, per_channel: MOST_LOOKED_AT },
                None,
                None,
            )?;
            let fatal = offers.events.iter().filter(|offer| offer.next.is_err());
            let takers: Option<Vec<_>> = fatal
                .map(|offer| rivals.iter().find(|rival| takes(engine, rival, &offer.event)))
                .collect();
            Ok(takers
                .filter(|_| offers.gaps.is_empty() && offers.error.is_none())
                .and_then(|takers| Some(takers.first()?.1)))
        };
        self.context.probe.guess(id, search)?
    }
}

/// Whether two small expressions have the same form and name the same things.
fn is_same(program: &Program, one: ExprId, other: ExprId) -> bool {
    let mut pending = vec![(one, other)];
    for _ in 0..MOST_LOOKED_AT {
        let Some((one, other)) = pending.pop() else { return true };
        let has_same_variables = program.free(one) == program.free(other);
        let (one, other) = (&program[one], &program[other]);
        let [ours, theirs] = [one, other].map(|expr| {
            let mut parts = Vec::new();
            expr.kind.each_child(|part| parts.push(part));
            parts
        });
        let mut has_patterns = false;
        one.kind.each_pattern(|_| has_patterns = true);
        let is_alike = !has_patterns
            && has_same_variables
            && ours.len() == theirs.len()
            && has_same_top(&one.kind, &other.kind);
        if !is_alike {
            return false;
        }
        pending.extend(ours.into_iter().zip(theirs));
    }
    false
}

/// Whether two expressions mean the same if their parts do. Where that takes more to tell, they differ.
fn has_same_top(one: &ExprKind, other: &ExprKind) -> bool {
    use ExprKind::*;
    match (one, other) {
        (Int(one), Int(other)) => one == other,
        (Bool(one), Bool(other)) => one == other,
        (Char(one), Char(other)) => one == other,
        (String(one), String(other)) => one == other,
        (Var(one), Var(other)) => one == other,
        (Name(one), Name(other)) | (Call(one, _), Call(other, _)) => one == other,
        (Builtin(one, _), Builtin(other, _)) => one == other,
        (Unary(one, _), Unary(other, _)) => one == other,
        (Binary(one, ..), Binary(other, ..)) => one == other,
        (Comprehension(one), Comprehension(other)) => {
            (one.collection, one.elements.len()) == (other.collection, other.elements.len())
        }
        (Apply(..) | Dot(..) | Tuple(_) | Sequence(_) | Set(_) | Map(_) | If(..), _)
        | (Range(..) | RangeFrom(_) | SequenceRange(..), _) => {
            std::mem::discriminant(one) == std::mem::discriminant(other)
        }
        _ => false,
    }
}
