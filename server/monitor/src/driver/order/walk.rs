//! All the ways through a window's records: followed at once while that is easy, and else searched.

use cspe_engine::{Alternatives, Doom, Outcome, State};
use cspe_eval::{ErrorKind, Event, Result};
use cspe_logs::Nanos;

use super::Context;
use super::path::Path;
use super::search::{Course, Pair, Search};
use super::window::{Cut, Window};
use crate::limits::{FEW_SILENT_STATES, RECORDS_BETWEEN_TRIES};

/// What came of giving all the alternatives an event.
pub enum Followed {
    /// With whether they have all that their silent steps reach.
    Accepted {
        is_closed: bool,
    },
    Rejected(Outcome),
    /// They would become too many, and are as they were.
    TooMany,
}

/// Gives an event to all the alternatives. A tick passes over those that have ended.
#[inline(always)]
pub fn follow(
    context: Context,
    alternatives: &mut Alternatives,
    event: &Event,
    is_tick: bool,
) -> Result<Followed> {
    let ended = if is_tick { alternatives.states().find(State::has_ended) } else { None };
    let outcome = match alternatives.take(context.engine, event) {
        Err(error) if error.kind == ErrorKind::Limit && context.most_alternatives.is_none() => {
            return Ok(Followed::TooMany);
        }
        outcome => outcome?,
    };
    match (outcome, ended) {
        (Outcome::Accepted, None) if !alternatives.may_be_unstable() => {
            return Ok(Followed::Accepted { is_closed: true });
        }
        (Outcome::Accepted, ended) => {
            *alternatives = Alternatives::just(alternatives.states().chain(ended))
        }
        (_, Some(ended)) => *alternatives = Alternatives::just([ended]),
        (rejection, None) => return Ok(Followed::Rejected(rejection)),
    }
    let closed = closed_if_few(context, alternatives.states())?;
    let is_closed = closed.map(|closed| *alternatives = closed).is_some();
    Ok(Followed::Accepted { is_closed })
}

/// Some states with all that their silent steps reach, if that is few.
pub fn closed_if_few(
    context: Context,
    states: impl IntoIterator<Item = State>,
) -> Result<Option<Alternatives>> {
    match Alternatives::within(context.engine, states, FEW_SILENT_STATES) {
        Ok((closed, is_whole)) => Ok(is_whole.then_some(closed)),
        // The search may not need the step that met it.
        Err(error) if error.kind == ErrorKind::Limit => Ok(None),
        Err(error) => Err(error),
    }
}

#[derive(Clone, Default)]
pub struct Walk {
    /// While there is no search: the one cut, and the alternatives there.
    pub following: Option<(Cut, Alternatives)>,
    pub search: Search,
    /// How many records it has got through.
    depth: usize,
    /// The depth before which following is not tried again, and how long the last wait was.
    retry: (usize, usize),
    /// Its alternatives may come of different orders, so that one reaches a `FAIL` is no sign of a fault.
    pub mixes_orders: bool,
}

/// What a walk has found out in getting through one more record.
pub enum Progress {
    /// Every way takes this record next, perhaps with a `FAIL` masked.
    Took(usize, Option<Doom>),
    /// It has searched, and all the ways that are left have come together along this path.
    Met(Path),
    Searching,
    Stuck,
}

/// A cut at which the ways that got furthest end, and the record that is blamed.
pub struct DeadEnd {
    pub cut: Cut,
    pub path: Path,
    pub states: Alternatives,
    pub number: usize,
    pub outcome: Outcome,
}

impl Walk {
    pub fn new(context: Context, alternatives: Alternatives, is_closed: bool) -> Result<Self> {
        let mut walk = Self { following: Some((Cut::default(), alternatives)), ..Self::default() };
        if !is_closed {
            walk.start_searching(context)?;
        }
        Ok(walk)
    }

    fn start_searching(&mut self, context: Context) -> Result<()> {
        let Some((cut, alternatives)) = self.following.take() else { return Ok(()) };
        let pair = |state| Pair { cut: cut.clone(), state, path: Path::default() };
        self.search.start(context, self.depth, alternatives.states().map(pair))
    }

    /// No way will need a record before this one again.
    pub fn low(&self) -> usize {
        self.following.as_ref().map_or_else(|| self.search.low(), |(cut, _)| cut.low)
    }

    /// Gets through one more record.
    pub fn advance(&mut self, context: Context, window: &Window, skew: Nanos) -> Result<Progress> {
        if let Some((cut, alternatives)) = &mut self.following {
            let permitted = window.permitted(cut, skew);
            self.mixes_orders =
                permitted.len() > 1 || self.mixes_orders && alternatives.states().len() > 1;
            if let [number] = permitted[..] {
                let record = &window[number];
                context.engine.take_masked();
                let followed = match record.is_tick() && !window.has_begun(cut) {
                    true => Followed::Accepted { is_closed: true },
                    false => follow(context, alternatives, &record.event, record.is_tick())?,
                };
                match followed {
                    Followed::Accepted { is_closed } => {
                        (*cut, self.depth) = (window.after(cut, number), self.depth + 1);
                        let masked = context.engine.take_masked().filter(|_| !self.mixes_orders);
                        if !is_closed {
                            tracing::debug!("silent steps reach many states, so they are searched");
                            self.start_searching(context)?;
                        }
                        return Ok(Progress::Took(number, masked));
                    }
                    Followed::Rejected(_) => return Ok(Progress::Stuck),
                    Followed::TooMany => {
                        tracing::debug!(
                            "the alternatives are too many to follow, so they are searched"
                        )
                    }
                }
            }
            self.start_searching(context)?;
        }
        self.mixes_orders |= !context.is_ordered;
        let course = Course { window, skew, target: self.depth + 1 };
        if self.search.reach(context, course, usize::MAX)? != Some(true) {
            return Ok(Progress::Stuck);
        }
        self.depth += 1;
        Ok(self.try_to_follow(context)?.map_or(Progress::Searching, Progress::Met))
    }

    /// Ends the search, if all its ways have come to one cut and a few states. Gives their path.
    fn try_to_follow(&mut self, context: Context) -> Result<Option<Path>> {
        if self.following.is_some() || !self.search.has_caught_up() || self.depth < self.retry.0 {
            return Ok(None);
        }
        let Some((cut, _, path)) = self.search.deepest().next() else { return Ok(None) };
        let is_path = |other: &Path| path.is_none_or(|it| it.is(other));
        if !self.search.deepest().all(|it| it.0 == cut && it.2.is_none_or(is_path)) {
            return Ok(None);
        }
        let states = self.search.deepest().map(|(_, state, _)| state.clone());
        let Some(closed) = closed_if_few(context, states)? else {
            let wait = (2 * self.retry.1).clamp(1, RECORDS_BETWEEN_TRIES);
            self.retry = (self.depth + wait, wait);
            return Ok(None);
        };
        let (cut, path) = (cut.clone(), path.cloned().unwrap_or_default());
        self.search.clear();
        self.following = Some((cut, closed));
        Ok(Some(path))
    }

    pub fn try_to_follow_at_last(&mut self, context: Context) -> Result<Option<Path>> {
        self.retry.0 = 0;
        self.try_to_follow(context)
    }

    /// Looks for a way on which the process can end after the last record, in at most so many tasks.
    pub fn seek_end(
        &mut self,
        context: Context,
        window: &Window,
        most: usize,
    ) -> Result<Option<bool>> {
        let course = Course { window, skew: context.skew, target: self.depth + 1 };
        self.search.reach(context, course, most)
    }

    /// The furthest place that has the most records. Of several, one where a `FAIL` says most, and then the
    /// one nearest to the order of the time stamps.
    pub fn dead_end(&self, context: Context, window: &Window) -> Result<DeadEnd> {
        let pairs = self.furthest();
        let mut ranked = Vec::new();
        for (at, Pair { cut, state, .. }) in pairs.iter().enumerate() {
            let number = window.permitted(cut, context.skew)[0];
            let is_fatal =
                state.after(context.engine, &window[number].event)?.iter().any(|it| it.is_err());
            ranked.push((window.next_tick(cut), !is_fatal, usize::MAX - cut.low, at));
        }
        let Pair { cut, path, state } = &pairs[ranked.into_iter().min().map_or(0, |it| it.3)];
        let number = window.permitted(cut, context.skew)[0];
        let states = pairs.iter().filter(|it| it.cut == *cut).map(|it| it.state.clone());
        let states = Alternatives::just(states);
        // A search may have more states than one evaluation has the work for.
        let mut witness = if self.following.is_some() {
            states.clone()
        } else {
            Alternatives::just([state.clone()])
        };
        let outcome = witness.take(context.engine, &window[number].event)?;
        Ok(DeadEnd { cut: cut.clone(), path: path.clone(), states, number, outcome })
    }

    pub fn furthest(&self) -> Vec<Pair> {
        match &self.following {
            Some((cut, alternatives)) => (alternatives.states())
                .map(|state| Pair { cut: cut.clone(), state, path: Path::default() })
                .collect(),
            None => (self.search.deepest())
                .map(|(cut, state, path)| Pair {
                    cut: cut.clone(),
                    state: state.clone(),
                    path: path.cloned().unwrap_or_default(),
                })
                .collect(),
        }
    }

    /// Goes on without a record, from all the furthest ways on which it may come next; or `only` from
    /// those of one order, if that has been told.
    pub fn drop_record(
        &mut self,
        context: Context,
        window: &Window,
        number: usize,
        only: Option<(&Cut, &Path)>,
    ) -> Result<()> {
        self.depth += 1;
        if let Some((cut, _)) = &mut self.following {
            *cut = window.after(cut, number);
            return Ok(());
        }
        let is_told = |it: &Pair| only.is_none_or(|(cut, path)| it.cut == *cut && it.path.is(path));
        let pairs = self.furthest().into_iter().filter(is_told);
        let pairs = pairs.filter(|it| window.permitted(&it.cut, context.skew).contains(&number));
        let pairs = pairs.map(|it| Pair { cut: window.after(&it.cut, number), ..it });
        self.search.start(context, self.depth, pairs)
    }
}
