//! Which subterms are doomed, for all the values that their surroundings allow.
//!
//! First each process gets the set of the statuses that it may have, from its structure alone. Only
//! where that leaves doom open are the values of its variables looked into.

mod arguments;
mod conditions;
mod context;
mod known;
mod possible;
mod structure;
mod surroundings;
mod symbolic;
mod worlds;
mod zone;

use std::sync::Arc;

use cspe_engine::Status;
use cspe_model::{ExprId, ExprKind};
use rustc_hash::FxHashMap;

use crate::probe::Probe;
pub use arguments::doomed_when;
pub(crate) use possible::{Possible, wrapped_by_builtin};
pub(crate) use structure::always_matches;
pub(crate) use surroundings::Premise;

const MAX_FAILS: usize = 32;

#[derive(Debug, Default)]
pub struct Dooms {
    /// Without one nothing is doomed, and nothing is evaluated to find out.
    pub has_fail: bool,
    possible: Vec<Possible>,
    /// For what may be doomed, the `FAIL`s that would be responsible.
    fails: FxHashMap<ExprId, Arc<[ExprId]>>,
    /// Those that take their variables' values to be seen as doomed, with what that rests on.
    in_context: FxHashMap<ExprId, InContext>,
    /// The doomed subterms that are in no other.
    pub outermost: Vec<ExprId>,
    /// Whether each expression is strictly inside a doomed one.
    is_inside: Vec<bool>,
}

#[derive(Debug)]
struct InContext {
    fails: Vec<ExprId>,
    premises: Vec<Premise>,
}

impl Dooms {
    pub(crate) fn find(probe: &Probe, parents: &[Option<ExprId>]) -> Self {
        let mut dooms = structure::find(probe);
        if !dooms.fails.is_empty() {
            dooms.in_context = context::find(probe, parents, &dooms);
        }
        dooms.is_inside = vec![false; parents.len()];
        // What lowering made for some sugar has no text of its own to warn of.
        let is_marked = |dooms: &Self, id: ExprId| {
            let expr = &probe.program[id];
            dooms.is_doomed(id)
                && (!expr.handle.is_empty() || matches!(expr.kind, ExprKind::Match(_)))
        };
        for (id, _) in probe.program.exprs().rev() {
            let is_inside = parents[id.index()]
                .is_some_and(|it| dooms.is_inside[it.index()] || is_marked(&dooms, it));
            dooms.is_inside[id.index()] = is_inside;
            if !is_inside && is_marked(&dooms, id) {
                dooms.outermost.push(id);
            }
        }
        dooms
    }

    /// What it may be, wherever it stands.
    pub(crate) fn possible(&self, expr: ExprId) -> Possible {
        self.possible[expr.index()]
    }

    pub fn is_doomed(&self, expr: ExprId) -> bool {
        self.possible(expr).surely(Status::is_doomed) || self.in_context.contains_key(&expr)
    }

    pub fn is_inside_doomed(&self, expr: ExprId) -> bool {
        self.is_inside[expr.index()]
    }

    pub fn fails(&self, expr: ExprId) -> &[ExprId] {
        match self.in_context.get(&expr) {
            Some(it) => &it.fails,
            None => self.fails.get(&expr).map_or(&[], |fails| fails),
        }
    }

    /// What in its surroundings makes it doomed, if structure alone does not.
    pub(crate) fn premises(&self, expr: ExprId) -> Option<&[Premise]> {
        self.in_context.get(&expr).map(|it| &*it.premises)
    }
}

fn add_fails(fails: &mut Vec<ExprId>, more: &[ExprId]) {
    for fail in more {
        if fails.len() < MAX_FAILS && !fails.contains(fail) {
            fails.push(*fail);
        }
    }
}
