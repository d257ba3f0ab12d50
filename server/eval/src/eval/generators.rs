//! Sequences that are made of pieces, any of which may be endless: comprehensions and `concat`.

use cspe_model::{Comprehension, ExprId, ExprKind, Statement};

use crate::value::Recipe;
use crate::{Env, Error, Evaluator, Result, Value};

/// A sequence that is being made from the left.
#[derive(Default)]
struct Pieces {
    earlier: Vec<Value>,
    items: Vec<Value>,
}

impl Evaluator<'_> {
    pub(super) fn concat(&self, sequences: Value) -> Result<Value> {
        if let Value::Stream(_) = sequences {
            return Ok(Recipe::Concat(sequences).into());
        }
        let mut pieces = Pieces::default();
        for piece in sequences.items() {
            self.meter.spend(2 + 2 * piece.length())?;
            pieces.add(piece);
        }
        self.assemble(pieces)
    }

    pub(super) fn comprehension(&self, id: ExprId) -> Result<&Comprehension> {
        match &self.program[id].kind {
            ExprKind::Comprehension(it) => Ok(it),
            _ => Err(Error::ill_typed()),
        }
    }

    /// A sequence comprehension, from one of its statements on.
    pub(super) fn generate(&self, id: ExprId, statement: usize, env: &Env) -> Result<Value> {
        let mut pieces = Pieces::default();
        self.generate_into(id, statement, env, &mut pieces)?;
        self.assemble(pieces)
    }

    fn generate_into(&self, expr: ExprId, at: usize, env: &Env, pieces: &mut Pieces) -> Result<()> {
        let it = self.comprehension(expr)?;
        self.meter.deeper(|| match it.statements.get(at) {
            None => it.elements.iter().try_for_each(|&element| {
                self.meter.spend(2)?;
                self.speculate(element, env).map(|item| pieces.items.push(item))
            }),
            Some(Statement::Condition(condition)) => match self.holds(*condition, env)? {
                true => self.generate_into(expr, at + 1, env, pieces),
                false => Ok(()),
            },
            Some(Statement::Generator(pattern, source)) => match self.eval(*source, env)? {
                source @ Value::Stream(_) => {
                    let variables = env.iter().map(|(var, value)| (var, value.clone())).collect();
                    pieces.add(Recipe::Generate { expr, statement: at, variables, source }.into());
                    Ok(())
                }
                source => source.items().try_for_each(|item| {
                    let mut env = env.clone();
                    match self.bind(pattern, item, &mut env)? {
                        true => self.generate_into(expr, at + 1, &env, pieces),
                        false => self.meter.spend(1),
                    }
                }),
            },
        })
    }

    fn assemble(&self, pieces: Pieces) -> Result<Value> {
        let last = Value::sequence(pieces.items);
        pieces.earlier.into_iter().rev().try_fold(last, |rest, piece| self.join(piece, rest))
    }
}

impl Pieces {
    fn add(&mut self, piece: Value) {
        match piece {
            Value::Thunk(_) => self.add(Recipe::Join(Value::sequence([]), piece).into()),
            Value::Stream(_) => self.earlier.extend([Value::sequence(self.items.drain(..)), piece]),
            _ => self.items.extend(piece.items()),
        }
    }
}
