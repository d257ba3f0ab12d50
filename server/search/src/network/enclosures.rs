//! What the operators between a host and its format mean. This file works on terms, and `hostings` turns
//! its answers into numbers.
//!
//! `((P ||| Q) ; R) [] a -> S` is a format with two *enclosures*: a `;` before R, and around that a choice whose
//! other branch, its *rival*, is `a -> S`. The enclosures are all of the host's state. A step rises through them
//! from the inside, and each keeps it, changes its *course* or blocks it:
//!
//! | enclosure | a step from inside it | its own steps |
//! |---|---|---|
//! | `P ; Q` | keeps it. An ending becomes a silent step to Q. | none |
//! | `P [| A |> Q` | keeps it. A viable one on an event of A leads to Q. | none |
//! | `P [> Q` | drops it on an event | a silent step to Q |
//! | a choice or an interrupt | is joined with each of the rival's on an event that they share. Any other event drops it, if that side can win. | the rival's, likewise |
//!
//! So in the example an event of P leaves the host with the `;` alone. That is the state which `(P' ||| Q) ; R` has
//! wherever it is met. Once a step leaves the format, the source puts the remaining enclosures around its target.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::context::Context;
use crate::{Around, Fault, Halt, Label, Listing, Operator, Site, Term, Unsettled, Winner};

pub(super) type Enclosure = (Operator, Around);

/// What a step makes of a host.
#[derive(Clone)]
pub(super) enum Course {
    /// The format runs on in these enclosures, of which the innermost is first.
    Stays(Vec<Enclosure>),
    Leaves(Term),
    Fatal,
    Broken(Fault),
}

#[derive(Clone)]
pub(super) struct Way {
    pub label: Label,
    pub course: Course,
    /// Those of the rivals that take part.
    pub sites: SmallVec<[Site; 2]>,
}

/// What a host does beside the steps of its format.
#[derive(Default)]
pub(super) struct Own {
    pub ways: Vec<Way>,
    /// Where the format's ending leads, unless it ends the host.
    pub after_ending: Option<Course>,
    pub can_end: bool,
    pub fault: Option<Fault>,
    /// Whether a rival has any, alone or with the format.
    pub has_broken_moves: bool,
    /// Whether some event of the format may lead where none of its events has yet.
    pub awaits_events: bool,
}

/// A rival in one of its states.
struct Rival {
    /// In the order of their labels. Each leaves for the rival's next term, if it is viable.
    ways: Vec<Way>,
    can_end: bool,
    fault: Option<Fault>,
}

/// The rivals that have been met. One whose moves cannot all be listed is `None`.
#[derive(Default)]
pub(super) struct Rivals(FxHashMap<Term, Option<Rival>>);

impl Way {
    fn plain(label: Label, course: Course) -> Self {
        Self { label, course, sites: SmallVec::new() }
    }
}

impl Course {
    fn to(target: Option<Term>) -> Self {
        target.map_or(Self::Fatal, Self::Leaves)
    }

    /// The same, with an enclosure still around it.
    fn within(self, cx: &mut Context, (operator, around): Enclosure) -> Result<Self, Halt> {
        Ok(match self {
            Self::Stays(mut enclosures) => {
                enclosures.push((operator, around));
                Self::Stays(enclosures)
            }
            Self::Leaves(term) => Self::Leaves(enclosed(cx, term, (operator, around))?),
            Self::Fatal | Self::Broken(_) => self,
        })
    }

    /// The same, joined with a step of the enclosure's rival. An error counts before a `FAIL`.
    fn beside(
        self,
        cx: &mut Context,
        (operator, winner): (Operator, Winner),
        theirs: &Self,
    ) -> Result<Self, Halt> {
        match (self, theirs) {
            (ours, &Self::Leaves(next)) => ours.within(cx, (operator, Around::Rival(next, winner))),
            (ours @ Self::Broken(_), _) => Ok(ours),
            (_, theirs) => Ok(theirs.clone()),
        }
    }
}

pub(super) fn enclosed(
    cx: &mut Context,
    term: Term,
    (operator, around): Enclosure,
) -> Result<Term, Halt> {
    match around {
        Around::Rival(rival, _) => cx.source.assemble(operator, &[term, rival]),
        Around::Sequence(_) | Around::Throw(_) | Around::Timeout(_) => {
            cx.source.assemble(operator, &[term])
        }
    }
}

impl Rivals {
    /// The first of these that a host cannot run. Its rival has moves that are not listed; or it is the left
    /// of an interrupt and has come to a network, which would never be split while the right is hosted.
    pub fn misfit(
        &mut self,
        cx: &mut Context,
        enclosures: &[Enclosure],
    ) -> Result<Option<Around>, Halt> {
        for &(_, around) in enclosures {
            let Around::Rival(term, winner) = around else { continue };
            let rival = match self.0.entry(term) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(Rival::of(cx, term)?),
            };
            if rival.is_none() || winner == Winner::Running && cx.source.has_network(term) {
                return Ok(Some(around));
            }
        }
        Ok(None)
    }

    fn get(&self, term: Term) -> &Rival {
        self.0[&term].as_ref().expect("a host's enclosures have no misfit")
    }

    /// What becomes of a step of the format. There is no way if it is blocked.
    pub fn of_format(
        &self,
        cx: &mut Context,
        enclosures: &[Enclosure],
        label: Label,
    ) -> Result<Vec<Way>, Halt> {
        self.rise(cx, Way::plain(label, Course::Stays(Vec::new())), enclosures)
    }

    pub fn own(&self, cx: &mut Context, enclosures: &[Enclosure]) -> Result<Own, Halt> {
        let mut own = Own { after_ending: self.ending(cx, enclosures)?, ..Own::default() };
        for (at, &(operator, around)) in enclosures.iter().enumerate() {
            let (inner, outer) = (&enclosures[..at], &enclosures[at + 1..]);
            match around {
                Around::Sequence(_) => {}
                Around::Throw(_) => own.awaits_events = true,
                Around::Timeout(next) => {
                    let way = Way::plain(Label::SILENT, Course::to(next));
                    own.ways.extend(self.rise(cx, way, outer)?);
                }
                Around::Rival(term, winner) => {
                    let rival = self.get(term);
                    for mut way in rival.ways.iter().cloned() {
                        own.has_broken_moves |= matches!(way.course, Course::Broken(_));
                        let event = way.label.event();
                        if event.is_some_and(|it| cx.source.names(operator, it)) {
                            own.awaits_events = true;
                            continue;
                        } else if event.is_none() || winner == Winner::Running {
                            let running = Course::Stays(inner.to_vec());
                            way.course = running.beside(cx, (operator, winner), &way.course)?;
                        }
                        own.ways.extend(self.rise(cx, way, outer)?);
                    }
                    if rival.can_end {
                        let next = self.ending(cx, outer)?;
                        own.can_end |= next.is_none();
                        own.ways.extend(next.map(|it| Way::plain(Label::SILENT, it)));
                    }
                    own.fault = own.fault.or(rival.fault);
                }
            }
        }
        Ok(own)
    }

    /// The course of the silent step that the first `;` makes of an ending inside these, if there is one.
    fn ending(&self, cx: &mut Context, enclosures: &[Enclosure]) -> Result<Option<Course>, Halt> {
        for (at, &(_, around)) in enclosures.iter().enumerate() {
            if let Around::Sequence(next) = around {
                let mut outer = enclosures[at + 1..].iter();
                return outer
                    .try_fold(Course::Leaves(next), |it, &one| it.within(cx, one))
                    .map(Some);
            }
        }
        Ok(None)
    }

    /// What enclosures make of a step from inside them.
    fn rise(&self, cx: &mut Context, way: Way, enclosures: &[Enclosure]) -> Result<Vec<Way>, Halt> {
        let (label, mut ways) = (way.label, vec![way]);
        for &(operator, around) in enclosures {
            let is_event = label != Label::SILENT;
            let is_named = label.event().is_some_and(|it| cx.source.names(operator, it));
            for Way { course, sites, .. } in std::mem::take(&mut ways) {
                let course = match (around, course) {
                    (Around::Rival(term, winner), course) if is_named => {
                        for theirs in self.get(term).ways_by(label) {
                            cx.charge(size_of::<Way>())?;
                            let course = course.clone();
                            let course = course.beside(cx, (operator, winner), &theirs.course)?;
                            let sites = sites.iter().chain(&theirs.sites).copied().collect();
                            ways.push(Way { label, course, sites });
                        }
                        continue;
                    }
                    (Around::Throw(handler), Course::Stays(_) | Course::Leaves(_)) if is_named => {
                        Course::to(handler)
                    }
                    (_, course) if is_event && around.is_open() => course,
                    (_, course) => course.within(cx, (operator, around))?,
                };
                ways.push(Way { label, course, sites });
            }
        }
        Ok(ways)
    }
}

impl Rival {
    fn of(cx: &mut Context, term: Term) -> Result<Option<Self>, Halt> {
        let mut moves = cx.source.moves(term, Listing::Part)?;
        let Unsettled { broken, awaited } =
            moves.unsettled.take().map(|it| *it).unwrap_or_default();
        if moves.is_partial || !awaited.is_empty() {
            return Ok(None);
        }
        // Ending its sides is a true silent step, which only a component's own state may leave out.
        moves.make_rest_explicit();
        moves.sort_steps();
        moves.sites.sort_unstable();
        let way = |&(label, target): &(Label, Option<Term>)| {
            let first = moves.sites.partition_point(|it| (it.label, it.target) < (label, target));
            let sites = moves.sites[first..].iter();
            let sites = sites.take_while(|it| (it.label, it.target) == (label, target));
            Way { label, course: Course::to(target), sites: sites.map(|it| it.site).collect() }
        };
        let broken = broken.into_iter().map(|(label, it)| Way::plain(label, Course::Broken(it)));
        let mut ways: Vec<_> = moves.steps.iter().map(way).chain(broken).collect();
        ways.sort_by_key(|it| it.label);
        cx.charge(2 * size_of::<Self>() + size_of_val(&ways[..]))?;
        Ok(Some(Self { ways, can_end: moves.can_end, fault: moves.fault }))
    }

    fn ways_by(&self, label: Label) -> impl Iterator<Item = &Way> {
        let first = self.ways.partition_point(|it| it.label < label);
        self.ways[first..].iter().take_while(move |it| it.label == label)
    }
}
