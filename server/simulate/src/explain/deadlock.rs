//! Why nothing can happen: who waits for whom.

use cspe_engine::Engine;
use cspe_model::Span;

use super::lane::{LaneActivity, LaneName};
use super::names::Names;
use crate::lanes::{Lanes, Obstacle, Want};
use crate::limits::{ANSWER_STEPS, CLAUSES, MOST_ASKED, MOST_LISTED};
use crate::steps::Lane;

/// The most telling account that fits.
#[derive(Clone, Debug)]
pub struct Deadlock(pub(super) Account);

#[derive(Clone, Debug)]
pub(super) enum Account {
    /// A lane waits only for lanes that have finished, and so for this one.
    PartnerFinished {
        wait: Wait,
        partner: Option<String>,
        has_ended: bool,
    },
    /// Each waits for the next. Only the first few of a long circle are listed.
    Circle {
        waits: Vec<Wait>,
        length: usize,
        first: Option<String>,
    },
    Plain {
        waits: Vec<Wait>,
        halted: Vec<LaneActivity>,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Wait {
    pub lane: Option<LaneName>,
    pub events: Vec<String>,
    pub prefix: Option<Span>,
    pub hindrance: Hindrance,
}

#[derive(Clone, Debug)]
pub(super) enum Hindrance {
    /// A lane, with its name if it has one, must share the event and does not offer it.
    Partner(Option<String>),
    Obstacle(Obstacle),
    /// Nothing keeps the event back, so the step is fatal.
    Fatal,
}

/// Each lane that waits, with what it waits for.
type Wants = Vec<(Lane, Vec<Want>)>;

impl Deadlock {
    /// For a term that can do nothing.
    pub fn of(engine: &Engine, lanes: &Lanes) -> (Self, Wants) {
        let waiting =
            lanes.standings.iter().filter(|(_, it)| !it.prefixes.is_empty()).take(MOST_ASKED);
        let ask =
            |(lane, _): (&Lane, _)| Some((lane.clone(), lanes.wants(lane, MOST_LISTED).ok()?));
        let wants: Wants =
            engine.eval.within_budget(ANSWER_STEPS, || waiting.map_while(ask).collect());
        let graph = WaitGraph { engine, lanes, names: Names::new(engine), wants: &wants };
        let account =
            graph.finished_partner().or_else(|| graph.circle()).unwrap_or_else(|| graph.plain());
        (Self(account), wants)
    }
}

struct WaitGraph<'a> {
    engine: &'a Engine<'a>,
    lanes: &'a Lanes<'a>,
    names: Names<'a>,
    wants: &'a Wants,
}

impl WaitGraph<'_> {
    fn name(&self, lane: &Lane) -> Option<String> {
        self.names.lane(lane, self.lanes.standings.get(lane))
    }

    fn wait(&self, lane: &Lane, wants: &[&Want], hindrance: Hindrance) -> Wait {
        let eval = &self.engine.eval;
        let mut events: Vec<_> = wants.iter().map(|it| eval.show_event(&it.event)).collect();
        events.dedup();
        let prefix = wants.first().map(|it| eval.prefix_of(&it.prefix).span);
        Wait { lane: LaneName::of(&self.names, self.lanes, lane), events, prefix, hindrance }
    }

    /// What a lane waits for from one partner.
    fn wait_on(&self, lane: &Lane, wants: &[Want], partner: &Lane) -> Wait {
        let wants: Vec<_> = wants.iter().filter(|it| it.blockers.contains(partner)).collect();
        self.wait(lane, &wants, Hindrance::Partner(self.name(partner)))
    }

    fn finished_partner(&self) -> Option<Account> {
        let standing = |lane: &Lane| self.lanes.standings.get(lane);
        let is_finished = |lane: &&Lane| standing(lane).is_none_or(|it| it.prefixes.is_empty());
        let finished = |want: &Want| want.blockers.iter().find(is_finished).cloned();
        let is_hopeless =
            |wants: &[Want]| !wants.is_empty() && wants.iter().all(|it| finished(it).is_some());
        let (lane, wants) = self.wants.iter().find(|(_, wants)| is_hopeless(wants))?;
        let partner = finished(&wants[0])?;
        Some(Account::PartnerFinished {
            wait: self.wait_on(lane, wants, &partner),
            partner: self.name(&partner),
            has_ended: standing(&partner).is_none_or(|it| it.status.ends),
        })
    }

    /// Follows who waits for whom from the first lane, until it comes round.
    fn circle(&self) -> Option<Account> {
        let wants_of = |lane: &Lane| self.wants.iter().find(|it| it.0 == *lane).map(|it| &it.1);
        let is_blocked = |wants: &[Want]| wants.iter().any(|it| !it.blockers.is_empty());
        let mut chain = vec![&self.wants.iter().find(|it| is_blocked(&it.1))?.0];
        let first = loop {
            let mut blockers = wants_of(chain.last()?)?.iter().flat_map(|it| &it.blockers);
            let next = blockers.find(|it| wants_of(it).is_some())?;
            match chain.iter().position(|it| *it == next) {
                Some(first) => break first,
                None => chain.push(next),
            }
        };
        let circle = &chain[first..];
        let pairs = circle.iter().zip(circle.iter().cycle().skip(1)).take(4 * CLAUSES);
        let waits = pairs.map(|(lane, next)| Some(self.wait_on(lane, wants_of(lane)?, next)));
        Some(Account::Circle {
            waits: waits.collect::<Option<_>>()?,
            length: circle.len(),
            first: self.name(circle[0]),
        })
    }

    fn plain(&self) -> Account {
        let wait = |(lane, wants): &(Lane, Vec<Want>)| {
            let first = wants.first()?;
            let hindrance = match (first.blockers.first(), first.obstacle) {
                (Some(partner), _) => Hindrance::Partner(self.name(partner)),
                (None, Some(obstacle)) => Hindrance::Obstacle(obstacle),
                (None, None) => Hindrance::Fatal,
            };
            // What is said of the first event is said only of those that it is true of.
            let is_alike = |it: &&Want| {
                (it.blockers.first(), it.obstacle) == (first.blockers.first(), first.obstacle)
            };
            Some(self.wait(lane, &Vec::from_iter(wants.iter().filter(is_alike)), hindrance))
        };
        let halted =
            self.lanes.standings.iter().filter(|(_, it)| it.prefixes.is_empty() && it.status.waits);
        let halted = halted
            .filter_map(|(lane, _)| LaneActivity::of(self.engine, &self.names, self.lanes, lane));
        Account::Plain {
            waits: self.wants.iter().filter_map(wait).take(CLAUSES).collect(),
            halted: halted.take(CLAUSES).collect(),
        }
    }
}
