//! The variables of a process that its future never reads, so that a search need not tell their values apart.
//!
//! In `Idle(last) = tick -> Idle(last) [] set?v -> Idle(v)`, `last` is free, but it is only handed on to a parameter
//! that is only handed on. No event, guard or set depends on it, so `Idle(1)` and `Idle(2)` are one state.
//!
//! Only a bare variable, as an argument of a process that is run, is handed on. Any other use reads it. That goes for
//! `Count(n + 1)`, which is evaluated and may meet a limit, and for a process that is a value, which a set may compare.
//! A `chase` reads them all, so the engine ignores none in a program that has one.

use std::cell::{Cell, RefCell};

use cspe_model::{ExprId, ExprKind, Pattern, Program, VarId};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::limits::MOST_LOOKED_AT;
use crate::paged::Paged;

#[derive(Default)]
pub(crate) struct Unread {
    pub is_ignored: Cell<bool>,
    known: RefCell<Paged<Option<u32>>>,
}

impl Unread {
    /// A bit for each free variable of a process, by its position, that need not be compared.
    #[inline]
    pub fn of(&self, program: &Program, process: ExprId) -> u32 {
        if !self.is_ignored.get() {
            return 0;
        }
        let known = self.known.borrow().get(process.index());
        known.unwrap_or_else(|| self.find(program, process))
    }

    #[cold]
    fn find(&self, program: &Program, process: ExprId) -> u32 {
        let free = Some(program.free(process)).filter(|it| it.len() < 32).unwrap_or_default();
        let bit = |(at, &var)| u32::from(!may_read(program, process, var)) << at;
        let bits = free.iter().enumerate().map(bit).sum();
        self.known.borrow_mut().set(process.index(), Some(bits));
        bits
    }
}

fn may_read(program: &Program, process: ExprId, var: VarId) -> bool {
    let mut reached = IndexSet::<_, FxBuildHasher>::from_iter([(process, var)]);
    for done in 0..MOST_LOOKED_AT {
        let Some(&(process, var)) = reached.get_index(done) else { return false };
        let (kind, has_it) = (&program[process].kind, |it| program.free(it).contains(&var));
        if !has_it(process) {
            continue;
        }
        // The parts that do no more with the variable than some process in `reached` does.
        let mut followed = processes_in(kind);
        reached.extend(followed.iter().filter(|&&it| has_it(it)).map(|&it| (it, var)));
        match *kind {
            ExprKind::Var(_) | ExprKind::Lambda(_) => return true,
            ExprKind::Name(def) | ExprKind::Call(def, _) => {
                let (def, mut arguments) = (&program[def], Vec::new());
                let Some(body) = def.body().filter(|_| program.is_process(process)) else {
                    return true;
                };
                reached.extend(def.captures.contains(&var).then_some((body, var)));
                kind.each_child(|it| arguments.push(it));
                for (pattern, argument) in def.parameters().iter().zip(arguments) {
                    let is_bare = matches!(program[argument].kind, ExprKind::Var(it) if it == var);
                    match *pattern {
                        Pattern::Var(parameter) if is_bare => {
                            reached.insert((body, parameter));
                        }
                        Pattern::Wildcard if is_bare => {}
                        _ => continue,
                    }
                    followed.push(argument);
                }
            }
            _ => {}
        }
        // An expression may stand in two places, so each that is followed excuses only one.
        let mut is_read = false;
        kind.each_child(|child| match followed.iter().position(|&it| it == child) {
            Some(at) => drop(followed.swap_remove(at)),
            None => is_read |= has_it(child),
        });
        if is_read {
            return true;
        }
    }
    true
}

/// The parts of a process that are run as processes.
fn processes_in(kind: &ExprKind) -> SmallVec<[ExprId; 2]> {
    match *kind {
        ExprKind::Prefix(ref it) => [it.next].into_iter().collect(),
        ExprKind::Replicated(ref it) => [it.body].into_iter().collect(),
        ExprKind::Guard(_, it) | ExprKind::Wrap(_, it) | ExprKind::Let(_, it) => {
            [it].into_iter().collect()
        }
        ExprKind::Compose(_, one, other) | ExprKind::If(_, one, other) => [one, other].into(),
        ExprKind::Match(ref it) => it.clauses.iter().map(|it| it.body).collect(),
        _ => SmallVec::new(),
    }
}
