//! Names and calls.

use cspe_syntax::ast::Parts;
use cspe_syntax::{SyntaxKind as Kind, SyntaxNode, TextRange};

use super::scope::{self, Meaning};
use super::{Lowerer, first_kind, first_range, timed};
use crate::{Binder, Builtin, Code, DefKind, ExprId, ExprKind, Ids, Pattern};

impl Lowerer<'_> {
    pub(super) fn call(&mut self, node: &SyntaxNode) -> ExprId {
        let (callee, list) = (node.first_child(), node.child(Kind::ArgList));
        if let Some(name) = callee.as_ref().filter(|it| self.is_name(it)) {
            let arguments = list.map(|list| self.all(&list));
            return self.name(name, arguments, node.text_range());
        }
        let is_fail =
            |it: &&SyntaxNode| it.kind() == Kind::Literal && first_kind(it) == Kind::FailKw;
        if let Some(fail) = callee.as_ref().filter(is_fail) {
            let parts = list.map(|list| self.all(&list)).unwrap_or_default();
            return self.push(ExprKind::Fail(parts), node.text_range(), fail.text_range());
        }
        let function = self.part(callee, node);
        let handle = list.as_ref().map_or(node.text_range(), first_range);
        let arguments = list.map(|list| self.all(&list)).unwrap_or_default();
        self.push(ExprKind::Apply(function, arguments), node.text_range(), handle)
    }

    /// `FAIL`, `True` and `False` are names too, where the file declares them.
    pub(super) fn is_name(&self, node: &SyntaxNode) -> bool {
        let text = || self.text(node.text_range());
        node.kind() == Kind::NameRef
            || node.kind() == Kind::Literal
                && matches!(text(), "FAIL" | "True" | "False")
                && self.look_up(text()).is_some()
    }

    pub(super) fn name(
        &mut self,
        node: &SyntaxNode,
        arguments: Option<Ids<ExprId>>,
        whole: TextRange,
    ) -> ExprId {
        let (meaning, name) = match self.resolve(node) {
            Ok(found) => found,
            Err(unknown) => return self.unknown_name(unknown, arguments, whole),
        };
        let (bare, takes_arguments) = match meaning {
            Meaning::Var(var) => (ExprKind::Var(var), false),
            Meaning::Builtin(builtin) => return self.builtin(builtin, arguments, whole, name),
            Meaning::Def(def) => match self.program[def].kind {
                ref kind
                    if matches!(kind, DefKind::Log(_))
                        || matches!(kind, DefKind::Opaque) && self.program.is_module(def) =>
                {
                    let text = self.text(name);
                    let message = match self.program[def].kind {
                        DefKind::Log(_) => format!(
                            "`{text}` says how to read a log, so it has no value; it stands only for a trace, as in `{text}(\"run.jsonl\")`"
                        ),
                        _ => format!(
                            "`{text}` is a module, so it has no value; name one of its members, as in `{text}::x`"
                        ),
                    };
                    self.mention(name, def, false);
                    self.error_at(Code::TypeMismatch, name, message);
                    return self.unknown_name(None, arguments, whole);
                }
                DefKind::Equation { parameters: Some(_), .. } | DefKind::Opaque => {
                    (ExprKind::Name(def), true)
                }
                _ => (ExprKind::Name(def), false),
            },
        };
        match (bare, arguments) {
            (bare, None) => self.push(bare, whole, name),
            (ExprKind::Name(def), Some(arguments)) if takes_arguments => {
                self.push(ExprKind::Call(def, arguments), whole, name)
            }
            (bare, Some(arguments)) => {
                let function = self.push(bare, node.text_range(), name);
                self.push(ExprKind::Apply(function, arguments), whole, name)
            }
        }
    }

    /// Without the `name`'s place, it has had its error.
    fn unknown_name(
        &mut self,
        name: Option<TextRange>,
        arguments: Option<Ids<ExprId>>,
        whole: TextRange,
    ) -> ExprId {
        let id =
            self.push(ExprKind::Error(arguments.unwrap_or_default()), whole, name.unwrap_or(whole));
        self.spoil();
        let Some(name) =
            name.filter(|_| !self.program[self.item].is_garbled && !self.has_unread_text)
        else {
            return id;
        };
        if scope::builtin(self.text(name)).is_some_and(timed::is_timed) {
            let message = format!(
                "`{}` is declared only inside a section such as `Timed(f) {{ … }}`",
                self.text(name)
            );
            self.error_at(Code::UnknownName, name, message);
        } else {
            self.program.lowering.loose_ends.unknown_names.push(id);
        }
        id
    }

    fn builtin(
        &mut self,
        builtin: Builtin,
        arguments: Option<Ids<ExprId>>,
        whole: TextRange,
        name: TextRange,
    ) -> ExprId {
        if arguments.is_some() || builtin.parameters().is_empty() {
            return match self.defined_builtin(builtin, arguments, whole, name) {
                Ok(id) => id,
                Err(arguments) => self.push(ExprKind::Builtin(builtin, arguments), whole, name),
            };
        }
        // A function's bare name is a lambda that calls it.
        let names = builtin.parameters().iter().filter_map(|it| it.split(':').next());
        let vars: Vec<_> = names.map(|it| self.made_var(it, Binder::Generator, whole)).collect();
        let arguments = vars.iter().map(|&var| self.made(ExprKind::Var(var), whole)).collect();
        let body = self.builtin(builtin, Some(arguments), whole, name);
        self.made_lambda(builtin.name(), vars.into_iter().map(Pattern::Var).collect(), body, whole)
    }
}
