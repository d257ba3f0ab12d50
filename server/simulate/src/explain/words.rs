//! The reasons, in English. No code reads these words back.

use cspe_engine::{Doom, Engine};
use cspe_model::Related;

use super::deadlock::{Account, Deadlock, Hindrance, Wait};
use super::expected::Expected;
use super::failure::{Failure, Reached};
use super::lane::{Activity, LaneActivity, LaneName};
use super::places::{Reason, Wording, listed};
use super::rejection::{Blame, Rejection, ShownPrefix};
use crate::lanes::Obstacle;
use crate::limits::CLAUSES;

/// The words of the [`Failure`] that a doom is.
pub fn failure(engine: &Engine, doom: &Doom) -> Reason {
    Failure::of(engine, doom).words(&Wording::new(engine.program))
}

/// What the first `FAIL` of a doom says, if it has a message.
pub fn notice(engine: &Engine, doom: &Doom) -> Option<String> {
    let (fail, env) = doom.fails.first()?;
    Reached::of(engine, *fail, env).notice()
}

impl Reached {
    /// "job late (job = 7)"
    fn notice(&self) -> Option<String> {
        self.message.as_ref().map(|message| match self.values.as_slice() {
            [] => message.clone(),
            values => format!("{message} ({})", values.join(", ")),
        })
    }

    /// ", where pid = 7"
    fn whereabouts(&self) -> String {
        match self.variables.as_slice() {
            [] => String::new(),
            variables => format!(", where {}", variables.join(", ")),
        }
    }

    /// Its notice as an aside, and its variables.
    fn details(&self) -> String {
        let notice = self.notice().map_or(String::new(), |it| format!(", which says: {it}"));
        notice + &self.whereabouts()
    }
}

impl Failure {
    /// "reaches the FAIL on line 9, where pid = 7: `Server({})` fails because `member(c, open)` is false"
    pub fn words(&self, wording: &Wording) -> Reason {
        self.words_with(Reached::details, wording)
    }

    /// A whole clause, which the `FAIL`'s own message leads: "job late (job = 7): it reaches the FAIL on line 9".
    pub fn words_about(&self, subject: &str, wording: &Wording) -> Reason {
        let Reason { message, places } = self.words_with(Reached::whereabouts, wording);
        let message = match self.fails.first().and_then(Reached::notice) {
            Some(notice) => format!("{notice}: {subject} {message}"),
            None => format!("{subject} {message}"),
        };
        Reason { message, places }
    }

    fn words_with(&self, details: fn(&Reached) -> String, wording: &Wording) -> Reason {
        let mut message = match self.fails.first() {
            None => "reaches FAIL".to_owned(),
            Some(it) => format!("reaches the FAIL on {}{}", wording.line_of(it.span), details(it)),
        };
        message
            .extend((self.fails.len() > 1).then(|| format!(", and {} more", self.fails.len() - 1)));
        message.extend(self.owner.as_ref().map(|owner| match self.condition {
            Some((span, holds)) => {
                format!(": `{owner}` fails because `{}` is {holds}", wording.program.excerpt(span))
            }
            None => format!(", in `{owner}`"),
        }));
        let place = |it: &Reached| Related {
            span: it.span,
            message: format!("this FAIL is reached{}", it.details()),
        };
        Reason { message, places: self.fails.iter().map(place).collect() }
    }
}

impl Rejection {
    /// A clause such as "nothing accepts it; expected a or b".
    pub fn words(&self, wording: &Wording) -> Reason {
        match self {
            Self::Failed(failure) => failure.words_about("it", wording),
            Self::Refused(refused) => {
                let Reason { message, mut places } = refused.blame.words(wording);
                places.extend(refused.waiting.iter().cloned());
                Reason {
                    message: format!("{message}; {}", refused.expected.describe(refused.can_end)),
                    places,
                }
            }
        }
    }
}

impl Blame {
    fn words(&self, wording: &Wording) -> Reason {
        let at = |prefix: &ShownPrefix, says: &str| Related {
            span: prefix.span,
            message: format!("{says} `{}`", prefix.text),
        };
        let because = |lanes: &[LaneActivity]| match lanes {
            [] => String::new(),
            _ => format!(
                ": {}",
                listed(&Vec::from_iter(lanes.iter().map(LaneActivity::words)), "and")
            ),
        };
        let (message, places) = match self {
            Self::Unknown => ("it is not accepted".to_owned(), Vec::new()),
            Self::Nobody(lanes) => (format!("nothing accepts it{}", because(lanes)), Vec::new()),
            Self::KeptBack { willing, obstacle } => {
                let why =
                    obstacle.map_or("it is kept back".to_owned(), |it| kept_back(it, wording));
                (
                    format!("a process offers it, but {why}"),
                    vec![at(willing, "it is offered here, as")],
                )
            }
            Self::Side { operator, is_left, owner, refusing, willing, refusers } => {
                let side = is_left
                    .map_or("one side", |it| if it { "the left side" } else { "the right side" });
                let owner = owner.as_ref().map_or(String::new(), |name| format!(", `{name}`,"));
                let does = if refusing.is_some() {
                    "refuses it"
                } else {
                    "has stopped or ended, and so blocks it"
                };
                let mut places = vec![Related {
                    span: *operator,
                    message: "both sides must take the event".to_owned(),
                }];
                places.extend(refusing.as_ref().map(|it| at(it, "this side waits for")));
                places.push(at(willing, "this side would take it, as"));
                let (line, why) = (wording.line_of(*operator), because(refusers));
                (format!("{side} of the parallel on {line}{owner} {does}{why}"), places)
            }
        };
        Reason { message, places }
    }
}

fn kept_back(obstacle: Obstacle, wording: &Wording) -> String {
    match obstacle {
        Obstacle::Hidden => "it is hidden".to_owned(),
        Obstacle::Renamed => "it is renamed".to_owned(),
        Obstacle::Linked => "it is linked, and so hidden".to_owned(),
        Obstacle::Priority => "something of a higher priority is possible".to_owned(),
        Obstacle::Alphabet(origin) => {
            let parallel = &wording.program[origin];
            let line = wording.line_of(parallel.span.with(parallel.handle));
            format!("it is not in that process's alphabet on {line}")
        }
    }
}

impl Deadlock {
    /// A sentence with no full stop.
    pub fn words(&self, wording: &Wording) -> Reason {
        let clauses = |waits: &[Wait]| Vec::from_iter(waits.iter().map(|it| it.words(wording)));
        let (message, waits) = match &self.0 {
            Account::PartnerFinished { wait, partner, has_ended } => {
                let partner =
                    partner.as_ref().map_or("that".to_owned(), |name| format!("`{name}`"));
                let has = if *has_ended { "ended" } else { "stopped" };
                (
                    format!("{}, and {partner} has {has}", wait.words(wording)),
                    std::slice::from_ref(wait),
                )
            }
            Account::Circle { waits, length, first } => {
                let mut clauses = clauses(waits);
                if *length > CLAUSES {
                    clauses
                        .splice(CLAUSES - 1.., [format!("and so on, back to {}", partner(first))]);
                }
                (
                    format!("a circular wait of {length} processes: {}", clauses.join("; ")),
                    &waits[..],
                )
            }
            Account::Plain { waits, halted } if waits.is_empty() && halted.is_empty() => {
                ("the process has stopped".to_owned(), &waits[..])
            }
            Account::Plain { waits, halted } => {
                let mut clauses = clauses(waits);
                clauses.extend(halted.iter().map(LaneActivity::words));
                (clauses.join("; "), &waits[..])
            }
        };
        let place = |wait: &Wait| Some(Related { span: wait.prefix?, message: wait.for_what() });
        Reason { message, places: waits.iter().filter_map(place).collect() }
    }
}

fn partner(name: &Option<String>) -> String {
    name.as_ref().map_or("another process".to_owned(), |name| format!("`{name}`"))
}

/// "a, b, c or others"
fn any_of(mut items: Vec<String>) -> String {
    if items.len() >= CLAUSES {
        items.splice(CLAUSES - 1.., ["others".to_owned()]);
    }
    listed(&items, "or")
}

impl Wait {
    /// "`Ready(2)` waits for commit.2 or abort.2"
    fn for_what(&self) -> String {
        let lane = self.lane.as_ref().map_or("a process".to_owned(), LaneName::words);
        format!("{lane} waits for {}", any_of(self.events.clone()))
    }

    fn words(&self, wording: &Wording) -> String {
        let waits = self.for_what();
        match &self.hindrance {
            Hindrance::Partner(name) => format!("{waits}, which {} must share", partner(name)),
            Hindrance::Obstacle(obstacle) => {
                format!("{waits}, but {}", kept_back(*obstacle, wording))
            }
            Hindrance::Fatal => format!("{waits}, which would reach a FAIL"),
        }
    }
}

impl LaneName {
    /// "`Part(2)`, now `Ready(2)`,"
    fn words(&self) -> String {
        match &self.now {
            Some(now) => format!("`{}`, now `{now}`,", self.name),
            None => format!("`{}`", self.name),
        }
    }
}

impl LaneActivity {
    /// "`Coord` waits for `abort`", or "`Coord` has ended".
    fn words(&self) -> String {
        let does = match &self.activity {
            Activity::Waits(prefixes) => format!(
                "waits for {}",
                any_of(prefixes.iter().map(|it| format!("`{it}`")).collect())
            ),
            Activity::Chooses => "has yet to choose".to_owned(),
            Activity::Ended => "has ended".to_owned(),
            Activity::Stopped => "has stopped".to_owned(),
        };
        format!("{} {does}", self.lane.words())
    }
}

impl Expected {
    /// "expected a, b or c"
    pub fn describe(&self, can_end: bool) -> String {
        self.describe_with("expected", can_end)
    }

    /// The same with another start, such as "it allows".
    pub fn describe_with(&self, start: &str, can_end: bool) -> String {
        let mut choices: Vec<_> = self.events.iter().take(6).cloned().collect();
        match (self.events.len().saturating_sub(6), self.is_exhaustive) {
            (_, false) if choices.is_empty() => {
                return "no event that was tried is accepted here".to_owned();
            }
            (_, false) => return format!("{start} an event such as {}", choices.join(", ")),
            (0, true) => {}
            (more, true) => choices.push(format!("one of {more} more")),
        }
        choices.extend(can_end.then(|| "the end".to_owned()));
        match choices.pop() {
            None => "no event is accepted here".to_owned(),
            Some(last) if choices.is_empty() => format!("{start} {last}"),
            Some(last) => format!("{start} {} or {last}", choices.join(", ")),
        }
    }
}
