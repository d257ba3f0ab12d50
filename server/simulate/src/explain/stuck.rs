//! Why nothing can happen: who waits for whom.

use crate::lanes::{Lanes, Want};
use crate::steps::Lane;
use cspe_engine::Engine;
use cspe_model::Related;

use super::names::Names;
use super::places::{Reason, STEPS, listed};
use super::refusal::{doing, obstacle, subject};

/// How many lanes are asked what they wait for, and for how many events.
const ASKED: usize = 64;
const EVENTS: usize = 8;
/// The clauses of one sentence.
const TOLD: usize = 4;

type Waits = Vec<(Lane, Vec<Want>)>;

/// A sentence with no full stop, for a term that can do nothing; and what each lane waits for.
pub fn stuck(engine: &Engine, lanes: &Lanes) -> (Reason, Waits) {
    let waiting = lanes.standings.iter().filter(|(_, it)| !it.prefixes.is_empty()).take(ASKED);
    let ask = |(lane, _): (&Lane, _)| Some((lane.clone(), lanes.wants(lane, EVENTS).ok()?));
    let waits: Waits = engine.eval.within_budget(STEPS, || waiting.map_while(ask).collect());
    let teller = Teller { engine, lanes, names: Names::new(engine), waits: &waits };
    let reason =
        teller.on_the_gone().or_else(|| teller.circle()).unwrap_or_else(|| teller.plainly());
    (reason, waits)
}

struct Teller<'a> {
    engine: &'a Engine<'a>,
    lanes: &'a Lanes<'a>,
    names: Names<'a>,
    waits: &'a Waits,
}

impl Teller<'_> {
    fn name(&self, lane: &Lane) -> String {
        let name = self.names.lane(lane, self.lanes.standings.get(lane));
        name.map_or("another process".to_owned(), |name| format!("`{name}`"))
    }

    /// "`Ready(2)` waits for commit.2 or abort.2"
    fn waits_for(&self, lane: &Lane, wants: &[&Want], places: &mut Vec<Related>) -> String {
        let mut events: Vec<_> =
            wants.iter().map(|it| self.engine.eval.show_event(&it.event)).collect();
        events.dedup();
        if events.len() > 3 {
            events.splice(3.., ["others".to_owned()]);
        }
        let subject =
            subject(&self.names, self.lanes, lane).unwrap_or_else(|| "a process".to_owned());
        let clause = format!("{subject} waits for {}", listed(&events, "or"));
        let span = wants.first().map(|it| self.engine.eval.prefix_of(&it.prefix).span);
        places.extend(span.map(|span| Related { span, message: clause.clone() }));
        clause
    }

    /// The first lane that waits only for lanes which have ended or stopped, or else for some that have.
    fn on_the_gone(&self) -> Option<Reason> {
        let is_gone =
            |lane: &&Lane| self.lanes.standings.get(*lane).is_none_or(|it| it.prefixes.is_empty());
        let gone = |want: &Want| want.blockers.iter().find(is_gone).cloned();
        let (lane, wants) = self
            .waits
            .iter()
            .find(|(_, wants)| !wants.is_empty() && wants.iter().all(|it| gone(it).is_some()))?;
        let (other, mut places) = (gone(&wants[0])?, Vec::new());
        let wants: Vec<_> = wants.iter().filter(|it| it.blockers.contains(&other)).collect();
        let has = if self.lanes.standings.get(&other).is_none_or(|it| it.status.ends) {
            "ended"
        } else {
            "stopped"
        };
        let (clause, other) = (self.waits_for(lane, &wants, &mut places), self.name(&other));
        let again = if other.starts_with('`') { other.as_str() } else { "that" };
        Some(Reason {
            message: format!("{clause}, which {other} must share, and {again} has {has}"),
            places,
        })
    }

    /// Follows who waits for whom from the first lane, until it comes round.
    fn circle(&self) -> Option<Reason> {
        let wants_of = |lane: &Lane| self.waits.iter().find(|it| it.0 == *lane).map(|it| &it.1);
        let mut chain =
            vec![&self.waits.iter().find(|it| it.1.iter().any(|it| !it.blockers.is_empty()))?.0];
        let first = loop {
            let mut blockers = wants_of(chain.last()?)?.iter().flat_map(|it| &it.blockers);
            let next = blockers.find(|it| wants_of(it).is_some())?;
            match chain.iter().position(|it| *it == next) {
                Some(first) => break first,
                None => chain.push(next),
            }
        };
        let (circle, mut places, mut clauses) = (&chain[first..], Vec::new(), Vec::new());
        for (lane, next) in circle.iter().zip(circle.iter().cycle().skip(1)).take(4 * TOLD) {
            let wants: Vec<_> =
                wants_of(lane)?.iter().filter(|it| it.blockers.contains(next)).collect();
            clauses.push(format!(
                "{}, which {} must share",
                self.waits_for(lane, &wants, &mut places),
                self.name(next)
            ));
        }
        if circle.len() > TOLD {
            clauses.splice(TOLD - 1.., [format!("and so on, back to {}", self.name(circle[0]))]);
        }
        Some(Reason {
            message: format!(
                "a circular wait of {} processes: {}",
                circle.len(),
                clauses.join("; ")
            ),
            places,
        })
    }

    fn plainly(&self) -> Reason {
        let (mut places, mut clauses) = (Vec::new(), Vec::new());
        for (lane, wants) in self.waits.iter().filter(|it| !it.1.is_empty()).take(TOLD) {
            let clause = self.waits_for(lane, &Vec::from_iter(wants), &mut places);
            clauses.push(match (wants[0].blockers.first(), wants[0].obstacle) {
                (Some(other), _) => format!("{clause}, which {} must share", self.name(other)),
                (_, Some(it)) => format!("{clause}, but {}", obstacle(self.engine.program, it)),
                _ => format!("{clause}, which would reach a FAIL or is kept back"),
            });
        }
        let halted =
            self.lanes.standings.iter().filter(|(_, it)| it.prefixes.is_empty() && it.status.waits);
        clauses.extend(
            halted
                .filter_map(|(lane, _)| doing(&self.names, self.lanes, self.engine, lane))
                .take(TOLD),
        );
        let message = if clauses.is_empty() {
            "the process has stopped".to_owned()
        } else {
            clauses.join("; ")
        };
        Reason { message, places }
    }
}
