//! A term seen as its lanes: where each stands, who refuses an event, and who meets whom.
//!
//! A lane is one sequential process of a running system. `Phil(0) ||| Phil(1)` has two, and each keeps
//! its identity as it moves.

mod meetings;
mod refusal;
mod repertoire;

use std::cell::RefCell;
use std::rc::Rc;

use cspe_engine::{Engine, Status};
use cspe_eval::{Closure, Env};
use cspe_model::ExprId;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::steps::{Form, Lane, Tree};
pub use meetings::{Link, Want};
pub use refusal::{Obstacle, Refusal};

/// Where a lane stands.
#[derive(Clone, Debug, Default)]
pub struct Standing {
    pub prefixes: Vec<Closure>,
    /// The internal choices that it is at, each with its variables.
    pub choices: Vec<(ExprId, Env)>,
    /// That of all its branches together.
    pub status: Status,
}

impl Standing {
    /// Its prefixes and internal choices, each with its variables.
    pub fn points(&self) -> impl Iterator<Item = (ExprId, &Env)> {
        let prefixes = self.prefixes.iter().map(|it| (it.expr, &it.env));
        prefixes.chain(self.choices.iter().map(|(expr, env)| (*expr, env)))
    }
}

/// The lanes of one term, in the order in which they are written.
pub struct Lanes<'a> {
    engine: &'a Engine<'a>,
    tree: Tree,
    pub standings: IndexMap<Lane, Standing, FxBuildHasher>,
    repertoires: RefCell<FxHashMap<Lane, Rc<repertoire::Repertoire>>>,
}

impl<'a> Lanes<'a> {
    pub fn of(engine: &'a Engine<'a>, tree: &Tree) -> Self {
        let (mut pending, mut standings) = (vec![tree], IndexMap::<_, Standing, _>::default());
        while let Some(part) = pending.pop() {
            let inner = running(part);
            if !inner.is_empty() {
                pending.extend(inner.into_iter().rev());
                continue;
            }
            let standing = standings.entry(part.lane().clone()).or_default();
            standing.status = standing.status.choice(part.status());
            match part.form() {
                Form::Prefix(offer) => standing.prefixes.push(offer.clone()),
                Form::Internal(origin, branches, _) => {
                    standing.choices.push((*origin, branches[0].env.clone()))
                }
                Form::Recursion(process) => {
                    standing.choices.push((process.expr, process.env.clone()))
                }
                _ => {}
            }
        }
        Self { engine, tree: tree.clone(), standings, repertoires: RefCell::default() }
    }
}

/// The parts of a term that count: not a branch that was doomed from the start, nor a `SKIP` that
/// a `;` has gone on from.
fn running(tree: &Tree) -> smallvec::SmallVec<[&Tree; 2]> {
    let mut parts = tree.form().parts();
    match tree.form() {
        Form::Sequence(left, _, Some(_)) if !left.status().waits => _ = parts.remove(0),
        _ if tree.status().is_doomed() => {}
        _ => parts.retain(|part| !part.status().is_doomed()),
    }
    parts
}
