//! Inference for declarations, group by group, and for what is asserted or asked about them.

use super::check::Checker;
use super::table::{Class, Fresh, List, Node, TypeId};
use super::{Signature, Stage};
use crate::*;

impl Checker<'_> {
    /// Infers items that use each other, and then makes them polymorphic.
    pub fn group(&mut self, items: &mut [ItemId]) {
        let (program, globals) = (self.program, &self.program.globals_by_item);
        let declares_types = |def: &DefId| {
            !matches!(program[*def].kind, DefKind::Equation { is_nametype: false, .. })
        };
        // Sound items settle the types that they share with broken ones, and dots need their fields known.
        items.sort_by_key(|&item| {
            (program[item].has_error, !globals[item.index()].iter().any(declares_types))
        });
        let defs = || items.iter().flat_map(|item| &globals[item.index()]).copied();
        let guesses = self.types.table.guesses;
        if let Some(&last) = items.last().filter(|_| defs().next().is_some()) {
            self.types.table.budget = usize::MAX;
            defs().for_each(|def| self.declare(def));
            for &item in items.iter() {
                self.within_budget(item, |this| this.define_all(&globals[item.index()]));
            }
            self.settle(items.iter().map(|&item| program[item].exprs().len()).sum(), last);
        }
        for def in defs() {
            let table = &mut self.types.table;
            let signature = &mut self.types.defs[def.index()];
            table.budget = 256;
            let is_general = table.any_part(signature.of, |_, node| {
                matches!(node, Node::Unknown(_) | Node::Extends(..) | Node::Rigid(_))
            });
            signature.stage =
                if is_general || table.budget == 0 { Stage::General } else { Stage::Fixed };
            signature.is_guessed = table.guesses > guesses;
        }
    }

    /// Decides what the expressions just read have left open.
    fn settle(&mut self, size: usize, item: ItemId) {
        self.types.table.budget = budget(size);
        for wrong in self.types.table.settle() {
            self.misfit(wrong, item);
        }
        let table = &mut self.types.table;
        table.budget = budget(size);
        for (open, default) in self.defaults.drain(..) {
            if matches!(table.node(open), Node::Unknown(_)) {
                table.unify(open, default);
                table.guesses += 1;
            }
        }
    }

    fn alone(&mut self, item: ItemId, check: impl FnOnce(&mut Self)) {
        self.within_budget(item, check);
        self.settle(self.program[item].exprs().len(), item);
    }

    /// Checks those of `items`, which are sorted, that are assertions or `print`s, and then the newest queries.
    pub fn assertions_and_queries(&mut self, items: &[ItemId], queries: &[Query]) {
        let program = self.program;
        for assertion in items.iter().filter_map(|&item| program.assertion_of(item)) {
            self.alone(assertion.item, |this| this.assertion(assertion));
        }
        let prints = |&item| &program.prints[program.rows(item, crate::rows::Table::Prints)];
        for &print in items.iter().flat_map(prints) {
            self.alone(program[print].item, |this| _ = this.infer(print, Class::ANY));
        }
        let mut fresh = Fresh::new();
        for (query, &expr) in
            queries.iter().zip(&program.queries[program.queries.len() - queries.len()..])
        {
            self.alone(program[expr].item, |this| match query.wanted {
                Wanted::Process => this.check(expr, TypeId::PROCESS),
                Wanted::ValueOf(var) => {
                    let of = this.types.vars[var.index()];
                    let expected = this.types.table.instantiate(of, None, &mut fresh);
                    this.check(expr, expected);
                }
                Wanted::Anything => _ = this.infer(expr, Class::ANY),
            });
        }
    }

    fn assertion(&mut self, assertion: &Assertion) {
        let is_bool = matches!(assertion.claim, Claim::Holds);
        let expected = if is_bool { TypeId::BOOL } else { TypeId::PROCESS };
        assertion.operands().for_each(|operand| self.check(operand, expected));
        if let Claim::Trace { trace: TraceSource::Expression(trace), .. }
        | Claim::FailsAfter(TraceSource::Expression(trace)) = assertion.claim
        {
            let events = self.types.table.add(Node::Sequence(TypeId::EVENT));
            self.check(trace, events);
        }
    }

    fn within_budget(&mut self, item: ItemId, check: impl FnOnce(&mut Self)) {
        self.types.table.budget = budget(self.program[item].exprs().len());
        check(self);
        if self.types.table.budget == 0 {
            let message = "the types here are past the limit on their size; use a sequence or a set where tuples nest";
            self.error(item, Diagnostic::new(Code::Limit, self.program[item].span, message));
        }
    }

    /// Gives a definition the type that its form tells, for its uses to work with.
    pub(super) fn declare(&mut self, id: DefId) {
        let def = &self.program[id];
        let table = &mut self.types.table;
        let result = match &def.kind {
            DefKind::Channel(sets) => {
                let fields: List = sets.iter().map(|_| table.unknown(Class::FIELD)).collect();
                table.channel(&fields, TypeId::EVENT)
            }
            DefKind::Constructor(datatype, sets) => {
                let fields: List = sets.iter().map(|_| table.unknown(Class::ANY)).collect();
                if !fields.is_empty() {
                    table.datatypes.entry(*datatype).or_default().fields.extend_from_slice(&fields);
                }
                let end = table.add(Node::Data(*datatype));
                table.channel(&fields, end)
            }
            DefKind::Datatype(_) => {
                let member = table.add(Node::Data(id));
                table.add(Node::Set(member))
            }
            DefKind::Equation { is_nametype: true, .. } => self.unknown_set().0,
            DefKind::Equation { body, .. } if self.program[*body].kind.is_process_operator() => {
                TypeId::PROCESS
            }
            DefKind::Equation { .. } => table.unknown(Class::ANY),
            DefKind::Opaque | DefKind::Log(_) => TypeId::ERROR,
        };
        let has_parameters = matches!(def.kind, DefKind::Equation { parameters: Some(_), .. });
        let mut of = result;
        if has_parameters {
            let parameters = def.parameters().iter().map(|it| self.parameter_type(it)).collect();
            of = self.types.table.function(parameters, result);
        }
        self.types.defs[id.index()] =
            Signature { of, stage: Stage::Open, has_parameters, is_guessed: false };
        self.read_annotation(id);
    }

    pub(super) fn define_all(&mut self, defs: &[DefId]) {
        let mut last_channel = None;
        for &id in defs {
            let (def, of) = (&self.program[id], self.types.defs[id.index()].of);
            match &def.kind {
                // The channels of one declaration share their field sets.
                DefKind::Channel(sets) => match last_channel.replace((&**sets, of)) {
                    Some((shared, other)) if shared == &**sets => self.share_fields(of, other),
                    _ => self.define_fields(id, sets),
                },
                DefKind::Constructor(_, sets) => self.define_fields(id, sets),
                DefKind::Log(log) => {
                    log.settings.iter().for_each(|it| self.log_setting(def.item, it));
                    log.rules.iter().for_each(|rule| self.log_rule(rule));
                }
                DefKind::Equation { body, .. } => self.define_equation(id, *body),
                DefKind::Datatype(_) | DefKind::Opaque => {}
            }
            if def.body().is_none() {
                self.hold_to_annotation(id, of);
            }
        }
    }

    fn define_equation(&mut self, id: DefId, body: ExprId) {
        let signature = self.types.defs[id.index()];
        let outer = self.enter_annotation(id);
        self.hold_to_annotation(id, signature.of);
        let function = self.types.table.as_function(signature.of);
        let (parameters, result) = (function.filter(|_| signature.has_parameters))
            .unwrap_or((Ids::default(), signature.of));
        for (pattern, &of) in self.program[id].parameters().iter().zip(&parameters) {
            self.check_pattern(pattern, of, body);
        }
        match (&self.program[id].kind, self.types.table.node(result)) {
            (DefKind::Equation { is_nametype: true, .. }, &Node::Set(member)) => {
                self.check_as_type(body, member)
            }
            _ => self.check(body, result),
        }
        self.type_variables.truncate(outer);
    }

    fn share_fields(&mut self, mut ours: TypeId, mut theirs: TypeId) {
        let table = &mut self.types.table;
        while let (&Node::Channel(field, rest), &Node::Channel(shared, after)) =
            (table.node(ours), table.node(theirs))
        {
            table.unify(field, shared);
            (ours, theirs) = (rest, after);
        }
    }

    fn define_fields(&mut self, id: DefId, sets: &[ExprId]) {
        let (program, mut rest) = (self.program, self.types.defs[id.index()].of);
        for &set in sets {
            let Node::Channel(field, after) = *self.types.table.node(rest) else { break };
            self.check_as_type(set, field);
            // A set with an error may have been meant as several fields.
            let named = program[set].kind.definition().map(|def| program[def].item);
            self.types.is_doubtful[program[id].item.index()] |=
                named.is_some_and(|item| self.types.is_doubtful[item.index()]);
            if matches!(program[id].kind, DefKind::Constructor(..))
                && matches!(self.types.table.node(field), Node::Unknown(_))
                && is_written_empty(program, set)
            {
                let message =
                    "this set is empty, so nothing tells the type of the field; give it a member";
                let error = Diagnostic::new(Code::TypeMismatch, program[set].span, message);
                self.error(program[id].item, error);
            }
            rest = after;
        }
    }

    /// Checks a set where a type is written. There, a name for `A.B` or `(A, B)` means their product.
    pub(super) fn check_as_type(&mut self, set: ExprId, member: TypeId) {
        if self.program[set].kind.definition().is_none() {
            return self.check_set_of(set, member);
        }
        let found = self.infer(set, Class::ANY);
        let found = self.product_of(found).map_or(found, |it| self.types.table.add(Node::Set(it)));
        let expected = self.types.table.add(Node::Set(member));
        self.types.exprs[set.index()] = expected;
        self.expect(set, found, expected);
    }

    /// The type of the members of a set, or of the product of sets that are dotted or in a tuple.
    fn product_of(&mut self, sets: TypeId) -> Option<TypeId> {
        let node = self.types.table.spend().then(|| self.types.table.node(sets).clone())?;
        let mut part = |sets| recurse(|| self.product_of(sets));
        let member = match node {
            Node::Set(member) => return Some(member),
            Node::Dot(left, right) => Node::Dot(part(left)?, part(right)?),
            Node::Tuple(parts) => {
                Node::Tuple(parts.iter().map(|&it| part(it)).collect::<Option<_>>()?)
            }
            _ => return None,
        };
        Some(self.types.table.add(member))
    }

    fn log_setting(&mut self, item: ItemId, &LogSetting { name, value, .. }: &LogSetting) {
        let is_key = matches!(self.program[value].kind, ExprKind::Key(_));
        match name {
            // By itself, the key of a time is read as text.
            Some(Setting::Time) if !is_key => self.check(value, TypeId::INT),
            Some(Setting::Skew | Setting::Period) => self.check(value, TypeId::INT),
            Some(Setting::Sort) => self.check(value, TypeId::BOOL),
            Some(Setting::Clock) => self.clock(item, value),
            Some(Setting::Time | Setting::Each | Setting::Source | Setting::Records) | None => {
                self.infer(value, Class::ANY);
            }
        }
    }

    fn clock(&mut self, item: ItemId, value: ExprId) {
        let found = self.infer(value, Class::ANY);
        let ExprKind::Name(def) = self.program[value].kind else { return };
        let (table, def) = (&mut self.types.table, &self.program[def]);
        let timed = table.channel(&[TypeId::INT], TypeId::EVENT);
        if !def.fields().is_some_and(|it| it.is_empty() || table.unify(found, timed)) {
            let message = format!(
                "`{}` cannot be a clock, which is a channel with no field, or with one Int for the time",
                def.name
            );
            self.error(
                item,
                Diagnostic::new(Code::TypeMismatch, self.program[value].span, message),
            );
        }
    }

    fn log_rule(&mut self, rule: &LogRule) {
        rule.condition.iter().for_each(|&condition| self.check(condition, TypeId::BOOL));
        let events = self.types.table.add(Node::Sequence(TypeId::EVENT));
        match self.program[rule.events].kind {
            ExprKind::Dot(..) => self.check(rule.events, TypeId::EVENT),
            ExprKind::Sequence(_) => self.check(rule.events, events),
            _ => {
                let found = self.infer(rule.events, Class::ANY);
                let is_sequence = matches!(self.types.table.node(found), Node::Sequence(_));
                self.expect(rule.events, found, if is_sequence { events } else { TypeId::EVENT });
            }
        }
    }
}

fn budget(exprs: usize) -> usize {
    8192 + 1024 * exprs.min(1 << 14)
}

/// Whether `set` is `{}`, or a name for it.
fn is_written_empty(program: &Program, set: ExprId) -> bool {
    let named = |&id: &ExprId| program[program[id].kind.definition()?].body();
    let mut meanings = std::iter::successors(Some(set), named).take(8);
    meanings.any(|id| matches!(&program[id].kind, ExprKind::Set(members) if members.is_empty()))
}
