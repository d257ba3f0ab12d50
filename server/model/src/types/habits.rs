//! Type errors that are habits from other languages. Each gets one message, with the CSPm spelling.

use super::check::Checker;
use super::table::{Class, Node, TypeId};
use crate::*;

impl Checker<'_> {
    /// Reports `+` or `-` on a set, if that is what `id` is.
    pub(super) fn is_arithmetic_on_sets(
        &mut self,
        id: ExprId,
        operator: BinaryOp,
        sides: [ExprId; 2],
    ) -> bool {
        let (symbol, function) = match operator {
            BinaryOp::Add => ("+", "union"),
            BinaryOp::Subtract => ("-", "diff"),
            _ => return false,
        };
        let is_on_sets = match operator {
            BinaryOp::Add => sides.into_iter().any(|side| self.is_plainly_a_set(side)),
            _ => {
                self.is_plainly_a_set(sides[0])
                    || self.is_plainly_a_set(sides[1])
                        && !matches!(self.program[sides[0]].kind, ExprKind::Int(_))
            }
        };
        if !is_on_sets {
            return false;
        }
        let program = self.program;
        let [left, right] = sides.map(|side| {
            let found = self.infer(side, Class::ANY);
            let is_set = matches!(
                self.types.table.node(found),
                Node::Set(_) | Node::Unknown(_) | Node::Error
            );
            let wrap = |text: &str| if is_set { text.to_owned() } else { format!("{{{text}}}") };
            (wrap(&program.excerpt(program[side].span)), wrap(program.text(program[side].span)))
        });
        let message = format!(
            "`{symbol}` is for numbers; for sets, write `{function}({}, {})`",
            left.0, right.0
        );
        let (span, whole) = (program[id].span, format!("{function}({}, {})", left.1, right.1));
        let mut error = Diagnostic::new(Code::TypeMismatch, span, message);
        if whole.len() < 1 << 12 {
            error = error.fix(format!("Use `{function}`"), span, whole);
        }
        self.error(program[id].item, error);
        true
    }

    fn is_plainly_a_set(&self, id: ExprId) -> bool {
        let table = &self.types.table;
        let of = match self.program[id].kind {
            ExprKind::Set(_) | ExprKind::Range(..) | ExprKind::RangeFrom(_) => return true,
            ExprKind::Comprehension(ref it) => return it.collection != Collection::Sequence,
            ExprKind::Builtin(builtin, _) => return builtin.result().starts_with('{'),
            ExprKind::Var(var) => self.types.vars[var.index()],
            ExprKind::Name(def) | ExprKind::Call(def, _) => {
                let def_of = self.types.defs[def.index()].of;
                match *table.node(def_of) {
                    _ if self.types.is_doubtful[self.program[def].item.index()] => return false,
                    Node::Function(_, result) => result,
                    _ => def_of,
                }
            }
            _ => return false,
        };
        matches!(table.node(of), Node::Set(_))
    }

    /// Makes one error of those from `first` on, if they are for `{c, d}` where `{| c, d |}` was meant.
    pub(super) fn blame_plain_braces(&mut self, set: ExprId, members: &[ExprId], first: usize) {
        let (program, types) = (self.program, &self.types);
        let is_on_member = |(_, error): &(_, Option<Diagnostic>)| {
            let is_at = |span| members.binary_search_by_key(&span, |&it| program[it].span.order());
            error.as_ref().is_some_and(|error| is_at(error.span.order()).is_ok())
        };
        if self.errors.len() == first
            || !self.errors[first..].iter().all(is_on_member)
            || !members.iter().all(|&member| types.is_event_like(member))
        {
            return;
        }
        let of = |member: ExprId| types.exprs[member.index()];
        let Some(&channel) = members.iter().find(|&&it| types.table.is_channel(of(it))) else {
            return;
        };
        let (span, name) = (program[set].span, program.excerpt(program[channel].span));
        let missing = plural(types.of_expr(channel).fields().len(), "field");
        let message = format!(
            "`{name}` lacks {missing}, so it is not an event; for the set of all the events that start so, write `{}`",
            with_bars(&program.excerpt(span))
        );
        let error = Diagnostic::new(Code::Arity, program[channel].span, message);
        self.errors.truncate(first);
        self.error(
            program[set].item,
            error.fix("Use `{| … |}`", span, with_bars(program.text(span))),
        );
    }

    /// The braces that `id` names, if they hold channels where events are expected.
    pub(super) fn braces_of_channels(&self, id: ExprId, found: TypeId) -> Option<(Span, String)> {
        let (program, table) = (self.program, &self.types.table);
        let &Node::Set(member) = table.node(found) else { return None };
        let body = &program[program[program[id].kind.definition()?].body()?];
        let is_habit = table.is_channel(member)
            && table.is_event_like(member)
            && matches!(body.kind, ExprKind::Set(_));
        is_habit.then(|| (body.span, with_bars(program.text(body.span))))
    }
}

fn with_bars(set: &str) -> String {
    let inner = set.strip_prefix('{').unwrap_or(set);
    format!("{{| {} |}}", inner.strip_suffix('}').unwrap_or(inner).trim_matches(' '))
}
