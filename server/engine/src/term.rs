//! Terms: processes, unfolded as far as their first prefixes.
//!
//! A term is a shared tree with one operator at each node. These always hold:
//! - **It is viable.** Where a doomed term would be, there is an `Err(Doom)`; see [`Unfolded`].
//!   The one exception is a side of an interrupt or a shared choice that was doomed from the start.
//! - **It is simplified**, by the laws that each operator's file states. So `(Q ||| SKIP) ||| P` and
//!   `P ||| Q` are one term, and a process that spawns others for ever has few states.
//! - **Equal terms have equal transitions.** A node's fingerprint only tells terms apart quickly;
//!   that two are equal is decided by their structure.
//! - **A node's summary is true of it**: its status, its fingerprint, and whether it may be unstable.
//!   Only `new` and the two `edit`s make nodes, and they work that out.

use std::cell::OnceCell;
use std::rc::Rc;

use cspe_eval::Result;
use cspe_eval::hash::{hash_by_fingerprint, mix};
use cspe_model::recurse;

use crate::keys::Signature;
use crate::operators::Behaviour;
use crate::operators::alphabet::Restriction;
use crate::operators::chase::Chase;
use crate::operators::choice::{Choice, GuardedChoice};
use crate::operators::compression::Compression;
use crate::operators::hiding::Hiding;
use crate::operators::internal_choice::InternalChoice;
use crate::operators::interrupt::Interrupt;
use crate::operators::link::Link;
use crate::operators::parallel::Parallel;
use crate::operators::priority::Priority;
use crate::operators::renaming::Renaming;
use crate::operators::sequence::Sequence;
use crate::operators::shared_choice::SharedChoice;
use crate::operators::throw::Throw;
use crate::operators::timeout::Timeout;
use crate::{Doom, Engine, Status};

#[derive(Clone, Debug)]
pub struct Term(Rc<Node>);

/// A term, or the `FAIL`s that doom it.
pub type Unfolded = std::result::Result<Term, Doom>;

#[derive(Clone, Debug)]
pub struct Node {
    pub kind: Kind,
    pub status: Status,
    /// If this is false, it has no silent step that a monitor must take to know its traces: at most
    /// those by which a side or the left of a `;` ends. Most specs are never searched for any.
    pub may_be_unstable: bool,
    fingerprint: u64,
    pub(crate) signature: OnceCell<Signature>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// `STOP`, `SKIP` or `SKIP [] STOP`, as the status says; or that doomed side, with no status.
    Idle,
    Choice(Choice),
    GuardedChoice(GuardedChoice),
    InternalChoice(InternalChoice),
    Timeout(Timeout),
    Sequence(Sequence),
    Throw(Throw),
    Interrupt(Box<Interrupt>),
    SharedChoice(Box<SharedChoice>),
    Parallel(Box<Parallel>),
    Restriction(Restriction),
    Link(Box<Link>),
    Hiding(Hiding),
    Renaming(Renaming),
    Priority(Priority),
    Chase(Chase),
    Compression(Compression),
}

/// Evaluates `$answer` with `$it` bound to the operator of a [`Kind`], which has a [`Behaviour`].
macro_rules! ask_operator {
    ($kind:expr, $it:ident => $answer:expr) => {{
        use $crate::term::Kind;
        match $kind {
            Kind::Idle => {
                let $it = &$crate::operators::idle::Idle;
                $answer
            }
            Kind::Choice($it) => $answer,
            Kind::GuardedChoice($it) => $answer,
            Kind::InternalChoice($it) => $answer,
            Kind::Timeout($it) => $answer,
            Kind::Sequence($it) => $answer,
            Kind::Throw($it) => $answer,
            Kind::Interrupt($it) => $answer,
            Kind::SharedChoice($it) => $answer,
            Kind::Parallel($it) => $answer,
            Kind::Restriction($it) => $answer,
            Kind::Link($it) => $answer,
            Kind::Hiding($it) => $answer,
            Kind::Renaming($it) => $answer,
            Kind::Priority($it) => $answer,
            Kind::Chase($it) => $answer,
            Kind::Compression($it) => $answer,
        }
    }};
}
pub(crate) use ask_operator;

impl Kind {
    #[inline(always)]
    fn fingerprint(&self, status: Status) -> u64 {
        let content = ask_operator!(self, it => it.fingerprint());
        mix(content, u64::from(status.waits) * 2 + u64::from(status.ends))
    }

    #[inline(always)]
    fn may_be_unstable(&self) -> bool {
        ask_operator!(self, it => it.may_be_unstable())
    }
}

impl Term {
    /// Inlined, it is cut down to the one kind that its caller makes.
    #[inline(always)]
    pub(crate) fn new(kind: Kind, status: Status) -> Self {
        let (fingerprint, may_be_unstable) = (kind.fingerprint(status), kind.may_be_unstable());
        let signature = OnceCell::new();
        Self(Rc::new(Node { kind, status, may_be_unstable, fingerprint, signature }))
    }

    pub fn idle(status: Status) -> Self {
        Self::new(Kind::Idle, status)
    }

    pub fn fingerprint(&self) -> u64 {
        self.0.fingerprint
    }

    pub(crate) fn is_idle(&self) -> bool {
        matches!(self.kind, Kind::Idle)
    }

    /// Whether it is `STOP` or `SKIP`.
    pub fn is_finished(&self) -> bool {
        self.is_idle() && self.status.waits != self.status.ends
    }

    /// Whether the two are the very same node.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// Whether something else holds the node too, so that an edit must copy it.
    #[inline]
    pub(crate) fn is_shared(&self) -> bool {
        Rc::strong_count(&self.0) > 1
    }

    /// Visits the terms that are running directly inside.
    pub(crate) fn each_part<'t>(&'t self, visit: impl FnMut(&'t Term)) {
        ask_operator!(&self.kind, it => it.each_part(visit))
    }

    /// The external choice that it is, with its prefixes listed.
    pub fn as_choice(&self, engine: &Engine) -> Option<&Choice> {
        match &self.kind {
            Kind::Choice(choice) => Some(choice),
            Kind::GuardedChoice(choice) => Some(choice.listed(engine)),
            _ => None,
        }
    }

    /// Changes the term in place, or a copy of its node if that is shared.
    pub(crate) fn edit(&mut self, status: Status, change: impl FnOnce(&mut Kind)) {
        let node = Rc::make_mut(&mut self.0);
        change(&mut node.kind);
        (node.status, node.fingerprint) = (status, node.kind.fingerprint(status));
        node.may_be_unstable = node.kind.may_be_unstable();
        node.signature.take();
    }

    /// Tries a change that keeps the status and adds no silent step, unless the node is shared. Gives
    /// whether it was made.
    #[inline]
    pub(crate) fn edit_if_owned(
        &mut self,
        change: impl FnOnce(&mut Kind) -> Result<bool>,
    ) -> Result<bool> {
        let Some(node) = Rc::get_mut(&mut self.0) else { return Ok(false) };
        let is_changed = change(&mut node.kind)?;
        if is_changed {
            node.fingerprint = node.kind.fingerprint(node.status);
            node.signature.take();
        }
        Ok(is_changed)
    }

    pub(crate) fn into_kind(self) -> Kind {
        std::mem::replace(&mut Rc::unwrap_or_clone(self.0).kind, Kind::Idle)
    }
}

impl std::ops::Deref for Term {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}

impl PartialEq for Term {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.is(other)
            || self.fingerprint() == other.fingerprint()
                && self.status == other.status
                && recurse(|| self.kind == other.kind)
    }
}

impl Eq for Term {}

hash_by_fingerprint!(Term);

/// A term can be as deep as a log is long, so one with parts is dropped on a stack that can grow.
impl Drop for Node {
    #[inline]
    fn drop(&mut self) {
        match &self.kind {
            Kind::Idle | Kind::GuardedChoice(_) => {}
            Kind::Choice(choice) if choice.others.is_empty() => {}
            _ => recurse(|| self.kind = Kind::Idle),
        }
    }
}
