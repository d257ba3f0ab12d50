//! Inference. Each expression is checked against the type that its place expects, so errors land on the culprit.

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::Types;
use super::annotations::Annotated;
use super::table::{Class, Node, TypeId};
use crate::*;

pub(super) struct Checker<'a> {
    pub program: &'a Program,
    pub types: Types,
    pub errors: Vec<(ItemId, Option<Diagnostic>)>,
    /// For a name that is no process but is used as one, by its declaration: its error's place in `errors`.
    pub blamed: FxHashMap<Span, usize>,
    pub annotated: FxHashMap<DefId, Annotated<'a>>,
    /// Those of the annotations around the expression being checked, innermost last.
    pub type_variables: Vec<(SmolStr, TypeId)>,
    /// The types of the built-ins used so far.
    pub builtins: FxHashMap<Builtin, TypeId>,
    /// Unknowns, each with the type that it gets if nothing decides.
    pub defaults: Vec<(TypeId, TypeId)>,
}

impl<'a> Checker<'a> {
    pub fn new(program: &'a Program, types: Types) -> Self {
        Self {
            program,
            types,
            errors: Vec::new(),
            blamed: FxHashMap::default(),
            annotated: Annotated::of_each(program),
            type_variables: Vec::new(),
            builtins: FxHashMap::default(),
            defaults: Vec::new(),
        }
    }

    /// A set of some value, and that value's type.
    pub(super) fn unknown_set(&mut self) -> (TypeId, TypeId) {
        let member = self.types.table.unknown(Class::SET);
        (self.types.table.add(Node::Set(member)), member)
    }

    pub(super) fn unknown_sequence(&mut self) -> (TypeId, TypeId) {
        let item = self.types.table.unknown(Class::ANY);
        (self.types.table.add(Node::Sequence(item)), item)
    }

    pub(super) fn check_set_of(&mut self, set: ExprId, member: TypeId) {
        let expected = self.types.table.add(Node::Set(member));
        self.check(set, expected);
    }

    pub(super) fn check_all(&mut self, parts: &[ExprId], expected: TypeId) {
        parts.iter().for_each(|&part| self.check(part, expected));
    }

    pub(super) fn infer(&mut self, id: ExprId, class: Class) -> TypeId {
        let found = self.types.table.unknown(class);
        self.infer_as(id, found)
    }

    /// Checks an expression, and gives its type unless it has an error.
    pub(super) fn infer_as(&mut self, id: ExprId, expected: TypeId) -> TypeId {
        let errors = self.errors.len();
        self.check(id, expected);
        if self.errors.len() == errors { expected } else { TypeId::ERROR }
    }

    pub(super) fn infer_all(&mut self, parts: &[ExprId]) {
        parts.iter().for_each(|&part| _ = self.infer(part, Class::ANY));
    }

    pub(super) fn check(&mut self, id: ExprId, expected: TypeId) {
        self.types.exprs[id.index()] = expected;
        recurse(|| self.check_kind(id, expected));
    }

    fn check_kind(&mut self, id: ExprId, expected: TypeId) {
        use {ExprKind as E, TypeId as T};
        match self.program[id].kind {
            E::Error(ref parts) => self.infer_all(parts),
            E::Int(_) => self.expect(id, T::INT, expected),
            E::Bool(_) => self.expect(id, T::BOOL, expected),
            E::Char(_) => self.expect(id, T::CHAR, expected),
            E::String(_) => self.expect(id, T::STRING, expected),
            E::Key(_) => {
                let found = self.types.table.unknown(Class::EQ.and(Class::SINGLE));
                self.defaults.push((found, T::STRING));
                self.expect(id, found, expected);
            }
            E::Var(var) => self.expect(id, self.types.vars[var.index()], expected),
            E::Name(def) => self.call(id, def, None, expected),
            E::Call(def, ref arguments) => self.call(id, def, Some(arguments), expected),
            E::Apply(function, ref arguments) => self.call_value(id, function, arguments, expected),
            E::Lambda(def) => self.lambda(id, def, expected),
            E::Builtin(builtin, ref arguments) => {
                self.call_builtin(id, builtin, arguments.as_deref(), expected)
            }
            E::Match(ref it) => self.clauses(it, expected),
            E::Unary(operator, operand) => {
                let (takes, gives) = match operator {
                    UnaryOp::Not => (T::BOOL, T::BOOL),
                    UnaryOp::Negate => (T::INT, T::INT),
                    UnaryOp::Length => (self.unknown_sequence().0, T::INT),
                };
                self.operation(id, &[operand], takes, gives, expected);
            }
            E::Binary(operator, left, right) => {
                if !self.is_arithmetic_on_sets(id, operator, [left, right]) {
                    let (takes, gives) = self.binary(operator);
                    self.with_result(id, gives, expected, |this| {
                        // What cannot be compared is one mistake, and not one for each side.
                        let is_open = matches!(this.types.table.node(takes), Node::Unknown(_));
                        let found = this.infer_as(left, takes);
                        this.check(right, if is_open { found } else { takes });
                    });
                }
            }
            E::Dot(..) => self.dotted(id, expected),
            E::NextField(start, takes_all) => self.next_field(id, start, takes_all, expected),
            E::Tuple(ref parts) => self.tuple(id, parts, expected),
            E::Sequence(ref items) => {
                let (sequence, item) = self.unknown_sequence();
                self.operation(id, items, item, sequence, expected);
            }
            E::Set(ref members) => {
                let ((set, member), errors) = (self.unknown_set(), self.errors.len());
                self.operation(id, members, member, set, expected);
                self.blame_plain_braces(id, members, errors);
            }
            E::Map(ref parts) => self.map(id, parts, expected),
            E::Range(low, high) => self.range(id, &[low, high], Node::Set(T::INT), expected),
            E::RangeFrom(low) => self.range(id, &[low], Node::Set(T::INT), expected),
            E::SequenceRange(low, high) => {
                let ends: Ids<_> = [low].into_iter().chain(high).collect();
                self.range(id, &ends, Node::Sequence(T::INT), expected);
            }
            E::DotProduct(ref sets) | E::TupleProduct(ref sets) => self.product(id, sets, expected),
            E::Comprehension(ref it) => self.comprehension(id, it, expected),
            E::If(condition, yes, no) => {
                self.check(condition, T::BOOL);
                self.check_all(&[yes, no], expected);
            }
            E::Let(ref defs, body) => {
                defs.iter().for_each(|&def| self.declare(def));
                self.define_all(defs);
                self.check(body, expected);
            }
            E::Stop | E::Skip => self.expect(id, T::PROCESS, expected),
            E::Fail(ref parts) => {
                self.expect(id, T::PROCESS, expected);
                if let [message, values @ ..] = &**parts {
                    self.check(*message, T::STRING);
                    self.infer_all(values);
                }
            }
            E::Prefix(_) | E::Guard(..) | E::Compose(..) | E::Wrap(..) | E::Replicated(_) => {
                self.expect(id, T::PROCESS, expected);
                self.process(id);
            }
        }
    }

    /// What the place expects flows into the operands first; a wrong result is blamed only if they are fine.
    fn operation(
        &mut self,
        id: ExprId,
        operands: &[ExprId],
        takes: TypeId,
        gives: TypeId,
        expected: TypeId,
    ) {
        self.with_result(id, gives, expected, |this| this.check_all(operands, takes));
    }

    pub(super) fn with_result(
        &mut self,
        id: ExprId,
        gives: TypeId,
        expected: TypeId,
        check_parts: impl FnOnce(&mut Self),
    ) {
        self.types.table.origin = Some(id);
        let fits = self.types.table.unify(gives, expected);
        let errors = self.errors.len();
        check_parts(self);
        if !fits && self.errors.len() == errors {
            self.expect(id, gives, expected);
        }
    }

    fn binary(&mut self, operator: BinaryOp) -> (TypeId, TypeId) {
        use BinaryOp::*;
        match operator {
            Or | And => (TypeId::BOOL, TypeId::BOOL),
            Equal | NotEqual => (self.types.table.unknown(Class::EQ), TypeId::BOOL),
            Less | LessOrEqual | Greater | GreaterOrEqual => {
                (self.types.table.unknown(Class::ORD), TypeId::BOOL)
            }
            Add | Subtract | Multiply | Divide | Remainder => (TypeId::INT, TypeId::INT),
            Join => {
                let (sequence, _) = self.unknown_sequence();
                (sequence, sequence)
            }
        }
    }

    fn range(&mut self, id: ExprId, ends: &[ExprId], of: Node, expected: TypeId) {
        let of = self.types.table.add(of);
        self.operation(id, ends, TypeId::INT, of, expected);
    }

    fn tuple(&mut self, id: ExprId, parts: &[ExprId], expected: TypeId) {
        let types = parts.iter().map(|&part| self.infer(part, Class::ANY)).collect();
        let found = self.types.table.add(Node::Tuple(types));
        self.expect(id, found, expected);
    }

    fn map(&mut self, id: ExprId, parts: &[ExprId], expected: TypeId) {
        let table = &mut self.types.table;
        let sides = [table.unknown(Class::SET), table.unknown(Class::ANY)];
        let map = table.add(Node::Map(sides[0], sides[1]));
        self.with_result(id, map, expected, |this| {
            parts.iter().zip(sides.iter().cycle()).for_each(|(&part, &of)| this.check(part, of))
        });
    }

    fn product(&mut self, id: ExprId, sets: &[ExprId], expected: TypeId) {
        let member_of = |&set: &ExprId| {
            let member = self.types.table.unknown(Class::ANY);
            self.check_as_type(set, member);
            member
        };
        let members: Ids<_> = sets.iter().map(member_of).collect();
        let table = &mut self.types.table;
        let member = match self.program[id].kind {
            ExprKind::DotProduct(_) => table.join(&members),
            _ => table.add(Node::Tuple(members)),
        };
        let found = table.add(Node::Set(member));
        self.expect(id, found, expected);
    }

    fn comprehension(&mut self, id: ExprId, it: &Comprehension, expected: TypeId) {
        self.statements(&it.statements, it.collection == Collection::Sequence);
        match it.collection {
            Collection::Set => {
                let (set, member) = self.unknown_set();
                self.operation(id, &it.elements, member, set, expected);
            }
            Collection::Sequence => {
                let (sequence, item) = self.unknown_sequence();
                self.operation(id, &it.elements, item, sequence, expected);
            }
            Collection::Productions => {
                let end = self.types.table.unknown(Class::YIELD);
                let set = self.types.table.add(Node::Set(end));
                self.defaults.push((end, TypeId::EVENT));
                self.with_result(id, set, expected, |this| {
                    for &element in &it.elements {
                        let start = this.types.table.extends(end);
                        this.check(element, start);
                    }
                });
            }
            Collection::Pairs => {
                for pair in it.elements.chunks(2) {
                    let start = self.types.table.extends(TypeId::EVENT);
                    self.check_all(pair, start);
                }
            }
        }
    }
}
