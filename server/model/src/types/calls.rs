//! Inference for names and calls: of definitions, of built-in functions and of functions as values.

use super::Stage;
use super::check::Checker;
use super::table::{Class, Fresh, Node, TypeId};
use crate::*;

impl Checker<'_> {
    /// The type of one use of a definition, unless that is in doubt.
    pub(super) fn type_of_use(&mut self, id: DefId, user: ItemId) -> Option<TypeId> {
        let def = &self.program[id];
        // What lowering makes may stand in no `let`.
        if self.types.defs[id.index()].stage == Stage::Unread && def.item == user {
            self.declare(id);
            self.define_all(&[id]);
        }
        let signature = self.types.defs[id.index()];
        let is_garbled = self.program[def.item].is_garbled && def.item != user;
        match signature.stage {
            _ if def.is_ambiguous || is_garbled => None,
            _ if def.scope.is_none() && self.program.uses(def.item).is_plain_process => {
                Some(TypeId::PROCESS)
            }
            Stage::Unread => None,
            Stage::Open => Some(self.annotated_use(id).unwrap_or(signature.of)),
            _ if self.types.is_doubtful[def.item.index()] => None,
            Stage::Fixed => Some(signature.of),
            Stage::General => {
                Some(self.types.table.instantiate(signature.of, None, &mut Fresh::new()))
            }
        }
    }

    pub(super) fn call(
        &mut self,
        id: ExprId,
        callee: DefId,
        arguments: Option<&[ExprId]>,
        expected: TypeId,
    ) {
        let is_guessed = self.types.defs[callee.index()].is_guessed;
        match (self.type_of_use(callee, self.program[id].item), arguments) {
            (None, _) => self.infer_all(arguments.unwrap_or_default()),
            (Some(found), None) => self.expect(id, found, expected),
            (Some(function), Some(arguments)) => {
                self.apply(id, function, arguments, is_guessed, expected)
            }
        }
    }

    pub(super) fn call_builtin(
        &mut self,
        id: ExprId,
        builtin: Builtin,
        arguments: Option<&[ExprId]>,
        expected: TypeId,
    ) {
        let found = self.builtin(builtin);
        if let (Builtin::Extensions, Some(&[start])) = (builtin, arguments) {
            return self.extensions(id, start, found, expected);
        }
        match arguments {
            Some(arguments) => self.apply(id, found, arguments, false, expected),
            None => self.expect(id, found, expected),
        }
    }

    /// What lacks no field has no extensions, of any type.
    fn extensions(&mut self, id: ExprId, start: ExprId, function: TypeId, expected: TypeId) {
        let found = self.infer(start, Class::ANY);
        let Some((takes, mut gives)) = self.types.table.as_function(function) else { return };
        match self.types.table.node(found) {
            Node::Event | Node::Data(_) => gives = self.unknown_set().0,
            _ => self.expect(start, found, takes[0]),
        }
        self.expect(id, gives, expected);
    }

    pub(super) fn call_value(
        &mut self,
        id: ExprId,
        callee: ExprId,
        arguments: &[ExprId],
        expected: TypeId,
    ) {
        let function = self.infer(callee, Class::ANY);
        let named = self.program[callee].kind.definition();
        let is_guessed = named.is_some_and(|def| self.types.defs[def.index()].is_guessed);
        self.apply(id, function, arguments, is_guessed, expected);
    }

    pub(super) fn lambda(&mut self, id: ExprId, def: DefId, expected: TypeId) {
        if self.types.defs[def.index()].stage != Stage::Unread {
            return self.call(id, def, None, expected);
        }
        self.declare(def);
        let found = self.types.defs[def.index()].of;
        self.with_result(id, found, expected, |this| this.define_all(&[def]));
    }

    fn apply(
        &mut self,
        id: ExprId,
        function: TypeId,
        arguments: &[ExprId],
        is_guessed: bool,
        expected: TypeId,
    ) {
        let table = &mut self.types.table;
        match table.node(function) {
            Node::Error => return self.infer_all(arguments),
            Node::Unknown(_) => {
                let parameters = arguments.iter().map(|_| table.unknown(Class::ANY)).collect();
                let result = table.unknown(Class::ANY);
                let wanted = table.function(parameters, result);
                table.unify(function, wanted);
            }
            _ => {}
        }
        let shape = table.as_function(function);
        let takes = shape.as_ref().map(|(parameters, _)| parameters.len());
        let Some((parameters, result)) = shape.filter(|_| takes == Some(arguments.len())) else {
            self.wrong_argument_count(id, function, Some(arguments.len()));
            return self.infer_all(arguments);
        };
        let (errors, mut fits_guess) = (self.errors.len(), true);
        for (&argument, &parameter) in arguments.iter().zip(&parameters) {
            match is_guessed {
                true if fits_guess => fits_guess = self.check_against_guess(argument, parameter),
                true => self.infer_all(&[argument]),
                false => self.check(argument, parameter),
            }
        }
        let is_sure = fits_guess || matches!(self.types.table.node(result), Node::Process);
        if self.errors.len() == errors && is_sure {
            self.expect(id, result, expected);
        }
    }

    /// Gives `false`, and no error, where the argument may fit another reading of the callee's dots.
    fn check_against_guess(&mut self, argument: ExprId, parameter: TypeId) -> bool {
        let found = self.infer(argument, Class::ANY);
        let table = &mut self.types.table;
        table.guesses += usize::from(table.any_part(found, |_, it| matches!(it, Node::Unknown(_))));
        if !table.any_part(found, |_, it| matches!(it, Node::Dot(..) | Node::Channel(..))) {
            self.expect(argument, found, parameter);
            return true;
        }
        table.unify(found, parameter)
    }
}
