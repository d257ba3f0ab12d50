//! The operators on values.

use cspe_model::{BinaryOp, ExprId, UnaryOp};

use crate::value::Intervals;
use crate::{Env, Error, Evaluator, Result, Set, Value};

impl Evaluator<'_> {
    #[inline(never)]
    pub(super) fn unary(&self, operator: UnaryOp, operand: ExprId, env: &Env) -> Result<Value> {
        let operand = self.eval(operand, env)?;
        Ok(match operator {
            UnaryOp::Not => Value::Bool(!operand.into_bool()?),
            UnaryOp::Negate => self.integer(operand.into_int()?.checked_neg())?,
            UnaryOp::Length => self.length(operand)?,
        })
    }

    #[inline(never)]
    pub(super) fn binary(
        &self,
        operator: BinaryOp,
        left: ExprId,
        right: ExprId,
        env: &Env,
    ) -> Result<Value> {
        match operator {
            BinaryOp::Or => Ok(Value::Bool(self.holds(left, env)? || self.holds(right, env)?)),
            BinaryOp::And => Ok(Value::Bool(self.holds(left, env)? && self.holds(right, env)?)),
            BinaryOp::Join => self.join(self.eval(left, env)?, self.speculate(right, env)?),
            _ => match (self.eval(left, env)?, self.eval(right, env)?) {
                (Value::Int(left), Value::Int(right)) => self.arithmetic(operator, left, right),
                (one, other) => {
                    self.compare(operator, [(left, one), (right, other)]).map(Value::Bool)
                }
            },
        }
    }

    #[inline(never)]
    fn compare(&self, operator: BinaryOp, sides: [(ExprId, Value); 2]) -> Result<bool> {
        let [(_, left), (_, right)] = &sides;
        let is_infinite = |value: &Value| matches!(value, Value::Set(it) if it.bound().is_none());
        let blame = |error: Box<Error>| match sides.iter().find(|(_, it)| is_infinite(it)) {
            Some(&(place, _)) => error.at(self.program[place].span),
            None => error,
        };
        match operator {
            BinaryOp::Equal => self.equals(left, right),
            BinaryOp::NotEqual => self.equals(left, right).map(|is_equal| !is_equal),
            BinaryOp::Less => self.is_below(left, right, true),
            BinaryOp::LessOrEqual => self.is_below(left, right, false),
            BinaryOp::Greater => self.is_below(right, left, true),
            BinaryOp::GreaterOrEqual => self.is_below(right, left, false),
            _ => Err(Error::ill_typed()),
        }
        .map_err(blame)
    }

    /// Equality of meaning. It works out no more of either side than the first difference needs.
    #[inline]
    pub(super) fn equals(&self, left: &Value, right: &Value) -> Result<bool> {
        match left.is_listed() && right.is_listed() {
            true => Ok(left == right),
            false => self.meter.deeper(|| self.equals_by_parts(left, right)),
        }
    }

    fn equals_by_parts(&self, left: &Value, right: &Value) -> Result<bool> {
        let (left, right) = (self.forced(left.clone())?, self.forced(right.clone())?);
        match (&left, &right) {
            (Value::Set(one), Value::Set(other)) => {
                if let Some((one, other)) = self.as_integers(one, other)? {
                    return Ok(one == other);
                }
                Ok(one.listed(&self.meter)? == other.listed(&self.meter)?)
            }
            (Value::Tuple(one), Value::Tuple(other)) => {
                Ok(self.first_difference(one.parts(), other.parts())?.is_none())
            }
            (Value::Map(one), Value::Map(other)) => {
                Ok(one.size() == other.size() && self.is_below(&left, &right, false)?)
            }
            (Value::String(_) | Value::Sequence(_) | Value::Stream(_), _) => {
                self.after_prefix(left, right)?.map_or(Ok(false), |rest| self.is_null(&rest))
            }
            _ => Ok(self.listed(left)? == self.listed(right)?),
        }
    }

    fn as_integers(&self, one: &Set, other: &Set) -> Result<Option<(Intervals, Intervals)>> {
        let Some(one) = one.intervals(&self.meter)? else { return Ok(None) };
        Ok(other.intervals(&self.meter)?.map(|other| (one, other)))
    }

    fn first_difference<'v>(
        &self,
        left: &'v [Value],
        right: &'v [Value],
    ) -> Result<Option<(&'v Value, &'v Value)>> {
        for (one, other) in left.iter().zip(right) {
            if !self.equals(one, other)? {
                return Ok(Some((one, other)));
            }
        }
        Ok(None)
    }

    /// Sets and maps are ordered by inclusion, sequences by being a prefix, and tuples by their first difference.
    /// FDR also orders the values of maps, and passes over the parts of tuples that are in no order.
    fn is_below(&self, left: &Value, right: &Value, is_strict: bool) -> Result<bool> {
        match (left, right) {
            (Value::Thunk(_), _) | (_, Value::Thunk(_)) => {
                self.is_below(&self.forced(left.clone())?, &self.forced(right.clone())?, is_strict)
            }
            (Value::Set(left), Value::Set(right)) => self.is_subset(left, right, is_strict),
            (Value::Map(left), Value::Map(right)) if self.program.dialect().is_fdr() => {
                self.meter.spend(4 * left.size())?;
                let mut is_less = left.size() < right.size();
                for (key, value) in left.iter() {
                    match right.get(key) {
                        Some(other) if self.equals(value, other)? => {}
                        Some(other) if self.is_less(value, other)? => is_less = true,
                        _ => return Ok(false),
                    }
                }
                Ok(is_less || !is_strict)
            }
            (Value::Tuple(left), Value::Tuple(right)) if self.program.dialect().is_fdr() => {
                for (one, other) in left.parts().iter().zip(right.parts()) {
                    let is_less = self.is_less(one, other)?;
                    if is_less || self.is_less(other, one)? {
                        return Ok(is_less);
                    }
                }
                Ok(!is_strict)
            }
            (Value::Map(left), Value::Map(right)) => {
                self.meter.spend(4 * left.size())?;
                for (key, value) in left.iter() {
                    if !right.get(key).map_or(Ok(false), |other| self.equals(value, other))? {
                        return Ok(false);
                    }
                }
                Ok(!is_strict || left.size() < right.size())
            }
            (Value::Tuple(left), Value::Tuple(right)) => {
                match self.first_difference(left.parts(), right.parts())? {
                    Some((left, right)) => self.is_less(left, right),
                    None => Ok(!is_strict),
                }
            }
            (Value::String(_) | Value::Sequence(_) | Value::Stream(_), _) => {
                match self.after_prefix(left.clone(), right.clone())? {
                    Some(rest) => Ok(!is_strict || !self.is_null(&rest)?),
                    None => Ok(false),
                }
            }
            _ => {
                let (left, right) = (self.listed(left.clone())?, self.listed(right.clone())?);
                Ok(left < right || !is_strict && left == right)
            }
        }
    }

    fn is_less(&self, left: &Value, right: &Value) -> Result<bool> {
        self.meter.deeper(|| self.is_below(left, right, true))
    }

    fn is_subset(&self, left: &Set, right: &Set, is_strict: bool) -> Result<bool> {
        if left.shape().is_some()
            && let Some((left, right)) = self.as_integers(left, right)?
        {
            return Ok(left.is_within(&right) && !(is_strict && left == right));
        }
        let members = left.members(&self.meter)?;
        match members.iter().all(|member| right.contains(member)) {
            true if is_strict => right.has_more_than(members.len(), &self.meter),
            is_included => Ok(is_included),
        }
    }

    /// The result of some arithmetic, unless it overflows.
    #[inline]
    pub(super) fn integer(&self, result: Option<i64>) -> Result<Value> {
        let fitting = result.filter(|&it| self.program.dialect().has_integer(it));
        fitting.map(Value::Int).ok_or_else(|| self.overflow())
    }

    #[cold]
    pub(super) fn overflow(&self) -> Box<Error> {
        let bits = self.program.dialect().bits();
        Error::evaluation(format!("this overflows: integers have {bits} bits"))
    }

    fn arithmetic(&self, operator: BinaryOp, left: i64, right: i64) -> Result<Value> {
        let rounds_up = || left.wrapping_rem(right) != 0 && (left < 0) != (right < 0);
        let result = match operator {
            BinaryOp::Equal => return Ok(Value::Bool(left == right)),
            BinaryOp::NotEqual => return Ok(Value::Bool(left != right)),
            BinaryOp::Less => return Ok(Value::Bool(left < right)),
            BinaryOp::LessOrEqual => return Ok(Value::Bool(left <= right)),
            BinaryOp::Greater => return Ok(Value::Bool(left > right)),
            BinaryOp::GreaterOrEqual => return Ok(Value::Bool(left >= right)),
            BinaryOp::Add => left.checked_add(right),
            BinaryOp::Subtract => left.checked_sub(right),
            BinaryOp::Multiply => left.checked_mul(right),
            BinaryOp::Divide | BinaryOp::Remainder if right == 0 => {
                return Err(Error::evaluation(format!("this divides {left} by zero")));
            }
            BinaryOp::Divide => {
                left.checked_div(right).map(|quotient| quotient - i64::from(rounds_up()))
            }
            BinaryOp::Remainder => {
                Some(left.wrapping_rem(right) + if rounds_up() { right } else { 0 })
            }
            _ => return Err(Error::ill_typed()),
        };
        self.integer(result)
    }
}
