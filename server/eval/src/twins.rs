//! Expressions that are alike in several places. Each is the same process wherever it stands, so
//! `a -> b -> STOP ||| a -> b -> STOP` has one alternative after `a`, and not two.
//!
//! They are compared by what they were lowered to. One text may have several meanings: in each
//! instance of a module, in and out of a `Timed` section, and in what lowering makes.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;

use cspe_model::{ExprId, ExprKind, Literal, Pattern, Program, VarId};

use crate::FxIndexMap;
use crate::by_expr::ByExpr;

/// Larger expressions are not compared, which keeps a long chain of prefixes linear.
const LONGEST_TEXT: u32 = 400;
const MOST_PARTS: usize = 256;

#[derive(Default)]
pub(crate) struct Twins {
    /// For each expression met so far, one more than the index of the first that is like it.
    firsts: ByExpr<u32>,
    by_outline: FxIndexMap<Box<[u8]>, ExprId>,
}

impl Twins {
    /// A number that only expressions with the same meaning share.
    #[inline]
    pub fn number(&mut self, program: &Program, id: ExprId) -> u32 {
        match self.firsts.get(id) {
            0 => self.find(program, id),
            known => known,
        }
    }

    #[cold]
    fn find(&mut self, program: &Program, id: ExprId) -> u32 {
        let first = match Outline::of(program, id) {
            Some(outline) => *self.by_outline.entry(outline).or_insert(id),
            None => id,
        };
        self.firsts.set(id, first.index() as u32 + 1);
        self.firsts.get(id)
    }
}

/// All that an expression means, written out. It collects what is hashed into it.
#[derive(Default)]
struct Outline {
    bytes: Vec<u8>,
    /// The variables that the expression binds, which are known by their order.
    bound: Vec<VarId>,
}

impl Hasher for Outline {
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

impl Outline {
    fn of(program: &Program, id: ExprId) -> Option<Box<[u8]>> {
        if u32::from(program[id].span.range.len()) > LONGEST_TEXT {
            return None;
        }
        let (mut outline, mut pending) = (Self::default(), vec![id]);
        for _ in 0..MOST_PARTS {
            let Some(part) = pending.pop() else { return Some(outline.bytes.into()) };
            let (kind, before) = (&program[part].kind, pending.len());
            outline.add(program, kind)?;
            kind.each_pattern(|pattern| outline.add_pattern(pattern));
            kind.each_child(|child| pending.push(child));
            (pending.len() - before).hash(&mut outline);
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
            Fail | Error(_) | Key(_) | Lambda(_) | Match(_) => return None,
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
