//! Sequences, which may be endless: joining them and taking them apart.
//!
//! One that is not worked out to its end is a stream, which holds a [`Recipe`]. Every operation goes
//! through `split`, which follows a recipe just far enough to give some items and the rest. So
//! `<1, 2> ^ <3..>` splits into `<1, 2>` and `<3..>`, and that into `<3>` and `<4..>`. A split has no
//! item only if the sequence is empty. A stream keeps its split, so that a definition that uses
//! itself, as that of the Fibonacci numbers does, works each item out once.

use std::ops::ControlFlow;

use cspe_model::ExprId;

use crate::limits::{QUICK_STEPS, SEQUENCE_STEPS};
use crate::value::{Recipe, Sequence, Stream};
use crate::{Env, Error, Evaluator, Result, Value};

/// Some items, and what follows them unless that is nothing. There is an item if there is any.
type Split = (Value, Option<Value>);

impl Evaluator<'_> {
    pub(super) fn sequence_of(&self, items: &[ExprId], env: &Env) -> Result<Value> {
        let item = |&item: &ExprId| self.meter.spend(2).and_then(|()| self.speculate(item, env));
        Ok(items.iter().map(item).collect::<Result<Sequence>>()?.into())
    }

    pub(super) fn sequence_range(&self, low: i64, high: Option<i64>) -> Result<Value> {
        let Some(high) = high else { return Ok(Recipe::From(low).into()) };
        let length = usize::try_from(high.saturating_sub(low).max(0)).unwrap_or(usize::MAX);
        self.meter.spend(length.saturating_mul(2))?;
        Ok(Value::sequence((low..=high).map(Value::Int)))
    }

    /// The right may be a thunk.
    #[inline(never)]
    pub(super) fn join(&self, left: Value, right: Value) -> Result<Value> {
        self.meter.spend(SEQUENCE_STEPS + left.copying_steps() + right.copying_steps())?;
        Ok(match (&left, &right) {
            (_, Value::Thunk(_)) => Recipe::Join(left, right).into(),
            _ if right.is_nil() && !left.is_nil() => left,
            _ if left.is_nil() => right,
            (Value::String(left), Value::String(right)) => {
                Value::string([&left[..], right].concat())
            }
            (Value::Sequence(left), Value::Sequence(right)) => {
                self.meter.spend(2 * left.len().min(right.len()))?;
                Value::Sequence(left.join(right).into())
            }
            _ => Recipe::Join(left, right).into(),
        })
    }

    fn split(&self, sequence: &Value) -> Result<Split> {
        let stream = match sequence {
            Value::Stream(stream) => stream,
            Value::Thunk(thunk) => return self.split(&self.force(thunk)?),
            _ => return Ok((sequence.clone(), None)),
        };
        if let Some(whole) = stream.whole.get() {
            return Ok((whole.clone(), None));
        }
        if let Some(split) = stream.split.get() {
            return Ok(split.clone());
        }
        let (items, rest) = self.meter.deeper(|| self.follow_recipe(stream))?;
        let rest = match rest {
            Some(thunk @ Value::Thunk(_)) => Some(Recipe::Join(Value::sequence([]), thunk).into()),
            rest => rest,
        };
        if let Some(Value::Stream(rest)) = rest.as_ref().filter(|_| stream.seems_endless.get()) {
            rest.seems_endless.set(true);
        }
        if let Recipe::From(_) = stream.recipe {
            return Ok((items, rest));
        }
        Ok(stream.split.get_or_init(|| (items, rest)).clone())
    }

    fn follow_recipe(&self, stream: &Stream) -> Result<Split> {
        self.meter.spend(SEQUENCE_STEPS)?;
        match &stream.recipe {
            &Recipe::From(first) => {
                let rest = Recipe::From(first.checked_add(1).ok_or_else(|| self.overflow())?);
                Ok((Value::sequence([self.integer(Some(first))?]), Some(rest.into())))
            }
            Recipe::Join(left, right) => {
                let left = self.split(left)?;
                if left.0.is_nil() { self.split(right) } else { self.followed(left, right.clone()) }
            }
            Recipe::Concat(source) => self.flatten(source, Ok, Recipe::Concat),
            &Recipe::Generate { expr, statement, ref variables, ref source } => {
                let env = (variables.iter())
                    .fold(Env::default(), |env, (var, value)| env.with(*var, value.clone()));
                let pattern = self.comprehension(expr)?.statements[statement].pattern();
                let piece = |item: Value| {
                    let mut env = env.clone();
                    match self.bind(pattern.ok_or_else(Error::ill_typed)?, item, &mut env)? {
                        true => self.generate(expr, statement + 1, &env),
                        false => Ok(Value::sequence([])),
                    }
                };
                let again = |source| Recipe::Generate {
                    expr,
                    statement,
                    variables: variables.clone(),
                    source,
                };
                self.flatten(source, piece, again)
                    .map_err(|error| error.at(self.program[expr].span))
            }
        }
    }

    fn followed(&self, (items, rest): Split, more: Value) -> Result<Split> {
        Ok((items, Some(if let Some(rest) = rest { self.join(rest, more)? } else { more })))
    }

    /// The start of the pieces that the items of `source` give, joined.
    fn flatten(
        &self,
        source: &Value,
        piece: impl Fn(Value) -> Result<Value>,
        again: impl Fn(Value) -> Recipe,
    ) -> Result<Split> {
        let mut source = source.clone();
        while let Some((item, rest)) = self.uncons(&source)? {
            let first = self.split(&piece(item)?)?;
            if !first.0.is_nil() {
                return self.followed(first, again(rest).into());
            }
            source = rest;
        }
        Ok((Value::sequence([]), None))
    }

    pub(crate) fn head(&self, sequence: &Value) -> Result<Option<Value>> {
        self.split(sequence)?.0.item(0).map(|item| self.forced(item)).transpose()
    }

    pub(super) fn is_null(&self, sequence: &Value) -> Result<bool> {
        Ok(self.split(sequence)?.0.is_nil())
    }

    /// The head, which may be a thunk, and the tail, unless it is empty.
    pub(crate) fn uncons(&self, sequence: &Value) -> Result<Option<(Value, Value)>> {
        let (items, rest) = self.split(sequence)?;
        let Some(head) = items.item(0) else { return Ok(None) };
        self.meter.spend(SEQUENCE_STEPS + items.copying_steps())?;
        let tail = match (&items, rest) {
            (Value::String(text), None) => Value::string(text.chars().skip(1).collect::<String>()),
            (_, None) => items.slice(1..items.length()),
            (_, Some(rest)) if items.item(1).is_none() => rest,
            (_, Some(rest)) => self.join(items.slice(1..items.length()), rest)?,
        };
        Ok(Some((head, tail)))
    }

    /// Those of the first items that come with little work, and whether they are all.
    pub(crate) fn first_items(&self, sequence: &Value, most: usize) -> (Vec<Value>, bool) {
        let (mut items, mut rest) = (Vec::new(), sequence.clone());
        let has_ended = self.within_budget(QUICK_STEPS, || {
            while items.len() < most {
                match self.uncons(&rest) {
                    Ok(Some((item, more))) => {
                        items.push(self.forced(item.clone()).unwrap_or(item));
                        rest = more;
                    }
                    outcome => return outcome.is_ok(),
                }
            }
            false
        });
        (items, has_ended)
    }

    /// Visits the items in runs, until told to stop. Gives whether it came to the end.
    pub(super) fn each_run(
        &self,
        sequence: &Value,
        mut visit: impl FnMut(&Value) -> Result<ControlFlow<()>>,
    ) -> Result<bool> {
        let mut rest = Some(sequence.clone());
        while let Some(sequence) = rest {
            let items;
            (items, rest) = self.split(&sequence)?;
            self.meter.spend(2)?;
            if visit(&items)?.is_break() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// All of a sequence, unless that takes more than so much work.
    pub(super) fn finite_within(&self, sequence: &Value, steps: u64) -> Result<Option<Value>> {
        let Value::Stream(stream) = sequence else { return Ok(Some(sequence.clone())) };
        if let (whole, None) = self.split(sequence)? {
            return Ok(Some(whole));
        }
        let (start, mut items) = (self.work(), Vec::new());
        let has_ended = self.each_run(sequence, |run| {
            self.meter.spend(2 * run.length())?;
            items.extend(run.items());
            let is_late = self.work() - start > steps;
            Ok(if is_late { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        Ok(has_ended.then(|| stream.whole.get_or_init(|| Value::sequence(items)).clone()))
    }

    pub(super) fn finite(&self, sequence: Value) -> Result<Value> {
        let whole = self.finite_within(&sequence, u64::MAX).map_err(|mut error| {
            let is_endless = matches!(&sequence, Value::Stream(it) if it.seems_endless.get());
            if error.kind == crate::ErrorKind::Limit && is_endless {
                error
                    .message
                    .insert_str(0, "this needs all of a sequence that seems endless, and ");
                error.span = None;
            }
            error
        })?;
        whole.ok_or_else(Error::ill_typed)
    }

    pub(super) fn length(&self, sequence: Value) -> Result<Value> {
        let sequence = self.finite(sequence)?;
        self.meter.spend(sequence.copying_steps())?;
        Ok(Value::Int(sequence.length() as i64))
    }

    /// What follows `start` in `whole`, if that starts so.
    pub(super) fn after_prefix(&self, mut start: Value, mut whole: Value) -> Result<Option<Value>> {
        while let Some((ours, rest)) = self.uncons(&start)? {
            let Some((theirs, more)) = self.uncons(&whole)? else { return Ok(None) };
            if !self.equals(&ours, &theirs)? {
                return Ok(None);
            }
            (start, whole) = (rest, more);
        }
        Ok(Some(whole))
    }
}
