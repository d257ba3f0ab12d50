//! Inference for the operators on processes.

use super::check::Checker;
use super::table::{Class, TypeId};
use crate::*;

impl Checker<'_> {
    pub(super) fn process(&mut self, id: ExprId) {
        match self.program[id].kind {
            ExprKind::Prefix(ref prefix) => {
                self.event_of(id, prefix);
                prefix.when.iter().for_each(|&condition| self.check(condition, TypeId::BOOL));
                self.check(prefix.next, TypeId::PROCESS);
            }
            ExprKind::Guard(condition, process) => {
                self.check(condition, TypeId::BOOL);
                self.check(process, TypeId::PROCESS);
            }
            ExprKind::Compose(operator, left, right) => {
                self.check(left, TypeId::PROCESS);
                self.operator(operator);
                self.check(right, TypeId::PROCESS);
            }
            ExprKind::Wrap(wrapper, process) => {
                self.check(process, TypeId::PROCESS);
                match wrapper {
                    Wrapper::Hide(set) | Wrapper::Project(set) => self.check(set, TypeId::EVENTS),
                    Wrapper::Rename(pairs) => _ = self.infer(pairs, Class::ANY),
                }
            }
            ExprKind::Replicated(ref it) => {
                self.statements(&it.statements, it.operator.is_ordered());
                self.operator(it.operator);
                self.check(it.body, TypeId::PROCESS);
            }
            _ => {}
        }
    }

    fn operator(&mut self, operator: Operator) {
        operator.sets().for_each(|set| self.check(set, TypeId::EVENTS));
        if let Some(pairs) = operator.pairs() {
            self.infer(pairs, Class::ANY);
        }
    }
}
