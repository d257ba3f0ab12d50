//! The values of variables.

use std::cmp::Ordering;
use std::rc::Rc;

use cspe_model::{ExprId, VarId};

use crate::hash::{hash_by_fingerprint, mix};
use crate::limits::{UNUSED_VARIABLES, VARIABLES_PER_CHUNK};
use crate::{Evaluator, Value};

/// A shared list, newest first. Each call starts a new one.
#[derive(Clone, Debug, Default)]
pub struct Env(Option<Rc<Chunk>>);

#[derive(Debug)]
struct Chunk {
    vars: [VarId; VARIABLES_PER_CHUNK],
    used: u8,
    /// Of the whole list.
    length: u16,
    values: [Value; VARIABLES_PER_CHUNK],
    rest: Env,
}

impl Drop for Chunk {
    #[inline]
    fn drop(&mut self) {
        let mut rest = self.rest.0.take();
        while let Some(chunk) = rest.as_mut().and_then(Rc::get_mut) {
            rest = chunk.rest.0.take();
        }
    }
}

impl Env {
    #[must_use]
    #[inline]
    pub fn with(mut self, var: VarId, value: Value) -> Self {
        let length = (self.len() as u16).saturating_add(1);
        if let Some(chunk) = self
            .0
            .as_mut()
            .and_then(Rc::get_mut)
            .filter(|chunk| usize::from(chunk.used) < VARIABLES_PER_CHUNK)
        {
            let at = usize::from(chunk.used);
            (chunk.vars[at], chunk.used, chunk.length) = (var, chunk.used + 1, length);
            // A place not in use holds a number, which needs no call to drop it.
            std::mem::forget(std::mem::replace(&mut chunk.values[at], value));
            return self;
        }
        let values = [value, Value::Int(0), Value::Int(0)];
        Self(Some(Rc::new(Chunk {
            vars: [var; VARIABLES_PER_CHUNK],
            used: 1,
            length,
            values,
            rest: self,
        })))
    }

    #[inline]
    pub fn get(&self, var: VarId) -> Option<&Value> {
        let mut chunk = self.0.as_deref()?;
        loop {
            // The places not in use repeat the first variable, so they are never the first match.
            if let Some(at) = chunk.vars.iter().position(|&bound| bound == var) {
                return Some(&chunk.values[at]);
            }
            chunk = chunk.rest.0.as_deref()?;
        }
    }

    /// Newest first.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (VarId, &Value)> {
        let mut place = self.0.as_deref().map(|chunk| (chunk, usize::from(chunk.used)));
        std::iter::from_fn(move || {
            let (chunk, left) = place?;
            place = if left > 1 {
                Some((chunk, left - 1))
            } else {
                chunk.rest.0.as_deref().map(|rest| (rest, usize::from(rest.used)))
            };
            Some((chunk.vars[left - 1], &chunk.values[left - 1]))
        })
    }

    /// It saturates, since it only tells a long list from a short one.
    pub(crate) fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |chunk| chunk.length.into())
    }

    /// Just the variables in `vars`, which is sorted.
    pub fn only(&self, vars: &[VarId]) -> Self {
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
    class: u32,
    /// Bit n says that the nth newest binding is free; past 32 bindings, all of them are.
    free: u32,
    fingerprint: u64,
}

impl Evaluator<'_> {
    /// That of a process in a term.
    #[inline]
    pub fn closure(&self, expr: ExprId, env: &Env) -> Closure {
        self.closure_but(self.unread.of(self.program, expr), expr, env)
    }

    /// One in which the free variables at the positions of these bits do not count.
    #[inline]
    pub(crate) fn closure_but(&self, unread: u32, expr: ExprId, env: &Env) -> Closure {
        self.meter.note(2 + env.len() / 2);
        Closure::new(
            expr,
            self.classes.borrow_mut().number(self.program, expr),
            (self.program.free(expr), unread),
            env,
        )
    }
}

impl Closure {
    fn new(expr: ExprId, class: u32, (vars, unread): (&[VarId], u32), env: &Env) -> Self {
        // `free` has a bit for 32 bindings, so a longer list keeps only the free ones.
        let env = if env.len() > (vars.len() + UNUSED_VARIABLES).min(32) {
            env.only(vars)
        } else {
            env.clone()
        };
        let (mut free, mut fingerprint) = (0, 0_u64);
        for (position, (var, value)) in env.iter().enumerate() {
            let is_read = |at: usize| unread >> (at % 32) & 1 == 0;
            if position >= 32 || vars.iter().position(|&it| it == var).is_some_and(is_read) {
                free |= 1 << position.min(31);
                fingerprint =
                    fingerprint.wrapping_add(mix(var.index() as u64, value.fingerprint()));
            }
        }
        Self { expr, env, class, free, fingerprint: mix(fingerprint, class.into()) }
    }

    pub fn fingerprint(&self) -> u64 {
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
            && self.class == other.class
            && self.free.count_ones() == other.free.count_ones()
            && self.captured().all(|(var, value)| other.env.get(var) == Some(value))
    }
}

impl Eq for Closure {}

impl PartialOrd for Closure {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// By the place of the class, and then by the first variable that differs. No hash is compared, so an edit elsewhere in
/// the program leaves the order as it is.
impl Ord for Closure {
    fn cmp(&self, other: &Self) -> Ordering {
        let size = |it: &Self| (it.class, it.free.count_ones());
        size(self).cmp(&size(other)).then_with(|| {
            let pairs = self.captured().map(|(var, value)| (var, Some(value), other.env.get(var)));
            let first = pairs.filter(|(_, ours, theirs)| ours != theirs).min_by_key(|it| it.0);
            first.map_or(Ordering::Equal, |(_, ours, theirs)| ours.cmp(&theirs))
        })
    }
}

hash_by_fingerprint!(Closure);
