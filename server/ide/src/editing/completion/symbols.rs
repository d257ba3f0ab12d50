//! The names in scope, ranked by how well their types suit the place.

use cspe_analysis::locate::{Symbol, describe, documentation, item_at, pattern_text};
use cspe_analysis::tree;
use cspe_model::{ExprId, Program, TextRange, Type, recurse};
use cspe_syntax::SyntaxKind as Kind;

use super::{Completion, CompletionKind, Site, keywords};
use crate::editing::signature::parameter_lists;
use crate::editing::symbols::{SymbolKind, matches_loosely};
use crate::limits::MOST_COMPLETIONS;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Best,
    Good,
    /// It could start something longer that fits, such as a guard.
    Possible,
}

impl Site<'_> {
    /// Adds the names and the keywords that could start an expression here. Gives whether some were left out.
    pub(super) fn add_symbols(&self, items: &mut Vec<Completion>) -> bool {
        let program = self.program;
        let expr = self.expression();
        let mut expected = expr.map_or(Type::Unknown(0), |expr| program.type_of(expr));
        // A last field may stand for all that remain, but mostly stands for the next.
        if let Type::Dot(fields) = &expected {
            expected = fields[0].clone();
        }
        // Until its claim is typed, an assertion's operand is taken for a Bool.
        if self.ancestor(1).is_some_and(|it| it.kind() == Kind::AssertDecl)
            && expected == Type::Bool
        {
            expected = Type::Process;
        }
        let wants_event = expr.is_some_and(|expr| program.is_event_like(expr));
        let start = self
            .ancestor(0)
            .filter(|it| it.kind() == Kind::NameRef)
            .map_or(self.span.start(), |it| it.text_range().start());
        let before = tree::code_before(self.source(), start).map(|it| it.kind());
        let (may_be_process, follows_arrow) =
            (self.may_be_process(&expected), before == Some(Kind::Arrow));
        let is_field = matches!(before, Some(Kind::Dot | Kind::Bang));
        let rank = |symbol| {
            let of = result_type(program, symbol);
            let is_event = *of.outcome() == Type::Event
                || matches!(of.outcome(), Type::Unknown(_)) && !of.fields().is_empty();
            let is_open = matches!(of, Type::Unknown(_));
            Some(match &expected {
                _ if expr.is_none() => Rank::Best,
                _ if wants_event && is_event => Rank::Best,
                _ if wants_event => is_open.then_some(Rank::Possible)?,
                Type::Function(..) => Rank::Good,
                _ if of == Type::Process && matches!(symbol, Symbol::Builtin(_)) => {
                    may_be_process.then_some(Rank::Possible)?
                }
                _ if of == Type::Process => {
                    may_be_process.then_some(if follows_arrow { Rank::Best } else { Rank::Good })?
                }
                _ if may_be_process && is_event => {
                    if follows_arrow {
                        Rank::Good
                    } else {
                        Rank::Best
                    }
                }
                _ if may_be_process || is_open => Rank::Possible,
                Type::Unknown(_) if is_field => matches!(
                    of.outcome(),
                    Type::Int | Type::Bool | Type::Char | Type::String | Type::Data(_)
                )
                .then_some(Rank::Best)?,
                _ if fits(&of, &expected) => Rank::Best,
                // A constructor with fields starts a value of its datatype.
                _ if !is_event
                    && !of.fields().is_empty()
                    && fits(of.outcome(), expected.outcome()) =>
                {
                    Rank::Best
                }
                Type::Bool if !is_field => Rank::Possible,
                _ => return None,
            })
        };
        let mut ranked: Vec<_> = self
            .visible()
            .into_iter()
            .filter_map(|(name, symbol)| Some((rank(symbol)?, name, symbol)))
            .collect();
        let is_cut = ranked.len() > MOST_COMPLETIONS;
        if is_cut {
            ranked.retain(|(_, name, _)| matches_loosely(self.typed, name));
            ranked.sort_by_key(|(_, name, _)| !name.starts_with(self.typed));
            ranked.truncate(MOST_COMPLETIONS);
        }
        ranked.sort_by_key(|(rank, ..)| *rank);
        let item = |&(_, name, symbol): &(Rank, &str, Symbol)| self.completion(name, symbol);
        let process_rank = if follows_arrow { Rank::Best } else { Rank::Good };
        let (first, rest) =
            ranked.split_at(ranked.partition_point(|(rank, ..)| *rank <= process_rank));
        items.extend(first.iter().map(item));
        if self.kind_before() != Some(Kind::Scope) {
            items.extend(
                keywords::processes().into_iter().filter(|_| may_be_process && !wants_event),
            );
            items.extend(self.starting_keywords(&expected, wants_event));
        }
        items.extend(rest.iter().map(item));
        is_cut
    }

    fn expression(&self) -> Option<ExprId> {
        let (_, item) = item_at(self.program, self.span.file, self.span.start())?;
        // The handle of an unknown `M::x` is all of it.
        let is_here = |handle: TextRange| {
            handle.contains_range(self.span.range) && handle.end() == self.span.range.end()
        };
        item.exprs().find(|&expr| is_here(self.program[expr].handle))
    }

    /// An open type may be a process's too, unless the place is one for values.
    pub(super) fn may_be_process(&self, expected: &Type) -> bool {
        let is_transparent =
            |kind| matches!(kind, Kind::NameRef | Kind::Call | Kind::Paren | Kind::If | Kind::Let);
        let holder =
            self.token.parent_ancestors().map(|it| it.kind()).find(|kind| !is_transparent(*kind));
        *expected == Type::Process
            || matches!(expected, Type::Unknown(_))
                && matches!(
                    holder,
                    Some(Kind::Definition | Kind::Error | Kind::AssertDecl | Kind::Lambda)
                )
    }

    pub(super) fn completion(&self, name: &str, symbol: Symbol) -> Completion {
        let program = self.program;
        let lists: Vec<Vec<String>> = match symbol {
            Symbol::Builtin(it) if !it.parameters().is_empty() => {
                vec![
                    it.parameters()
                        .iter()
                        .filter_map(|it| it.split(':').next())
                        .map(String::from)
                        .collect(),
                ]
            }
            Symbol::Def(def) => (parameter_lists(program, def).iter())
                .map(|list| list.iter().map(|it| pattern_text(program, it)).collect())
                .collect(),
            _ => Vec::new(),
        };
        let is_bare =
            self.ancestor(1).is_some_and(|it| matches!(it.kind(), Kind::Call | Kind::ExternalDecl));
        let mut number = 0;
        let mut place = |text: &String| {
            number += 1;
            format!("${{{number}:{}}}", escape_snippet(text))
        };
        let lists = lists.iter().map(|list| {
            format!("({})", list.iter().map(&mut place).collect::<Vec<_>>().join(", "))
        });
        let snippet = Some(lists.collect::<String>())
            .filter(|it| !is_bare && !it.is_empty())
            .map(|it| format!("{name}{it}"));
        let kind = CompletionKind::Symbol(SymbolKind::of(program, symbol));
        Completion {
            snippet,
            documentation: documentation(program, symbol),
            ..Completion::new(name, kind, describe(program, symbol))
        }
    }
}

fn result_type(program: &Program, symbol: Symbol) -> Type {
    let (any, set) = (Type::Unknown(0), |of| Type::Set(Box::new(of)));
    match symbol {
        Symbol::Var(var) => program.type_of_var(var),
        Symbol::Def(def) if program.is_module(def) => any,
        Symbol::Def(def) => {
            let mut of = program.signature(def).1;
            while let Type::Function(_, result) = of {
                of = *result;
            }
            of
        }
        Symbol::Builtin(builtin) => match builtin.result() {
            "Int" => Type::Int,
            "Bool" => Type::Bool,
            "String" => Type::String,
            "Proc" => Type::Process,
            "{Event}" => set(Type::Event),
            "{Int}" => set(Type::Int),
            "{Bool}" => set(Type::Bool),
            "{String}" => set(Type::String),
            "{Char}" => set(Type::Char),
            "{Proc}" => set(Type::Process),
            other if other.starts_with('{') => set(any),
            other if other.starts_with('<') => Type::Sequence(Box::new(any)),
            other if other.starts_with("(|") => Type::Map(Box::new(any.clone()), Box::new(any)),
            _ => any,
        },
    }
}

fn fits(of: &Type, expected: &Type) -> bool {
    recurse(|| match (of, expected) {
        (Type::Unknown(_) | Type::Elided, _) | (_, Type::Unknown(_) | Type::Elided) => true,
        (Type::Set(of), Type::Set(expected)) | (Type::Sequence(of), Type::Sequence(expected)) => {
            fits(of, expected)
        }
        (Type::Map(..), Type::Map(..)) | (Type::Sequence(_), Type::String) => true,
        (Type::Tuple(of), Type::Tuple(expected)) => {
            of.len() == expected.len()
                && of.iter().zip(expected).all(|(of, expected)| fits(of, expected))
        }
        _ => of == expected,
    })
}

fn escape_snippet(text: &str) -> String {
    text.replace('\\', "\\\\").replace('$', "\\$").replace('}', "\\}")
}
