//! Types, and their inference.

mod calls;
mod check;
mod mismatch;
mod processes;
mod table;

use crate::dependencies::Dependencies;
use crate::{DefId, Diagnostic, ExprId, Ids, ItemId, Program, Query, VarId};
use table::{Class, Node, Table, TypeId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Int,
    Bool,
    String,
    Data(DefId),
    Event,
    /// Its next field, and what it is once it has that field.
    Channel(Box<Type>, Box<Type>),
    Set(Box<Type>),
    Sequence(Box<Type>),
    Tuple(Vec<Type>),
    Process,
    /// Any type; equal numbers are one type.
    Unknown(usize),
    /// The rest of a type too large to show.
    Elided,
}

impl Type {
    /// As in `{Int}`, `<a>` or `Int => Event`.
    pub fn display(&self, program: &Program) -> String {
        match self {
            Self::Int | Self::Bool | Self::String | Self::Event | Self::Process => {
                format!("{self:?}")
            }
            Self::Data(def) => program[*def].name.to_string(),
            Self::Channel(field, rest) => {
                format!("{} => {}", field.display(program), rest.display(program))
            }
            Self::Set(member) => format!("{{{}}}", member.display(program)),
            Self::Sequence(item) => format!("<{}>", item.display(program)),
            Self::Tuple(parts) => {
                format!(
                    "({})",
                    parts.iter().map(|part| part.display(program)).collect::<Vec<_>>().join(", ")
                )
            }
            Self::Unknown(number @ 0..26) => char::from(b'a' + *number as u8).to_string(),
            Self::Unknown(number) => format!("t{number}"),
            Self::Elided => "…".to_owned(),
        }
    }

    /// The fields that a channel still needs. An event needs none.
    pub fn fields(&self) -> Vec<&Type> {
        let rests = std::iter::successors(Some(self), |it| {
            if let Self::Channel(_, rest) = it { Some(rest) } else { None }
        });
        rests
            .filter_map(|it| if let Self::Channel(field, _) = it { Some(&**field) } else { None })
            .collect()
    }
}

#[derive(Clone, Debug, Default)]
struct Signature {
    parameters: Ids<TypeId>,
    result: TypeId,
    /// Its inference is over, so each use may fill its unknowns differently.
    is_general: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Types {
    table: Table,
    exprs: Vec<TypeId>,
    vars: Vec<TypeId>,
    defs: Vec<Signature>,
}

impl Types {
    pub fn of_expr(&self, expr: ExprId) -> Type {
        self.table.export(self.exprs[expr.index()], &mut Vec::new())
    }

    pub fn of_var(&self, var: VarId) -> Type {
        self.table.export(self.vars[var.index()], &mut Vec::new())
    }

    pub fn of_def(&self, def: DefId) -> (Vec<Type>, Type) {
        let (signature, mut unknowns) = (&self.defs[def.index()], Vec::new());
        let parameters =
            signature.parameters.iter().map(|&it| self.table.export(it, &mut unknowns)).collect();
        (parameters, self.table.export(signature.result, &mut unknowns))
    }

    pub fn is_process(&self, expr: ExprId) -> bool {
        matches!(self.table.node(self.exprs[expr.index()]), Node::Process)
    }

    pub fn is_event_like(&self, expr: ExprId) -> bool {
        let node = self.table.node(self.exprs[expr.index()]);
        matches!(node, Node::Event | Node::Channel(..) | Node::Unknown(Class::EventLike))
    }
}

pub(crate) struct Inferred {
    types: Types,
    /// Without a diagnostic where an earlier one has said it all.
    errors: Vec<(ItemId, Option<Diagnostic>)>,
}

pub(crate) fn infer(program: &Program, dependencies: &Dependencies, queries: &[Query]) -> Inferred {
    let mut checker = check::Checker::new(program);
    let mut group = Vec::new();
    dependencies.graph.each_component(|items| {
        group.clear();
        group.extend(items.iter().copied().map(ItemId));
        // Sound items settle the types that they share with broken ones.
        group.sort_by_key(|&item| program[item].has_error);
        checker.group(&group);
    });
    checker.assertions_and_queries(queries);
    Inferred { types: checker.types, errors: checker.errors }
}

impl Inferred {
    pub fn store(self, program: &mut Program) {
        program.types = self.types;
        for (item, error) in self.errors {
            match error {
                Some(error) => program.add_error(item, error),
                None => program.items[item.index()].has_error = true,
            }
        }
    }
}
