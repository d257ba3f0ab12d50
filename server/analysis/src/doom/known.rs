//! What a symbolic evaluation knows: of a value, of the variables, and of the way that it has come.

use cspe_eval::{Env, Value};
use cspe_model::{ExprId, VarId};

use super::Possible;
use super::zone::{Term, Zone};

#[derive(Clone, Debug)]
pub(super) enum Known {
    Value(Value),
    Number(Term),
    /// With the `FAIL`s that would doom it.
    Process(Possible, Vec<ExprId>),
    Opaque,
}

impl Known {
    pub fn term(&self) -> Option<Term> {
        match *self {
            Self::Value(Value::Int(number)) => Some(Term::constant(number)),
            Self::Number(term) => Some(term),
            _ => None,
        }
    }

    pub fn possible(&self) -> Possible {
        if let Self::Process(possible, _) = *self { possible } else { Possible::ANY }
    }

    pub fn fails(&self) -> &[ExprId] {
        if let Self::Process(_, fails) = self { fails } else { &[] }
    }
}

/// Newest last. A variable that is not in it is opaque.
pub(super) type Scope = Vec<(VarId, Known)>;

/// What has been assumed on the way to one case.
#[derive(Clone, Debug, Default)]
pub(super) struct Path {
    pub zone: Zone,
    /// Conditions that could not be followed, each with the truth that it was given.
    pub guesses: Vec<(ExprId, bool)>,
    /// Something else was not followed, so perhaps no values take this path.
    pub is_rough: bool,
}

impl Path {
    pub fn rough(self) -> Self {
        Self { is_rough: true, ..self }
    }

    pub fn is_exact(&self) -> bool {
        !self.is_rough && self.guesses.is_empty()
    }
}

pub(super) type Cases<T = Known> = Vec<(Path, T)>;

pub(super) fn look_up(scope: &Scope, var: VarId) -> &Known {
    scope.iter().rfind(|(it, _)| *it == var).map_or(&Known::Opaque, |(_, known)| known)
}

/// The values of these variables, if each has one.
pub(super) fn env_of(scope: &Scope, vars: &[VarId]) -> Option<Env> {
    vars.iter().try_fold(Env::default(), |env, &var| match look_up(scope, var) {
        Known::Value(value) => Some(env.with(var, value.clone())),
        _ => None,
    })
}

pub(super) fn extended(scope: &Scope, env: &Env) -> Scope {
    let mut scope = scope.clone();
    let first = scope.len();
    scope.extend(env.iter().map(|(var, value)| (var, Known::Value(value.clone()))));
    scope[first..].reverse();
    scope
}
