//! The monitor's terms: unfolded, viable, and in a normal form.
//!
//! Parallels are flat bags, `;` is a stack, and whatever has finished or is doomed is gone.

use std::cell::OnceCell;
use std::rc::Rc;

use cspe_model::{ExprId, recurse};

use super::bag::Bag;
use super::keys::{OfferIndex, Signature};
use super::menu::Menu;
use super::pair::Pair;
use super::wrap::Wrap;
use crate::hash::{hash_by_fingerprint, mix};
use crate::{Closure, Result, Set};

/// The two bits that say whether a term is doomed. Of a term that waits, `ends` says only
/// whether it can end with no silent step first; that is all that doom depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Status {
    pub waits: bool,
    pub ends: bool,
}

impl Status {
    pub const DOOMED: Self = Self { waits: false, ends: false };
    pub const WAITS: Self = Self { waits: true, ends: false };
    pub const ENDS: Self = Self { waits: false, ends: true };

    pub fn is_doomed(self) -> bool {
        self == Self::DOOMED
    }

    pub fn choice(self, other: Self) -> Self {
        Self { waits: self.waits || other.waits, ends: self.ends || other.ends }
    }

    pub fn sequence(self, next: Self) -> Self {
        Self { waits: self.waits || self.ends && next.waits, ends: self.ends && next.ends }
    }

    pub fn parallel(self, other: Self) -> Self {
        let is_viable = !self.is_doomed() && !other.is_doomed();
        Self { waits: is_viable && (self.waits || other.waits), ends: self.ends && other.ends }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Term(pub(super) Rc<Node>);

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub kind: Kind,
    pub status: Status,
    /// It may have a silent step, other than one by which something ends.
    pub is_restless: bool,
    fingerprint: u64,
    pub(super) signature: OnceCell<Signature>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kind {
    /// `STOP`, `SKIP`, or the choice between them, as the status says. A doomed one stands for a lost side of a pair.
    Idle,
    Choice(Choice),
    Menu(Menu),
    Sequence(Sequence),
    Parallel(Box<Parallel>),
    Wrapped(Term, Wrap),
    Pair(Box<Pair>),
    Internal(Internal),
}

/// An internal choice, whose branches are unfolded when they are taken.
#[derive(Clone, Debug)]
pub(crate) struct Internal {
    pub branches: Rc<[Stack]>,
    /// `None` for a recursion that came back through `;` with no event, which is its one branch.
    pub origin: Option<ExprId>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Choice {
    /// The branches that are prefixes.
    pub offers: Vec<Closure>,
    pub others: Vec<Term>,
    /// The status of the choice without its `others`.
    pub own: Status,
    pub(super) index: OnceCell<Rc<OfferIndex>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Sequence {
    /// It waits, or is restless.
    pub head: Term,
    pub rest: Stack,
    /// The rest, unfolded, if the head can end and the rest is viable.
    pub next: Option<Term>,
}

#[derive(Clone, Debug)]
pub(crate) struct Parallel {
    pub shared: Set,
    /// The processes that can still do something.
    pub members: Bag,
    /// Some process is `STOP`.
    pub has_stopped: bool,
    /// Some process has ended, and blocks the shared events.
    pub has_ended: bool,
    /// It is a flattened nest, so one of its two sides keeps to the shared events.
    pub is_unnested: bool,
    /// The operator in the source, for messages.
    pub origin: ExprId,
}

/// What follows `;`, innermost first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stack(Option<Rc<Frame>>);

#[derive(Debug)]
struct Frame {
    process: Closure,
    below: Stack,
    fingerprint: u64,
}

impl Term {
    /// Inlined, it is cut down to the one kind that its caller makes.
    #[inline(always)]
    pub(super) fn new(kind: Kind, status: Status) -> Self {
        let fingerprint = kind.fingerprint(status);
        let is_restless = kind.is_restless();
        Self(Rc::new(Node { kind, status, is_restless, fingerprint, signature: OnceCell::new() }))
    }

    pub fn idle(status: Status) -> Self {
        Self::new(Kind::Idle, status)
    }

    pub fn fingerprint(&self) -> u64 {
        self.0.fingerprint
    }

    /// Whether it is `STOP` or `SKIP`.
    pub fn is_finished(&self) -> bool {
        matches!(self.kind, Kind::Idle) && self.status.waits != self.status.ends
    }

    /// About the work of the copy that `edit` makes of a term which something else holds.
    #[inline]
    pub(super) fn steps_to_own(&self) -> usize {
        match &self.kind {
            Kind::Parallel(parallel) if Rc::strong_count(&self.0) > 1 => {
                4 + 2 * parallel.members.distinct().min(64)
            }
            _ => 0,
        }
    }

    /// Changes the term in place, if nothing else holds it.
    pub(super) fn edit(&mut self, status: Status, change: impl FnOnce(&mut Kind)) {
        let node = Rc::make_mut(&mut self.0);
        change(&mut node.kind);
        (node.status, node.fingerprint) = (status, node.kind.fingerprint(status));
        node.is_restless = node.kind.is_restless();
        node.signature.take();
    }

    /// Tries a change that keeps the status and adds no silent step, if nothing else holds the term. Gives whether it was made.
    #[inline]
    pub(super) fn edit_if_owned(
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

    pub(super) fn into_kind(self) -> Kind {
        std::mem::replace(&mut Rc::unwrap_or_clone(self.0).kind, Kind::Idle)
    }
}

impl std::ops::Deref for Term {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}

impl Kind {
    #[inline(always)]
    fn fingerprint(&self, status: Status) -> u64 {
        let content = match self {
            Self::Idle => 0,
            Self::Menu(it) => it.closure.fingerprint(),
            Self::Choice(it) => (it.offers.iter().map(Closure::fingerprint))
                .chain(it.others.iter().map(Term::fingerprint))
                .fold(1, |hash: u64, branch| hash.rotate_left(5) ^ branch),
            Self::Sequence(it) => mix(it.head.fingerprint(), it.rest.fingerprint()),
            Self::Parallel(it) => {
                let flags = u64::from(it.has_stopped) * 2 + u64::from(it.has_ended);
                mix(it.shared.fingerprint() ^ flags, it.members.fingerprint())
            }
            Self::Wrapped(body, wrap) => mix(wrap.fingerprint(), body.fingerprint()),
            Self::Pair(it) => it.fingerprint(),
            Self::Internal(it) => it.branches.iter().map(Stack::fingerprint).fold(2, mix),
        };
        mix(content, u64::from(status.waits) * 2 + u64::from(status.ends))
    }

    #[inline(always)]
    fn is_restless(&self) -> bool {
        match self {
            Self::Idle | Self::Menu(_) => false,
            Self::Choice(it) => it.others.iter().any(|other| other.is_restless),
            Self::Sequence(it) => it.head.is_restless || it.next.iter().any(|it| it.is_restless),
            Self::Parallel(it) => it.members.restless > 0,
            Self::Wrapped(body, wrap) => body.is_restless || wrap.is_restless(),
            Self::Pair(it) => it.is_restless(),
            Self::Internal(_) => true,
        }
    }

    /// Visits the terms directly inside.
    pub fn each_part<'t>(&'t self, mut visit: impl FnMut(&'t Term)) {
        match self {
            Self::Idle | Self::Menu(_) | Self::Internal(_) => {}
            Self::Choice(it) => it.others.iter().for_each(visit),
            Self::Sequence(it) => [&it.head].into_iter().chain(&it.next).for_each(visit),
            Self::Parallel(it) => it.members.iter().for_each(|(member, _)| visit(member)),
            Self::Wrapped(body, _) => visit(body),
            Self::Pair(it) => it.sides.iter().for_each(visit),
        }
    }
}

impl PartialEq for Term {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
            || self.fingerprint() == other.fingerprint()
                && self.status == other.status
                && recurse(|| self.kind == other.kind)
    }
}

impl Eq for Term {}

hash_by_fingerprint!(Term, Stack);

impl PartialEq for Choice {
    fn eq(&self, other: &Self) -> bool {
        self.offers == other.offers
            && self.others == other.others
            && (self.own == other.own || !self.others.iter().any(|it| it.is_restless))
    }
}

impl PartialEq for Internal {
    fn eq(&self, other: &Self) -> bool {
        self.branches == other.branches && self.origin.is_some() == other.origin.is_some()
    }
}

impl PartialEq for Sequence {
    fn eq(&self, other: &Self) -> bool {
        self.head == other.head && self.rest == other.rest
    }
}

impl PartialEq for Parallel {
    fn eq(&self, other: &Self) -> bool {
        (self.has_stopped, self.has_ended) == (other.has_stopped, other.has_ended)
            && self.shared == other.shared
            && self.members == other.members
    }
}

impl Drop for Node {
    #[inline]
    fn drop(&mut self) {
        match &self.kind {
            Kind::Idle | Kind::Menu(_) => {}
            Kind::Choice(choice) if choice.others.is_empty() => {}
            _ => recurse(|| self.kind = Kind::Idle),
        }
    }
}

impl Stack {
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn of(process: Closure) -> Self {
        Self::default().push(process)
    }

    pub fn fingerprint(&self) -> u64 {
        self.0.as_ref().map_or(0, |frame| frame.fingerprint)
    }

    #[must_use]
    pub fn push(self, process: Closure) -> Self {
        let fingerprint = mix(self.fingerprint(), process.fingerprint());
        Self(Some(Rc::new(Frame { process, below: self, fingerprint })))
    }

    pub fn pop(&self) -> Option<(&Closure, &Self)> {
        self.0.as_ref().map(|frame| (&frame.process, &frame.below))
    }

    /// The first process of a stack that was made with one.
    pub fn top(&self) -> &Closure {
        self.pop().expect("a branch is never empty").0
    }

    pub fn iter(&self) -> impl Iterator<Item = &Closure> {
        std::iter::successors(self.pop(), |(_, below)| below.pop()).map(|(process, _)| process)
    }
}

impl PartialEq for Stack {
    fn eq(&self, other: &Self) -> bool {
        let (mut ours, mut theirs) = (self, other);
        loop {
            match (&ours.0, &theirs.0) {
                (Some(one), Some(other)) if Rc::ptr_eq(one, other) => return true,
                (Some(one), Some(other)) if one.process == other.process => {
                    (ours, theirs) = (&one.below, &other.below)
                }
                (one, other) => return one.is_none() && other.is_none(),
            }
        }
    }
}

impl Eq for Stack {}

impl Drop for Frame {
    fn drop(&mut self) {
        let mut below = self.below.0.take();
        while let Some(mut frame) = below.and_then(Rc::into_inner) {
            below = frame.below.0.take();
        }
    }
}
