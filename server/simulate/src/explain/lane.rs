//! A lane, as a reason speaks of it.

use cspe_engine::Engine;

use super::names::Names;
use crate::lanes::Lanes;
use crate::limits::CLAUSES;
use crate::steps::Lane;

#[derive(Clone, Debug)]
pub(super) struct LaneName {
    /// The call that started it.
    pub name: String,
    /// The call that it is in now, if that is another.
    pub now: Option<String>,
}

#[derive(Clone, Debug)]
pub(super) struct LaneActivity {
    pub lane: LaneName,
    pub activity: Activity,
}

#[derive(Clone, Debug)]
pub(super) enum Activity {
    /// At these prefixes, which are the first few.
    Waits(Vec<String>),
    Chooses,
    Ended,
    Stopped,
}

impl LaneName {
    pub fn of(names: &Names, lanes: &Lanes, lane: &Lane) -> Option<Self> {
        let standing = lanes.standings.get(lane);
        let name = names.lane(lane, standing)?;
        let now = standing
            .and_then(|it| it.prefixes.first())
            .and_then(|it| names.owner(it.expr, &it.env));
        // A lane that is named by the text of its prefix has no other name to go by.
        Some(Self { now: now.filter(|now| *now != name && !name.contains("->")), name })
    }
}

impl LaneActivity {
    pub fn of(engine: &Engine, names: &Names, lanes: &Lanes, lane: &Lane) -> Option<Self> {
        let standing = lanes.standings.get(lane)?;
        let prefixes = standing.prefixes.iter().take(CLAUSES).map(|it| engine.eval.show_prefix(it));
        let activity = if !standing.prefixes.is_empty() {
            Activity::Waits(prefixes.collect())
        } else if !standing.choices.is_empty() {
            Activity::Chooses
        } else if standing.status.ends {
            Activity::Ended
        } else {
            Activity::Stopped
        };
        Some(Self { lane: LaneName::of(names, lanes, lane)?, activity })
    }
}
