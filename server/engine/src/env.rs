//! The values of variables.

use std::rc::Rc;

use cspe_model::{ExprId, Pattern, VarId};

use crate::hash::{hash_by_fingerprint, mix};
use crate::{Engine, Error, Result, Value};

/// A shared list, newest first. Each call starts a new one.
#[derive(Clone, Debug, Default)]
pub struct Env(Option<Rc<Binding>>);

#[derive(Debug)]
struct Binding {
    var: VarId,
    length: u32,
    value: Value,
    rest: Env,
}

impl Drop for Binding {
    fn drop(&mut self) {
        let mut rest = self.rest.0.take();
        while let Some(mut binding) = rest.and_then(Rc::into_inner) {
            rest = binding.rest.0.take();
        }
    }
}

impl Env {
    #[must_use]
    #[inline]
    pub fn with(self, var: VarId, value: Value) -> Self {
        Self(Some(Rc::new(Binding { var, length: self.len() as u32 + 1, value, rest: self })))
    }

    #[inline]
    pub fn get(&self, var: VarId) -> Option<&Value> {
        self.iter().find(|&(bound, _)| bound == var).map(|(_, value)| value)
    }

    /// Newest first.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (VarId, &Value)> {
        std::iter::successors(self.0.as_deref(), |it| it.rest.0.as_deref())
            .map(|it| (it.var, &it.value))
    }

    pub(crate) fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |binding| binding.length as usize)
    }

    #[inline]
    pub fn bind(self, pattern: &Pattern, value: Value) -> Result<Self> {
        match (pattern, value) {
            (Pattern::Var(var), value) => Ok(self.with(*var, value)),
            (Pattern::Wildcard, _) => Ok(self),
            (Pattern::Tuple(_, patterns), Value::Tuple(tuple)) => {
                self.bind_all(patterns, tuple.parts())
            }
            _ => Err(Error::ill_typed()),
        }
    }

    fn bind_all(self, patterns: &[Pattern], values: &[Value]) -> Result<Self> {
        let mut pairs = patterns.iter().zip(values);
        cspe_model::recurse(|| {
            pairs.try_fold(self, |env, (pattern, value)| env.bind(pattern, value.clone()))
        })
    }

    /// Just the variables in `vars`, which is sorted.
    pub(crate) fn only(&self, vars: &[VarId]) -> Self {
        if vars.is_empty() {
            return Self::default();
        }
        let kept: Vec<_> = self.iter().filter(|(var, _)| vars.binary_search(var).is_ok()).collect();
        kept.into_iter()
            .rev()
            .fold(Self::default(), |env, (var, value)| env.with(var, value.clone()))
    }
}

/// An expression with the values of its variables. Only the free ones count towards equality.
#[derive(Clone, Debug)]
pub struct Closure {
    pub expr: ExprId,
    pub env: Env,
    /// The same for expressions that are written alike.
    twin: u32,
    /// Bit n says that the nth newest binding is free; past 32 bindings, all of them are.
    free: u32,
    fingerprint: u64,
}

impl Engine<'_> {
    #[inline]
    pub(crate) fn closure(&self, expr: ExprId, env: &Env) -> Closure {
        self.meter.note(2 + env.len() / 2);
        Closure::new(
            expr,
            self.twins.borrow_mut().number(self.program, expr),
            self.program[expr].free(),
            env,
        )
    }
}

impl Closure {
    fn new(expr: ExprId, twin: u32, vars: &[VarId], env: &Env) -> Self {
        // Variables no longer used are kept for messages, but not so many that looking up slows.
        let env = if env.len() > (vars.len() + 12).min(32) { env.only(vars) } else { env.clone() };
        let (mut free, mut fingerprint) = (0, 0_u64);
        for (position, (var, value)) in env.iter().enumerate() {
            if position >= 32 || vars.contains(&var) {
                free |= 1 << position.min(31);
                fingerprint =
                    fingerprint.wrapping_add(mix(var.index() as u64, value.fingerprint()));
            }
        }
        Self { expr, env, twin, free, fingerprint: mix(fingerprint, twin.into()) }
    }

    pub(crate) fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    /// The free variables and their values.
    pub fn captured(&self) -> impl Iterator<Item = (VarId, &Value)> {
        let is_free = |position: usize| self.free >> position.min(31) & 1 == 1;
        self.env
            .iter()
            .enumerate()
            .filter(move |(position, _)| is_free(*position))
            .map(|(_, binding)| binding)
    }
}

impl PartialEq for Closure {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint
            && self.twin == other.twin
            && self.captured().all(|(var, value)| other.env.get(var) == Some(value))
    }
}

impl Eq for Closure {}

hash_by_fingerprint!(Closure);
