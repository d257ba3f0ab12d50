//! All that a search knows of processes. Terms, events and operators are numbers that a [`Source`] gives out.

use std::rc::Rc;

use smallvec::SmallVec;

/// A state of a process. Two have the same number only if they are equal, and never by a hash.
pub type Term = u32;
pub type Event = u32;
pub type Operator = u32;
/// An evaluation error, which the source keeps.
pub type Fault = u32;
/// Under a priority, a set of events that yield to the same others.
pub type Rank = u32;
/// A prefix or a `FAIL`, whose coverage is wanted.
pub type Site = u32;

/// An event, or a silent step. The silent step sorts last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(pub(crate) u32);

impl Label {
    pub const SILENT: Self = Self(u32::MAX);
    /// Ending, in a set of events on offer. It is never the label of a move.
    pub const END: Self = Self(u32::MAX - 1);

    pub fn of(event: Event) -> Self {
        Self(event)
    }

    pub fn event(self) -> Option<Event> {
        (self < Self::END).then_some(self.0)
    }
}

/// The outermost fixed structure of a term.
pub enum Shape {
    Component,
    /// Many copies of one process. The source counts them, where a network would tell them apart.
    Copies,
    /// An operator that stays while its parts move, ends when all do, and is doomed when any is.
    Operator(Operator, Vec<Term>),
    Compressed(Operator, Equivalence, Term),
    /// One component, whose running part may be a format of its own: see `network/enclosures`.
    Around(Operator, Around, Term),
    /// Likewise under a priority, which must see all the moves of its part at once.
    Prioritised(Operator, Term),
}

/// An operator around a running process that does not stay in place. Rules cannot express one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Around {
    /// With what follows, which is viable.
    Sequence(Term),
    /// With the handler, unless it is doomed.
    Throw(Option<Term>),
    /// With the fallback, unless it is doomed.
    Timeout(Option<Term>),
    /// A choice or an interrupt, with its other operand. [`Source::assemble`] takes that as a second part.
    Rival(Term, Winner),
}

impl Around {
    /// Whether an event of the running process settles it, unless that is shared.
    pub(crate) fn is_open(self) -> bool {
        matches!(self, Self::Timeout(_) | Self::Rival(_, Winner::Running | Winner::Either))
    }
}

/// The side whose event abandons the other, unless they take it together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Winner {
    Running,
    Rival,
    Either,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Equivalence {
    Strong,
    /// Branching bisimulation that preserves divergence.
    Branching,
}

/// A part once it is compressed.
#[derive(Clone)]
pub struct Minimised {
    /// The targets of its moves are positions in it, and it starts at the first. A part that meets an error
    /// alone has none.
    pub table: Option<Rc<[Moves]>>,
    /// The states that it had.
    pub before: usize,
    /// Those, and the states that the compressed parts inside it had.
    pub explored: usize,
}

/// What an operator makes of an event of one of its parts. In `P [a <-> b] Q`, P's `a` and Q's `b`
/// both have the meeting `b`, and are seen as silent.
#[derive(Clone, Copy, Debug)]
pub struct Route {
    /// With this, every part must take an event that meets at the same one.
    pub meeting: Option<Event>,
    pub seen_as: Label,
}

pub type Routes = SmallVec<[Route; 1]>;

/// Which of a term's moves are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    /// All. Fields that are too large are sampled.
    Whole,
    /// All, of a part of a network. What depends on the other parts is left [`Unsettled`].
    Part,
    /// Only the silent steps. Events are then asked about one at a time, by [`Source::after`].
    Silent,
}

#[derive(Clone, Debug, Default)]
pub struct Moves {
    /// A move with no target is fatal.
    pub steps: Vec<(Label, Option<Term>)>,
    pub can_end: bool,
    /// The term *at rest*, if that is another: once each side of a parallel in it that can end has
    /// ended. Silent steps lead there, but are not in `steps`. What it can refuse is read from there.
    pub rest: Option<Term>,
    /// Some events were left out. The silent steps are always all there, or else there is a fault.
    pub is_partial: bool,
    /// Of a part, it is one that no other part can prevent.
    pub fault: Option<Fault>,
    pub unsettled: Option<Box<Unsettled>>,
    /// The sites of the steps. There are none unless coverage is wanted.
    pub sites: Vec<StepSite>,
}

/// What a part may do beside its steps, if the other parts let it.
#[derive(Clone, Debug, Default)]
pub struct Unsettled {
    /// The events that meet an evaluation error.
    pub broken: Vec<(Label, Fault)>,
    /// The starts of events that have too many values to list, as `c.1` is for `c.1?x`. They are numbered as events are.
    pub awaited: Vec<Event>,
}

/// A site that takes part in the step with this label and target, or makes it fatal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StepSite {
    pub label: Label,
    pub target: Option<Term>,
    pub site: Site,
}

impl Moves {
    pub(crate) fn are_all_known(&self) -> bool {
        !self.is_partial && self.fault.is_none() && self.unsettled.is_none()
    }

    /// Adds the silent step by which sides of parallels end, which is otherwise left implicit.
    pub(crate) fn make_rest_explicit(&mut self) {
        self.steps.extend(self.rest.take().map(|rest| (Label::SILENT, Some(rest))));
    }

    /// Puts the steps in the order of their labels, each once.
    pub(crate) fn sort_steps(&mut self) {
        let order = |&(label, target): &(Label, Option<Term>)| {
            u64::from(label.0) << 32 | u64::from(target.map_or(0, |it| it.wrapping_add(1)))
        };
        self.steps.sort_unstable_by_key(order);
        self.steps.dedup();
    }

    /// Gives every target another number.
    pub(crate) fn retarget(&mut self, new: impl Fn(Term) -> Term) {
        let steps = self.steps.iter_mut().map(|(_, target)| target);
        let targets = steps.chain(self.sites.iter_mut().map(|it| &mut it.target));
        targets.chain([&mut self.rest]).flatten().for_each(|it| *it = new(*it));
    }

    pub(crate) fn viable(&self) -> impl Iterator<Item = (Label, Term)> {
        self.steps.iter().filter_map(|&(label, target)| Some((label, target?)))
    }
}

/// Why a search cannot go on as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Cancelled,
    Cut(Cut),
    Fault(Fault),
    /// This term cannot be searched in parts.
    Indivisible(Term),
    /// More is to be minimised or compressed, or open choices are to be left to the source. The search must begin again.
    Restart,
}

impl Halt {
    /// Asks for `term` to be left whole, and traces why.
    pub(crate) fn indivisible(term: Term, why: &str) -> Self {
        tracing::debug!(term, why, "a term cannot be searched in parts");
        Self::Indivisible(term)
    }
}

/// The limit that a search met.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    States,
    Memory,
    Time,
    /// The source's work.
    Work,
    /// The states of the component that starts as this term.
    Component(Term),
}

pub trait Source {
    /// Whether it is worth taking apart. Unlike [`Source::shape`], this numbers nothing.
    fn has_network(&self, term: Term) -> bool;

    /// A small number for where a term's network is written, by which a process that spawns is told.
    fn place(&mut self, term: Term) -> u32;

    /// Operators that do the same have the same number.
    fn shape(&mut self, term: Term) -> Shape;

    /// The inverse of [`Source::shape`].
    fn assemble(&mut self, operator: Operator, parts: &[Term]) -> Result<Term, Halt>;

    /// `SKIP`
    fn ended(&mut self) -> Term;

    /// With no route the event is blocked. `None` if it is an error for it to happen.
    fn routes(&mut self, operator: Operator, part: usize, event: Event) -> Option<Routes>;

    /// At least the routes of all the events that start so, as routes of starts. `None` if one may be an error.
    fn routes_of_start(&mut self, operator: Operator, part: usize, start: Event) -> Option<Routes>;

    fn starts_with(&self, event: Event, start: Event) -> bool;

    /// The event by which a part comes to a meeting.
    fn at_meeting(&mut self, operator: Operator, part: usize, meeting: Event) -> Event;

    /// At least the events of its parts that are seen as this one.
    fn seen_as(&mut self, operator: Operator, event: Event) -> Vec<Event>;

    /// An event that has one under a priority yields to silent steps, to ending, and to the events above it.
    fn rank(&mut self, operator: Operator, event: Event) -> Option<Rank>;

    fn is_above(&self, event: Event, rank: Rank) -> bool;

    /// Whether an event is in the set of a throw, or among those that rivals share.
    fn names(&self, operator: Operator, event: Event) -> bool;

    fn moves(&mut self, term: Term, listing: Listing) -> Result<Moves, Halt>;

    /// The viable terms after one event.
    fn after(&mut self, term: Term, event: Event) -> Result<Vec<Term>, Halt>;

    /// The steps on one event, fatal ones too, with their sites.
    fn moves_on(&mut self, term: Term, event: Event) -> Result<Moves, Halt>;

    /// What an earlier search has made of a term, if the source keeps that.
    fn recall(&mut self, _: Term, _keeps_silent_steps: bool) -> Option<Minimised> {
        None
    }

    fn keep(&mut self, _: Term, _keeps_silent_steps: bool, _: &Minimised) {}

    /// From now on, allows so much of the work that a search may do.
    fn allow_work(&mut self, percent: u64);

    /// About the bytes that its terms take.
    fn memory(&self) -> usize;
}
