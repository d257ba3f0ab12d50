//! Replaying a history. The older part of a long one goes through the monitor alone; the rest is told step by step.

use std::collections::BTreeMap;

use crate::steps::{Branch, Derivations, Run, Way, Ways, if_affordable};
use cspe_engine::explore::Breadth;
use cspe_engine::{Doom, Outcome};
use cspe_eval::{Error, Event};

use super::history::{Histories, History};
use super::record::Session;
use super::subject::Subject;
use crate::limits::{AHEAD, ANSWER_STEPS, TOLD_WHOLE};

/// Why a replay ended before its position.
pub enum Stop {
    /// The process is doomed before any event.
    Doomed(Doom),
    Rejected(Event, Outcome),
    /// The silent step of this name was picked, and is fatal.
    Fatal(String, Doom),
    /// The text is no event of the spec, or the log cannot be read.
    Misfit(String),
    Error(Box<Error>),
}

#[derive(Default)]
pub struct Replay {
    /// The state after the accepted events.
    pub run: Option<Run>,
    pub accepted: usize,
    /// How the process starts.
    pub start: Option<Branch>,
    /// How many events come before those in `derivations`.
    pub skipped: usize,
    /// The window of the history, ending with the event that stopped it if one did.
    pub derivations: Vec<(String, Derivations)>,
    /// How the fatal step was taken, if one stopped the replay.
    pub fatal: Option<Derivations>,
    /// A picked step that the process no longer has.
    pub lost_pick: Option<String>,
    pub ahead: Vec<String>,
    /// By position, where the events of `derivations` and `ahead` are in the logs, if their order does not say.
    pub origins: BTreeMap<usize, String>,
    pub stop: Option<Stop>,
}

struct Replayer<'a> {
    subject: Subject<'a>,
    session: &'a Session,
    history: History<'a>,
    position: usize,
    window: usize,
    replay: Replay,
}

impl Replay {
    /// The events done, counting one that stopped the run.
    pub fn position(&self) -> usize {
        self.skipped + self.derivations.len()
    }

    /// Replays up to the session's position, telling of the last `window` events.
    pub fn of(subject: Subject, session: &Session, window: usize, logs: &dyn Histories) -> Self {
        let replay = Self::up_to(subject, session, session.done(), window, Some(logs));
        let is_before_window =
            window > 0 && replay.accepted < session.done().saturating_sub(window);
        match replay.stop {
            Some(_) if is_before_window => {
                Self::up_to(subject, session, replay.accepted + 1, window, Some(logs))
            }
            _ => replay,
        }
    }

    /// The run at the end of a history with no log, if that is short enough for its lanes to keep their names.
    pub fn run_to_end(subject: Subject, session: &Session) -> Option<Run> {
        let length =
            Some(session.length()).filter(|&it| it <= TOLD_WHOLE && session.log.is_none())?;
        let replay = Self::up_to(subject, session, length, 0, None);
        replay.run.filter(|_| replay.stop.is_none())
    }

    fn up_to(
        subject: Subject,
        session: &Session,
        position: usize,
        window: usize,
        logs: Option<&dyn Histories>,
    ) -> Self {
        let history = History::new(subject, session, logs, window.saturating_add(AHEAD + 1));
        let mut replayer =
            Replayer { subject, session, history, position, window, replay: Self::default() };
        let stop = replayer.run().err();
        let Replayer { mut history, replay, .. } = replayer;
        let text = |event: Result<Event, (String, String)>| {
            event.map_or_else(|(text, _)| text, |event| subject.engine.eval.show_event(&event))
        };
        let ahead = (0..(session.length() - history.next).min(AHEAD))
            .map(|_| text(history.next()))
            .collect();
        Self {
            stop,
            ahead,
            origins: history.origins,
            skipped: replay.accepted.min(position.saturating_sub(window)),
            ..replay
        }
    }
}

impl Replayer<'_> {
    fn is_listed(&self) -> bool {
        self.replay.accepted >= self.position.saturating_sub(self.window)
    }

    fn run(&mut self) -> Result<(), Stop> {
        let Subject { engine, expr, env } = self.subject;
        let mut run = match self.exactly()? {
            Some(run) => run,
            None => {
                let (start, run) = Run::start(engine, expr, env).map_err(Stop::Error)?;
                self.replay.start = start;
                run.map_err(Stop::Doomed)?
            }
        };
        let outcome = self.go_on(&mut run);
        self.replay.run = Some(run);
        outcome
    }

    /// Follows the start of the history for as long as all its silent steps are given. That never
    /// lists the others, which may be past the monitor's limit.
    fn exactly(&mut self) -> Result<Option<Run>, Stop> {
        let (Subject { engine, expr, env }, session) = (self.subject, self.session);
        let is_given = |position| session.log.is_none() && session.picks(position).is_some();
        let started = || if_affordable(engine, || Ways::start(engine, expr, env));
        let Some(Ok(Some((start, mut path)))) = (is_given(0) && is_given(1)).then(started) else {
            return Ok(None);
        };
        if path.ways.is_empty() {
            return Ok(None);
        }
        self.replay.start = Some(start);
        while self.replay.accepted < self.position && is_given(self.replay.accepted + 1) {
            let Ok(event) = engine.eval.read_event(&session.trace[self.replay.accepted]) else {
                break;
            };
            let Ok(picked) = self.picked(&path) else { break };
            let take = || match picked.take(engine, &event)? {
                (after, _) if after.ways.is_empty() => picked.opened(engine)?.take(engine, &event),
                taken => Ok(taken),
            };
            let Ok(Some((after, derivations))) = if_affordable(engine, take) else { break };
            if after.ways.is_empty() {
                break;
            }
            self.tell(&event, derivations, self.is_listed());
            (path, self.replay.accepted, self.history.next) =
                (after, self.replay.accepted + 1, self.history.next + 1);
        }
        Run::along(engine, path, self.replay.accepted).map(Some).map_err(Stop::Error)
    }

    /// The ways after the silent steps that were picked here.
    fn picked(&mut self, path: &Ways) -> Result<Ways, Stop> {
        let (engine, mut path) = (self.subject.engine, path.clone());
        for name in self.session.picks(self.replay.accepted).unwrap_or_default() {
            let pick = || match path.pick(engine, name)? {
                (_, derivations) if derivations.branches.is_empty() => {
                    path.opened(engine)?.pick(engine, name)
                }
                picked => Ok(picked),
            };
            let (after, derivations) =
                if_affordable(engine, pick).map_err(Stop::Error)?.unwrap_or_default();
            match &derivations.fatal {
                Some((_, doom)) => {
                    let stop = Stop::Fatal(name.clone(), doom.clone());
                    self.replay.fatal = Some(derivations);
                    return Err(stop);
                }
                None if after.ways.is_empty() => self.replay.lost_pick = Some(name.clone()),
                None => path = after,
            }
        }
        Ok(path)
    }

    fn tell(&mut self, event: &Event, derivations: Derivations, is_listed: bool) {
        self.replay
            .derivations
            .extend(is_listed.then(|| (self.subject.engine.eval.show_event(event), derivations)));
    }

    fn go_on(&mut self, run: &mut Run) -> Result<(), Stop> {
        let (engine, mut is_stale) = (self.subject.engine, false);
        let ends = engine.eval.work().saturating_add(4 * ANSWER_STEPS);
        let refresh = |run: &mut Run, is_stale: &mut bool, position| {
            if std::mem::take(is_stale) {
                *run = Run::resume(engine, run.monitor.clone(), position).map_err(Stop::Error)?;
            }
            Ok(())
        };
        loop {
            let done = self.replay.accepted;
            if self.session.picks(done).is_some_and(|picks| !picks.is_empty()) {
                refresh(run, &mut is_stale, done)?;
                let path = self.picked(&run.path)?;
                if !path.ways.is_empty() {
                    *run = Run::along(engine, path, done).map_err(Stop::Error)?;
                }
            }
            if done == self.position {
                refresh(run, &mut is_stale, done)?;
                return self.narrow(run).map_err(Stop::Error);
            }
            let event = self.history.next().map_err(|(event, problem)| {
                self.replay.derivations.push((event, Derivations::default()));
                Stop::Misfit(problem)
            })?;
            let cost = || {
                run.monitor
                    .active(engine, ANSWER_STEPS as usize / 16)
                    .len()
                    .saturating_mul(16 * (self.position - done - 1))
            };
            let is_wanted = self.is_listed()
                || self.position <= TOLD_WHOLE && !is_stale && engine.eval.work() < ends;
            let mut derivations = Derivations::default();
            let outcome =
                if is_wanted && (self.window == usize::MAX || cost() < ANSWER_STEPS as usize) {
                    refresh(run, &mut is_stale, done)?;
                    run.step(engine, &event).map(|step| {
                        derivations = step.derivations;
                        step.outcome
                    })
                } else {
                    is_stale = true;
                    run.monitor.advance(engine, &event)
                };
            let is_accepted = matches!(outcome, Ok(Outcome::Accepted));
            self.replay.fatal =
                derivations.fatal.is_some().then(|| derivations.clone()).filter(|_| !is_accepted);
            self.tell(&event, derivations, self.is_listed() || !is_accepted);
            match outcome.map_err(Stop::Error)? {
                Outcome::Accepted => self.replay.accepted += 1,
                outcome => {
                    return refresh(run, &mut is_stale, done)
                        .and(Err(Stop::Rejected(event, outcome)));
                }
            }
        }
    }

    /// Keeps just the way that the session means, if it means one.
    fn narrow(&self, run: &mut Run) -> cspe_eval::Result<()> {
        let (engine, session) = (self.subject.engine, self.session);
        let is_at_end = self.position == session.length() && session.partway.is_none();
        let Some(accepts) = session.accepts.as_ref().filter(|_| is_at_end) else { return Ok(()) };
        let is_meant = |way: &Way| {
            let Ok(state) = way.tree.state(engine)? else { return Ok(false) };
            let moves = state.moves(engine, Breadth::search(0), None)?;
            let mut events = moves
                .visible
                .iter()
                .filter(|it| it.1.is_ok())
                .map(|it| engine.eval.show_event(&it.0));
            let is_stable = !state.can_end() && moves.silent.iter().all(|it| it.1.is_err());
            cspe_eval::Result::Ok(is_stable && events.all(|event| accepts.contains(&event)))
        };
        let find = || {
            for way in &run.ways {
                let rested = way.at_rest(engine)?;
                if is_meant(&rested)? {
                    return Ok(Some(rested));
                }
            }
            Ok(None)
        };
        if let Some(way) = if_affordable(engine, find)?.flatten() {
            *run = Run::along(engine, Ways { ways: vec![way] }, self.position)?;
        }
        Ok(())
    }
}
