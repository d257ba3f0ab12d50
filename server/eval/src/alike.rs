//! Classes of expressions that are alike in several places. Each is the same process wherever it
//! stands, so `a -> b -> STOP ||| a -> b -> STOP` has one alternative after `a`, and not two.
//!
//! Two expressions share a class only if their encodings are equal byte for byte; no hash stands for
//! one. An encoding has all that the expression was lowered to, since one text may have several
//! meanings: in each instance of a module, in and out of a `Timed` section, and in what lowering
//! makes. A variable that it binds is written by its order, and a free one by its identity. So
//! `c?x -> d!x -> P` is like `c?y -> d!y -> P`, but `d!x -> P` is not like `d!y -> P`.
//!
//! An expression with no encoding is alone in its class, which costs states and is never wrong.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;

use cspe_model::{ExprId, ExprKind, Literal, Pattern, Program, VarId};

use crate::FxIndexMap;
use crate::limits::{COMPARED_TEXT_BYTES, MOST_LOOKED_AT};
use crate::paged::Paged;

#[derive(Default)]
pub(crate) struct Classes {
    /// For each expression met so far, one more than the index of the first that is like it.
    firsts: Paged<u32>,
    by_encoding: FxIndexMap<Box<[u8]>, ExprId>,
    /// Whether a prefix is like only its own copies, in the instances of a module.
    pub keeps_prefixes_apart: bool,
}

impl Classes {
    /// A number that only expressions with the same meaning share.
    #[inline]
    pub fn number(&mut self, program: &Program, id: ExprId) -> u32 {
        match self.firsts.get(id.index()) {
            0 => self.find(program, id),
            known => known,
        }
    }

    #[cold]
    fn find(&mut self, program: &Program, id: ExprId) -> u32 {
        let first = match Encoding::of(program, id, self.keeps_prefixes_apart) {
            Some(encoding) => *self.by_encoding.entry(encoding).or_insert(id),
            None => id,
        };
        self.firsts.set(id.index(), first.index() as u32 + 1);
        self.firsts.get(id.index())
    }
}

/// All that an expression means, written out. It collects what is hashed into it.
#[derive(Default)]
struct Encoding {
    bytes: Vec<u8>,
    /// The variables that the expression binds, which are known by their order.
    bound: Vec<VarId>,
}

impl Hasher for Encoding {
    fn write(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    /// Counts and discriminants are small.
    fn write_usize(&mut self, number: usize) {
        self.write_u16(number as u16);
    }

    fn finish(&self) -> u64 {
        self.bytes.len() as u64
    }
}

impl Encoding {
    fn of(program: &Program, id: ExprId, with_places: bool) -> Option<Box<[u8]>> {
        if u32::from(program[id].span.range.len()) > COMPARED_TEXT_BYTES {
            return None;
        }
        let (mut encoding, mut pending) = (Self::default(), vec![id]);
        for _ in 0..MOST_LOOKED_AT {
            let Some(part) = pending.pop() else { return Some(encoding.bytes.into()) };
            let (kind, before) = (&program[part].kind, pending.len());
            encoding.add(program, kind)?;
            if let Some(prefix) = kind.prefix().filter(|_| with_places) {
                prefix.span.hash(&mut encoding);
            }
            kind.each_pattern(|pattern| encoding.add_pattern(pattern));
            kind.each_child(|child| pending.push(child));
            (pending.len() - before).hash(&mut encoding);
        }
        None
    }

    /// A local definition is met in one place only, and a `FAIL` or a missing clause is reported by its place.
    fn add(&mut self, program: &Program, kind: &ExprKind) -> Option<()> {
        use ExprKind::*;
        discriminant(kind).hash(self);
        let statements = |it: &[cspe_model::Statement]| {
            it.iter().map(|statement| statement.pattern().is_some()).collect::<Vec<_>>()
        };
        match kind {
            Fail(_) | Error(_) | Key(_) | Lambda(_) | Match(_) => return None,
            Name(def) | Call(def, _) if program[*def].scope.is_some() => return None,
            Name(def) | Call(def, _) => def.hash(self),
            Int(number) => number.hash(self),
            Bool(truth) | NextField(_, truth) => truth.hash(self),
            Char(character) => character.hash(self),
            String(text) => text.hash(self),
            Var(var) => self.bound.iter().position(|it| it == var).ok_or(*var).hash(self),
            Builtin(builtin, _) => builtin.hash(self),
            Unary(operator, _) => discriminant(operator).hash(self),
            Binary(operator, ..) => discriminant(operator).hash(self),
            Compose(operator, ..) => discriminant(operator).hash(self),
            Wrap(wrapper, _) => discriminant(wrapper).hash(self),
            Comprehension(it) => {
                (discriminant(&it.collection), statements(&it.statements)).hash(self)
            }
            Replicated(it) => (discriminant(&it.operator), statements(&it.statements)).hash(self),
            Prefix(it) => {
                (it.head.is_some(), it.when.is_some(), it.fields.len()).hash(self);
                for field in &it.fields {
                    (field.pattern().is_some(), field.expression().is_some()).hash(self);
                }
            }
            Apply(..) | Dot(..) | Tuple(_) | Sequence(_) | Set(_) | Map(_) | Range(..)
            | RangeFrom(_) | SequenceRange(..) | DotProduct(_) | TupleProduct(_) | If(..)
            | Let(..) | Stop | Skip | Guard(..) => {}
        }
        Some(())
    }

    fn add_pattern(&mut self, pattern: &Pattern) {
        (discriminant(pattern), pattern.parts().len()).hash(self);
        match pattern {
            Pattern::Var(var) => self.bound.push(*var),
            Pattern::Name(_, def) => def.hash(self),
            Pattern::Literal(_, literal) => {
                discriminant(literal).hash(self);
                match literal {
                    Literal::Int(number) => number.hash(self),
                    Literal::Bool(truth) => truth.hash(self),
                    Literal::Char(character) => character.hash(self),
                    Literal::String(text) => text.hash(self),
                }
            }
            _ => pattern.parts().iter().for_each(|part| self.add_pattern(part)),
        }
    }
}
