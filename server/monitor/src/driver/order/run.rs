//! One run: its records, the ways through them, and what its caller is told of them.

use cspe_engine::{Alternatives, Doom, Outcome, State};
use cspe_eval::{Event, Result};

use super::Context;
use super::path::Path;
use super::walk::{DeadEnd, Followed, Progress, Walk, closed_if_few, follow};
use super::window::{Cut, Window};
use crate::driver::record::{Place, Record};
use crate::limits::TASKS_FOR_AN_ENDING;

#[derive(Clone)]
pub enum Run {
    /// No record is in question, and these are all its alternatives. It takes no more memory than they do.
    Settled(Alternatives),
    Open(Box<Open>),
}

#[derive(Clone)]
pub struct Open {
    window: Window,
    walk: Walk,
    stamped: Stamped,
    /// Whether it can end, if a search for that has been finished.
    can_end: Option<bool>,
    has_untried_ways: bool,
}

/// The ways that keep to the order of the time stamps: those that no skew would permit.
#[derive(Clone, Default)]
enum Stamped {
    /// They are all the ways. There has been no choice of record since that was last so, or this was
    /// taken to be so. That can only miss that they have run out.
    #[default]
    All,
    Apart(Box<Walk>),
    /// They are not followed, until all the ways are at one cut with no record taken out of turn.
    Unknown,
}

impl Stamped {
    fn walk(&self) -> Option<&Walk> {
        if let Self::Apart(walk) = self { Some(walk) } else { None }
    }
}

#[derive(Clone)]
pub enum Finding {
    Accepted(Event, Place),
    Rejected(Box<Stuck>),
    Masked(Doom, Place),
    /// The order of the time stamps is no trace, but another gets further.
    Reordered,
}

/// Where the orders that got furthest end.
#[derive(Clone)]
pub struct Stuck {
    pub record: Record,
    pub outcome: Outcome,
    pub states: Alternatives,
    /// The states have all that their silent steps reach.
    pub is_closed: bool,
    /// The next record of each other source, with what comes of it if it may come next.
    pub others: Vec<(Record, Option<Outcome>)>,
    /// The run has no other record in question.
    pub is_last: bool,
}

impl Run {
    pub fn start(context: Context, state: State) -> Result<Self> {
        Ok(match closed_if_few(context, [state.clone()])? {
            Some(closed) => Self::Settled(closed),
            None => Self::opened(Walk::new(context, Alternatives::just([state]), false)?),
        })
    }

    fn opened(walk: Walk) -> Self {
        let (window, stamped, can_end, has_untried_ways) = Default::default();
        Self::Open(Box::new(Open { window, walk, stamped, can_end, has_untried_ways }))
    }

    fn open(&mut self, context: Context) -> Result<&mut Open> {
        if let Self::Settled(alternatives) = self {
            *self = Self::opened(Walk::new(context, alternatives.clone(), true)?);
        }
        let Self::Open(open) = self else { unreachable!("it has just been opened") };
        Ok(open)
    }

    /// Takes an event that surely comes next, if that needs no window. Gives `None` if it does need one.
    #[inline(always)]
    pub fn take(
        &mut self,
        context: Context,
        event: &Event,
        is_tick: bool,
    ) -> Result<Option<Outcome>> {
        let Self::Settled(alternatives) = self else { return Ok(None) };
        Ok(match follow(context, alternatives, event, is_tick)? {
            Followed::Accepted { is_closed: true } => Some(Outcome::Accepted),
            Followed::Accepted { is_closed: false } => {
                tracing::debug!("silent steps reach many states, so they are searched");
                *self = Self::opened(Walk::new(context, alternatives.clone(), false)?);
                Some(Outcome::Accepted)
            }
            Followed::Rejected(outcome) => Some(outcome),
            Followed::TooMany => None,
        })
    }

    /// Adds a record, which is no earlier than those before it.
    pub fn push(&mut self, context: Context, record: Record) -> Result<()> {
        self.open(context).map(|open| open.window.push(record))
    }

    /// Says that so many ticks will be pushed, and then the run's first record.
    pub fn expect_first_record(&mut self, context: Context, ticks: usize) -> Result<()> {
        self.open(context).map(|open| open.window.before_first_record(ticks))
    }

    /// Gets through one more record. All that may come in its stead must have been pushed.
    pub fn advance(&mut self, context: Context, findings: &mut Vec<Finding>) -> Result<()> {
        let Self::Open(open) = self else { return Ok(()) };
        open.advance(context, findings)?;
        // A window that will soon be needed again is worth keeping, unless there is one for each key.
        if open.window.is_empty()
            && context.is_ordered | context.is_keyed
            && open.stamped.walk().is_none()
            && let Some((_, alternatives)) = &open.walk.following
            && !(open.walk.mixes_orders && alternatives.states().len() > 1)
        {
            *self = Self::Settled(alternatives.clone());
        }
        Ok(())
    }

    /// After the last record: searches for an ending, to the limit if it `must_end`, and tells the order.
    pub fn conclude(
        &mut self,
        context: Context,
        (may_end, must_end): (bool, bool),
        findings: &mut Vec<Finding>,
    ) -> Result<()> {
        let Self::Open(open) = self else { return Ok(()) };
        let Open { window, walk, can_end, has_untried_ways, .. } = &mut **open;
        if let Some(path) = walk.try_to_follow_at_last(context)?
            && let Some((cut, _)) = &walk.following
        {
            tell(window, &path, cut, findings);
        }
        if walk.following.is_some() {
            return Ok(());
        }
        let is_unstable = walk.search.deepest().any(|it| it.1.term().may_be_unstable);
        let was_behind = !walk.search.has_caught_up();
        let most = if must_end { usize::MAX } else { TASKS_FOR_AN_ENDING };
        *can_end = match may_end.then(|| walk.seek_end(context, window, most)) {
            None => Some(false),
            // The log is accepted either way, so an error in looking further must not take its verdict.
            Some(Err(_)) if !must_end && !context.engine.eval.meter.is_cancelled() => None,
            Some(found) => found?,
        };
        *has_untried_ways = is_unstable || was_behind && !walk.search.has_caught_up();
        if let Some(first) = walk.furthest().first() {
            tell(window, &first.path, &first.cut, findings);
        }
        Ok(())
    }

    /// Its alternatives, if they are all that there are.
    pub fn alternatives(&self) -> Option<&Alternatives> {
        match self {
            Self::Settled(alternatives) => Some(alternatives),
            Self::Open(open) => open.walk.following.as_ref().map(|it| &it.1),
        }
    }

    /// The states that have got furthest, and whether they have all that their silent steps reach.
    pub fn states(&self) -> (Alternatives, bool) {
        match (self.alternatives(), self) {
            (None, Self::Open(open)) => {
                (Alternatives::just(open.walk.search.deepest().map(|it| it.1.clone())), false)
            }
            (all, _) => (all.cloned().expect("a run that is not searched has alternatives"), true),
        }
    }

    /// Whether ways that have not been tried may lead to further states than [`Self::states`].
    pub fn is_behind(&self) -> bool {
        matches!(self, Self::Open(open) if open.walk.following.is_none() && !open.walk.search.has_caught_up())
    }

    pub fn can_end(&self) -> Option<bool> {
        match (self.alternatives(), self) {
            (None, Self::Open(open)) => {
                open.can_end.or(open.walk.search.deepest().any(|it| it.1.can_end()).then_some(true))
            }
            (all, _) => all.map(|it| it.status().ends),
        }
    }

    pub fn has_ended(&self) -> bool {
        self.alternatives().is_some_and(|it| !it.status().waits)
    }

    /// If all its ways have come to these alternatives: how many records it has been given since.
    pub fn records_since(&self, alternatives: &Alternatives) -> Option<usize> {
        let Self::Open(open) = self else {
            return (self.alternatives()? == alternatives).then_some(0);
        };
        let (Open { window, walk, .. }, is_same) = (&**open, self.alternatives()? == alternatives);
        let (cut, _) = walk.following.as_ref()?;
        (is_same && cut.low == window.ready && window.has_begun(cut))
            .then(|| window.end() - cut.low)
    }

    pub fn has_untried_ways(&self) -> bool {
        matches!(self, Self::Open(open) if open.has_untried_ways)
    }

    /// How many records it has been given, and has not told of.
    pub fn records_in_question(&self) -> usize {
        if let Self::Open(open) = self { open.window.untold() } else { 0 }
    }

    /// The record whose turn it is, by the time stamps.
    pub fn record_in_turn(&self) -> Option<&Record> {
        let Self::Open(open) = self else { return None };
        open.window.get(open.window.ready.checked_sub(1)?)
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        match self {
            Self::Settled(_) => 0,
            Self::Open(open) => {
                let searches =
                    open.stamped.walk().into_iter().chain([&open.walk]).map(|it| it.search.bytes);
                open.window.bytes + searches.sum::<usize>()
            }
        }
    }
}

impl Open {
    fn advance(&mut self, context: Context, findings: &mut Vec<Finding>) -> Result<()> {
        let Self { window, walk, stamped, .. } = self;
        if !context.tries_stamps {
            *stamped = Stamped::Unknown;
        } else if matches!(stamped, Stamped::All) && window.is_ambiguous(window.ready, context.skew)
        {
            *stamped = Stamped::Apart(Box::new(walk.clone()));
        }
        window.ready += 1;
        let progress = walk.advance(context, window, context.skew)?;
        let masked = walk.search.masked.drain(..);
        findings.extend(masked.map(|(number, doom)| Finding::Masked(doom, window[number].place())));
        let is_stuck = matches!(progress, Progress::Stuck);
        match (progress, &walk.following) {
            (Progress::Took(number, masked), _) => {
                findings.extend(masked.map(|doom| Finding::Masked(doom, window[number].place())));
                tell_one(window, number, findings);
            }
            (Progress::Met(path), Some((cut, _))) => tell(window, &path, cut, findings),
            (Progress::Stuck, _) => self.reject(context, findings)?,
            _ if context.is_ordered => tell_one(window, window.ready - 1, findings),
            _ => {}
        }
        self.advance_by_stamps(context, is_stuck, findings);
        let Self { window, walk, stamped, .. } = self;
        let low =
            stamped.walk().into_iter().chain([&*walk]).map(Walk::low).min().unwrap_or_default();
        if !context.tells_order {
            window.before(low).for_each(|number| tell_one(window, number, findings));
        }
        window.release(low);
        Ok(())
    }

    fn advance_by_stamps(
        &mut self,
        context: Context,
        was_stuck: bool,
        findings: &mut Vec<Finding>,
    ) {
        let is_in_turn =
            self.walk.following.as_ref().is_some_and(|it| it.0.low == self.window.ready);
        if let Stamped::Apart(stamped) = &mut self.stamped {
            let context = Context { tells_order: false, ..context };
            match (!was_stuck).then(|| stamped.advance(context, &self.window, 0)) {
                Some(Ok(Progress::Stuck)) => findings.push(Finding::Reordered),
                Some(Ok(_)) if !is_in_turn || stamped.following != self.walk.following => {
                    return stamped.search.masked.clear();
                }
                Some(Ok(_) | Err(_)) | None => {}
            }
            self.stamped = Stamped::Unknown;
        }
        if is_in_turn {
            self.stamped = Stamped::All;
        }
    }

    #[cold]
    fn reject(&mut self, context: Context, findings: &mut Vec<Finding>) -> Result<()> {
        let Self { window, walk, .. } = self;
        let DeadEnd { cut, path, states, number, outcome } = walk.dead_end(context, window)?;
        let permitted = window.permitted(&cut, context.skew);
        let mut others = Vec::new();
        for other in window.heads(&cut).into_iter().filter(|&it| it != number) {
            let mut outcome = permitted.contains(&other).then_some(Outcome::Refused);
            for state in states.states().filter(|_| permitted.contains(&other)) {
                let successors = state.after(context.engine, &window[other].event)?;
                if let Some(doom) = successors.into_iter().find_map(|it| it.err()) {
                    outcome = Some(Outcome::Failed(doom));
                    break;
                }
            }
            others.push((window[other].clone(), outcome));
        }
        // Going on from several cuts, it is not yet known which records came before this one.
        let only = (context.tells_order || !context.keep_going).then_some((&cut, &path));
        only.iter().for_each(|(cut, path)| tell(window, path, cut, findings));
        window.tell(number);
        let (record, is_closed) = (window[number].clone(), walk.following.is_some());
        let is_last = window.untold() == 0;
        let stuck = Stuck { record, outcome, states, is_closed, others, is_last };
        findings.push(Finding::Rejected(Box::new(stuck)));
        if context.keep_going {
            walk.drop_record(context, window, number, only)?;
        }
        Ok(())
    }
}

/// Tells of the records before a cut: along the path if the order is wanted, and else by their time stamps.
fn tell(window: &mut Window, path: &Path, cut: &Cut, findings: &mut Vec<Finding>) {
    for number in path.numbers().into_iter().chain(window.taken(cut)) {
        tell_one(window, number, findings);
    }
}

#[inline]
fn tell_one(window: &mut Window, number: usize, findings: &mut Vec<Finding>) {
    findings.extend(window.tell(number).map(|it| Finding::Accepted(it.event.clone(), it.place())));
}
