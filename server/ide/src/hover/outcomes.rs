//! The ways in which a process can come out, each with a shortest trace.

use cspe_engine::explore::{Destination, Gaps, Space, StateId};
use cspe_engine::{Alternatives, Cause, Doom, Engine, Outcome, State};
use cspe_eval::{Error, ErrorKind, Event, Result};
use cspe_model::Span;

use crate::limits::{LONGEST_TRACE, NARROW_PREVIEW, QUICK_STEPS, WIDE_PREVIEW};

/// In the order in which they are shown.
#[derive(Clone)]
pub(super) enum Ending {
    /// The last event is rejected; or, with a cause, a silent step after it is fatal.
    Fails(Doom, Option<Cause>),
    Error(Option<Event>, Box<Error>),
    /// With whether every alternative is.
    Stuck(bool),
    Diverges(Vec<Cause>),
    Ends,
    /// Back to the state after so many events.
    Loops(usize),
    GoesOn,
}

#[derive(Clone)]
pub(super) struct Line {
    pub trace: Vec<Event>,
    pub ending: Ending,
}

pub(super) struct Outcomes<'a> {
    engine: &'a Engine<'a>,
    pub space: Space<'a>,
    pub lines: Vec<Line>,
    pub gaps: Gaps,
    /// If the search was cut: every trace of up to so many events was followed.
    pub depth: usize,
    /// Somewhere only a `FAIL` is left, or it could not be told whether that is so.
    pub may_halt: bool,
    /// The places of the `FAIL`s that have a line.
    fails: Vec<Span>,
}

impl Ending {
    pub fn rank(&self) -> usize {
        match self {
            Self::Fails(..) => 0,
            Self::Error(..) => 1,
            Self::Stuck(_) => 2,
            Self::Diverges(_) => 3,
            Self::Ends => 4,
            Self::Loops(_) | Self::GoesOn => 5,
        }
    }
}

impl<'a> Outcomes<'a> {
    /// `known` are traces that assertions have found, of this process or of another.
    pub fn find(
        engine: &'a Engine<'a>,
        start: &Alternatives,
        known: &[&[String]],
        steps: u64,
    ) -> Result<Self> {
        let mut this = Self {
            engine,
            space: Space::new(engine, start.clone(), WIDE_PREVIEW),
            lines: Vec::new(),
            gaps: Gaps::default(),
            depth: usize::MAX,
            may_halt: false,
            fails: Vec::new(),
        };
        let mut space = Space::new(engine, start.clone(), WIDE_PREVIEW);
        space.explore(usize::MAX, usize::MAX, steps)?;
        for state in space.states() {
            this.gaps.add(&state.gaps);
            if !state.is_expanded || state.gaps.is_cut {
                (this.gaps.is_cut, this.depth) = (true, this.depth.min(state.depth));
            }
        }
        engine.eval.within_budget(steps / 4, || this.look_into(&space, &[]))?;
        this.space = space;
        if !this.gaps.is_empty() {
            engine.eval.within_budget(QUICK_STEPS / 2, || {
                known.iter().try_for_each(|it| this.follow(start, it))
            })?;
        }
        if this.gaps.is_cut {
            let mut space = Space::new(engine, start.clone(), NARROW_PREVIEW);
            space.explore(usize::MAX, usize::MAX, steps / 2)?;
            engine.eval.within_budget(steps / 8, || this.look_into(&space, &[]))?;
        }
        this.lines.sort_by_key(|line| (line.ending.rank(), line.trace.len()));
        Ok(this)
    }

    pub fn has(&self, ending: &Ending) -> bool {
        self.lines.iter().any(|line| line.ending.rank() == ending.rank())
    }

    fn add(&mut self, ending: Ending, trace: impl Fn() -> Vec<Event>) {
        let Ending::Fails(doom, cause) = &ending else {
            let is_new = !self.has(&ending);
            return self.lines.extend(is_new.then(|| Line { trace: trace(), ending }));
        };
        for fail in &doom.fails {
            let place = self.engine.program[fail.0].span;
            if !self.fails.contains(&place) {
                self.fails.push(place);
                let ending = Ending::Fails(Doom { fails: vec![fail.clone()] }, cause.clone());
                self.lines.push(Line { trace: trace(), ending });
            }
        }
    }

    /// Adds the outcomes in a space whose start is reached by `before`.
    fn look_into(&mut self, space: &Space, before: &[Event]) -> Result<()> {
        for (id, state) in space.states().enumerate() {
            let trace = || before.iter().chain(space.trace_to(id)).cloned().collect::<Vec<_>>();
            if let Some((cause, doom)) = &state.unseen.failure {
                let cause = Some(cause.clone());
                self.add(Ending::Fails(doom.clone(), cause), trace);
            }
            for edge in &state.edges {
                if let Destination::Fail(doom) = &edge.target {
                    self.add(Ending::Fails(doom.clone(), None), || {
                        [trace(), vec![edge.event.clone()]].concat()
                    });
                }
            }
            let error = state.error.clone().map(|(event, error)| Ending::Error(event, error));
            let stuck = self.stuck(space, id)?.map(Ending::Stuck);
            let divergence = state.unseen.divergence.clone().map(Ending::Diverges);
            for ending in [error, stuck, divergence, state.can_end.then_some(Ending::Ends)]
                .into_iter()
                .flatten()
            {
                self.add(ending, trace);
            }
        }
        Ok(())
    }

    /// Whether every alternative is stuck, if any is.
    fn stuck(&mut self, space: &Space, id: StateId) -> Result<Option<bool>> {
        let (engine, state, monitor) = (self.engine, &space[id], space.alternatives(id));
        if !state.is_expanded || state.is_stuck || self.has(&Ending::Stuck(true)) {
            return Ok(state.is_stuck.then_some(true));
        }
        let ways_on = || state.edges.iter().filter(|it| matches!(it.target, Destination::State(_)));
        if ways_on().next().is_none() && !(state.edges.is_empty() && state.gaps.is_empty()) {
            // Of a state that was cut nothing is claimed, since `depth` stops before it.
            self.may_halt |= !state.can_end && !state.gaps.is_cut;
            return Ok(None);
        }
        let halts = |alternative: State| {
            let mut ends = alternative.at_rest(engine)?.into_iter();
            let is_held = ends.try_fold(false, |is_held, rested| -> Result<_> {
                let is_alone = monitor.states().len() == 1 && rested == alternative;
                let moves_on = |edge: &cspe_engine::explore::Edge| {
                    rested.after(engine, &edge.event).is_ok_and(|it| it.iter().any(|it| it.is_ok()))
                };
                Ok(is_held || !ways_on().take(4).any(|edge| is_alone || moves_on(edge)))
            })?;
            Ok(is_held && alternative.can_halt(engine, WIDE_PREVIEW)?)
        };
        for alternative in monitor.states().filter(|it| !it.can_end()) {
            match halts(alternative) {
                Ok(false) => {}
                Ok(true) => return Ok(Some(false)),
                Err::<_, Box<Error>>(error) if error.kind == ErrorKind::Cancelled => {
                    return Err(error);
                }
                Err(_) => {
                    self.may_halt = true;
                    break;
                }
            }
        }
        Ok(None)
    }

    /// Looks at where a trace leads, if this process has it.
    fn follow(&mut self, start: &Alternatives, texts: &[String]) -> Result<()> {
        let (engine, mut monitor, mut trace) = (self.engine, start.clone(), Vec::new());
        for text in texts.iter().take(LONGEST_TRACE) {
            let Ok(event) = engine.eval.read_event(text) else { return Ok(()) };
            let outcome = monitor.advance(engine, &event);
            trace.push(event);
            match outcome {
                Ok(Outcome::Accepted) => {}
                Ok(Outcome::Failed(doom)) => {
                    self.add(Ending::Fails(doom, None), || trace.clone());
                    return Ok(());
                }
                Ok(Outcome::Refused) | Err(_) => return Ok(()),
            }
        }
        let mut space = Space::new(engine, monitor, WIDE_PREVIEW);
        space.expand(0)?;
        self.look_into(&space, &trace)
    }
}
