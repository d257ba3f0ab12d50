//! A search for some way through a run, over pairs of a cut and a state.
//!
//! It is Wing and Gong's backtracking (1993) with Lowe's cache (2017): no pair is visited twice. The pairs
//! that have taken equally many records are one *level*. A record leads to the next level, and a silent
//! step stays in the same one. Each pair has *tasks*: for each record that may come next, to offer it, and
//! then to take the silent steps that it may need.
//!
//! Which level is worked on decides what kind of search it is. The deepest gets through the log soonest.
//! The oldest follows all the alternatives at once, and a level with no task left and none before it is
//! freed. So the oldest is worked on while it is small, and the deepest when that has fallen behind.
//!
//! With `P = (h -> a -> b -> STOP [] a -> STOP) \ {h}` and the log `a, b`, depth first:
//!
//! | level | state | task | finds |
//! |---|---|---|---|
//! | 0 | `P` | offer `a` | `STOP`, at level 1 |
//! | 1 | `STOP` | offer `b` | nothing, so the deepest task is again at level 0 |
//! | 0 | `P` | silent steps for `a` | `a -> b -> STOP`, at level 0, from which `a` and `b` are taken |
//!
//! These always hold: the deepest level has a pair; and every way through the run passes through a pair
//! that has a task left for it, or through one that stands for that pair. So with no task left, there is no way.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use cspe_engine::{Doom, Goal, Reached, State};
use cspe_eval::Result;
use cspe_logs::Nanos;

use super::Context;
use super::growth::Growth;
use super::path::Path;
use super::window::{Cut, Window};
use crate::limits::{
    BYTES_OF_PAIR, BYTES_OF_STEP, FEW_PAIRS, HELD_BEFORE_CATCHING_UP, TASKS_BEFORE_WIDENING,
};

#[derive(Clone, Default)]
pub struct Search {
    levels: VecDeque<Level>,
    /// How many records the oldest level has taken.
    oldest: usize,
    /// No deeper level has a task that can be done yet.
    cursor: usize,
    /// Emptied levels, which keep their memory.
    spare: Vec<Level>,
    pub bytes: usize,
    pub growth: Growth,
    /// The `FAIL`s that a record has reached in one alternative, although another took it.
    pub masked: Vec<(usize, Doom)>,
}

#[derive(Clone, Default)]
struct Level {
    pairs: Reached<Cut>,
    /// The way to each, if the order is wanted.
    paths: Vec<Path>,
    tasks: BinaryHeap<Reverse<Task>>,
    /// The least `low` of its cuts.
    low: Option<usize>,
    bytes: usize,
    fatal: Option<(usize, Doom)>,
}

/// The least is the likeliest to lead on: the earliest record, with the fewest silent steps.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Task {
    /// Which of the permitted records it is for.
    choice: u32,
    is_silent: bool,
    pair: u32,
}

pub struct Pair {
    pub cut: Cut,
    pub state: State,
    pub path: Path,
}

/// The records to get through.
#[derive(Clone, Copy)]
pub struct Course<'a> {
    pub window: &'a Window,
    pub skew: Nanos,
    /// The depth to reach. One past the last record, it asks for a state that can end.
    pub target: usize,
}

impl Search {
    /// Starts afresh from some pairs, of which there is at least one.
    pub fn start(
        &mut self,
        context: Context,
        depth: usize,
        pairs: impl IntoIterator<Item = Pair>,
    ) -> Result<()> {
        self.clear();
        (self.oldest, self.cursor) = (depth, depth);
        pairs.into_iter().try_for_each(|pair| self.add(context, depth, pair, 0).map(drop))
    }

    pub fn clear(&mut self) {
        while !self.levels.is_empty() {
            self.free_oldest();
        }
    }

    fn free_oldest(&mut self) {
        let Some(mut level) = self.levels.pop_front() else { return };
        (self.oldest, self.bytes) = (self.oldest + 1, self.bytes - level.bytes);
        if self.spare.len() < 2 && level.pairs.count() <= FEW_PAIRS {
            level.pairs.clear();
            level.paths.clear();
            level.tasks.clear();
            self.spare.push(Level { low: None, bytes: 0, fatal: None, ..level });
        }
    }

    /// The most records that any way has taken.
    pub fn depth(&self) -> usize {
        self.oldest + self.levels.len() - 1
    }

    /// Whether every way to the deepest level has been tried.
    pub fn has_caught_up(&self) -> bool {
        self.levels.len() == 1
    }

    /// No way will need a record before this one again.
    pub fn low(&self) -> usize {
        self.levels[0].low.unwrap_or_default()
    }

    /// The pairs that have got furthest, the likeliest first.
    pub fn deepest(&self) -> impl Iterator<Item = (&Cut, &State, Option<&Path>)> + Clone {
        let level = &self.levels[self.levels.len() - 1];
        level.pairs.iter().map(|(at, cut, state)| (cut, state, level.paths.get(at)))
    }

    /// Gives whether some way reaches the target, or `None` if that takes more than `most` tasks.
    pub fn reach(&mut self, context: Context, course: Course, most: usize) -> Result<Option<bool>> {
        self.cursor = self.cursor.max(self.depth());
        self.catch_up(context, course)?;
        let (mut stalled, mut furthest) = (0, self.depth());
        while self.depth() < course.target {
            let Some(depth) = self.next_level(course, stalled) else {
                self.free_finished();
                return Ok(Some(false));
            };
            if stalled >= most {
                return Ok(None);
            }
            self.run_task(context, course, depth)?;
            self.free_finished();
            stalled = if self.depth() > furthest { 0 } else { stalled + 1 };
            furthest = self.depth();
        }
        Ok(Some(true))
    }

    /// Works on the oldest level while that is cheap. A large one gets one task, so that it too is passed in time.
    fn catch_up(&mut self, context: Context, course: Course) -> Result<()> {
        // Orders are many by nature, so a run of several sources is held for as long as it can be.
        let patience = match context.is_ordered {
            true => HELD_BEFORE_CATCHING_UP.min(context.room / 2),
            false => context.room / 2,
        };
        let affordable = match self.bytes + course.window.bytes > patience {
            true => context.engine.eval.limits().alternatives,
            false => FEW_PAIRS,
        };
        loop {
            self.free_finished();
            if self.oldest >= course.target || self.levels[0].tasks.is_empty() {
                return Ok(());
            }
            let is_large = self.levels[0].pairs.count() > affordable;
            self.run_task(context, course, self.oldest)?;
            if is_large {
                self.free_finished();
                return Ok(());
            }
        }
    }

    fn free_finished(&mut self) {
        while self.levels.len() > 1 && self.levels[0].tasks.is_empty() {
            self.free_oldest();
        }
    }

    /// The deepest level with a task. Once that has long led nowhere, the others take turns with it: the
    /// oldest, since a rejection has to finish it anyway; and each in between, since the wrong choice may
    /// be there, and the deepest may have no end.
    fn next_level(&mut self, course: Course, stalled: usize) -> Option<usize> {
        let (oldest, levels) = (self.oldest, &self.levels);
        let has_task = |depth: &usize| !levels[depth - oldest].tasks.is_empty();
        let last = self.cursor.min(course.target - 1).min(self.depth());
        let deepest = (oldest..=last).rev().find(has_task)?;
        self.cursor = deepest;
        let turn = stalled.saturating_sub(TASKS_BEFORE_WIDENING);
        Some(match turn % 4 {
            1 => oldest,
            2 => Some(deepest - levels_back(turn / 4, deepest - oldest))
                .filter(has_task)
                .unwrap_or(deepest),
            _ => deepest,
        })
    }

    fn run_task(&mut self, context: Context, course: Course, depth: usize) -> Result<()> {
        let (engine, window) = (context.engine, course.window);
        let level = &mut self.levels[depth - self.oldest];
        let Some(Reverse(task)) = level.tasks.pop() else { return Ok(()) };
        let Some((cut, state)) = level.pairs.get(task.pair as usize) else { return Ok(()) };
        let (cut, state) = (cut.clone(), state.clone());
        let path = level.paths.get(task.pair as usize).cloned().unwrap_or_default();
        let permitted = (cut.low < window.end()).then(|| window.permitted(&cut, course.skew));
        let number = permitted.as_ref().map(|it| it[task.choice as usize]);
        let record = number.map(|number| &window[number]);
        let before = engine.eval.work();
        if task.is_silent {
            let goal = match record {
                Some(tick) if tick.is_tick() => Goal::EventUnlessEnded(&tick.event),
                Some(record) => Goal::Event(&record.event),
                None => Goal::End,
            };
            let steps = state.silent_steps_towards(engine, goal)?;
            let work = (engine.eval.work() - before) / steps.len().max(1) as u64;
            for (cause, state) in steps {
                let pair = Pair { cut: cut.clone(), state, path: path.clone() };
                if self.add(context, depth, pair, work)? {
                    self.growth.by_silent_step(cause);
                }
            }
            return self.check_room(context, course, depth);
        }
        let is_passed_over =
            record.is_some_and(|it| it.is_tick() && (state.has_ended() || !window.has_begun(&cut)));
        if task.choice as usize + 1 < permitted.map_or(0, |it| it.len()) {
            level.tasks.push(Reverse(Task { choice: task.choice + 1, ..task }));
        }
        if state.term().may_be_unstable && !is_passed_over {
            level.tasks.push(Reverse(Task { is_silent: true, ..task }));
        }
        let Some((number, record)) = number.zip(record) else {
            if state.can_end() {
                self.add(context, depth + 1, Pair { cut, state, path }, 0)?;
            }
            return Ok(());
        };
        let successors = match is_passed_over {
            true => vec![Ok(state.clone())],
            false => state.after(engine, &record.event)?,
        };
        let work = (engine.eval.work() - before) / successors.len().max(1) as u64;
        let next = (!successors.is_empty()).then(|| window.after(&cut, number));
        let path = if context.tells_order && next.is_some() { path.then(number) } else { path };
        let mut added = 0;
        for (successor, cut) in successors.into_iter().zip(next.iter().cycle()) {
            match successor {
                Ok(state) => {
                    let pair = Pair { cut: cut.clone(), state, path: path.clone() };
                    added += usize::from(self.add(context, depth + 1, pair, work)?);
                }
                Err(doom) => self.levels[depth - self.oldest].fatal = Some((number, doom)),
            }
        }
        self.growth.by_record(&state, &record.event, added, task.choice > 0);
        if context.is_ordered && self.depth() > depth {
            let fatal = self.levels[depth - self.oldest].fatal.take();
            self.masked.extend(fatal.filter(|_| self.masked.len() < FEW_PAIRS));
        }
        self.check_room(context, course, self.depth().min(depth + 1))
    }

    /// Gives whether the pair is new. It took so much work to make.
    fn add(&mut self, context: Context, depth: usize, pair: Pair, work: u64) -> Result<bool> {
        if depth == self.oldest + self.levels.len() {
            self.levels.push_back(self.spare.pop().unwrap_or_default());
        }
        let level = &mut self.levels[depth - self.oldest];
        let (known, low) = (level.pairs.count(), pair.cut.low);
        let made = pair.state.bytes().min(BYTES_OF_STEP.saturating_mul(work as usize));
        let added = level.pairs.add(context.engine, pair.cut, pair.state);
        if level.pairs.count() > known {
            level.paths.extend(context.tells_order.then_some(pair.path));
            level.low = Some(level.low.map_or(low, |it| it.min(low)));
            level.bytes += BYTES_OF_PAIR + made;
            self.bytes += BYTES_OF_PAIR + made;
        } else if known == 0 {
            self.levels.pop_back();
        }
        let Some(number) = added? else { return Ok(false) };
        let task = Task { choice: 0, is_silent: false, pair: number as u32 };
        self.levels[depth - self.oldest].tasks.push(Reverse(task));
        self.cursor = self.cursor.max(depth);
        Ok(true)
    }

    fn check_room(&self, context: Context, course: Course, depth: usize) -> Result<()> {
        let pairs = self.levels[depth - self.oldest].pairs.count();
        match context.most_alternatives {
            Some(most) if pairs > most => Err(self.growth.past_alternatives(context, most)),
            _ if self.bytes + course.window.bytes > context.room => {
                Err(self.growth.past_memory(context))
            }
            _ => Ok(()),
        }
    }
}

/// How far back a round goes, up to `most`. A recent choice is likelier to be the wrong one, so the rounds
/// take turns among ranges that double: 0, then 0 or 1, then 0 to 3, and so on. Each range is gone through in order.
fn levels_back(round: usize, most: usize) -> usize {
    let ranges = (most + 1).next_power_of_two().ilog2() as usize + 1;
    let width = (1 << (round % ranges)).min(most + 1);
    (round / ranges) % width
}
