//! A driver as plain data, and a driver from that. These types are version 1 of the state file.
//!
//! They hold no term: an event is its text, and a run is its journal. So a state outlives a change of the
//! engine, and of the spec if the new one accepts the journals.

use std::rc::Rc;

use cspe_engine::{Alternatives, Engine};
use cspe_eval::text::shown;
use cspe_eval::{Error, ErrorKind, Evaluator, Event};
use cspe_logs::{Memory, Nanos, Ranks, SavedRank};
use cspe_model::ExprKind;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::journal::{self, Act};
use crate::driver::order::{Context, Run};
use crate::driver::record::{Record, SourceId};
use crate::driver::{Driver, Halt, Route, Undecided};

#[derive(Serialize, Deserialize)]
pub struct Saved {
    /// The name of the key of `each`.
    each: Option<String>,
    /// It is not known before the first record.
    is_ordered: Option<bool>,
    /// A reader that has none starts its file again.
    readers: Vec<Option<Memory>>,
    keys: Vec<SavedKey>,
    merge: SavedMerge,
    timeline: SavedTimeline,
    /// They are apart from `keys`, since a run has no verdict even once such a key has been forgotten.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    undecided: Vec<SavedUndecided>,
}

/// A key that met a limit.
#[derive(Serialize, Deserialize)]
struct SavedUndecided {
    value: String,
    file: Option<String>,
    line: usize,
    event: Option<String>,
    message: String,
}

#[derive(Serialize, Deserialize)]
struct SavedKey {
    value: String,
    run: SavedRun,
    /// The file and the line of its last record.
    last: (u32, usize),
    #[serde(default, skip_serializing_if = "Option::is_none")]
    seen: Option<Nanos>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    gets_ticks: bool,
    /// For each rejected tick that has been told, where its `FAIL` starts in the spec's text.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    rejected_ticks: Vec<Option<u32>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum SavedRun {
    Ended,
    Stopped,
    After(Vec<SavedAct>),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum SavedAct {
    Event(String, u64),
    Tick(String, u64),
    Push(Box<SavedRecord>),
    Advance,
    Reject,
    ExpectTicks(usize),
}

/// A record, with all the events that it has in this place.
#[derive(Serialize, Deserialize)]
pub struct SavedRecord {
    pub events: Vec<String>,
    pub time: Nanos,
    pub source: SourceId,
    pub file: u32,
    pub line: usize,
    pub text: String,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub continues: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub span: Option<SavedRank>,
}

#[derive(Serialize, Deserialize)]
pub struct SavedMerge {
    pub is_timed: Option<bool>,
    pub horizon: Nanos,
    pub files: Vec<SavedFile>,
    pub sources: Vec<SavedSource>,
    /// Those whose times are final, each with its key and its number in its file.
    pub held: Vec<(SavedRecord, String, u64)>,
}

#[derive(Serialize, Deserialize)]
pub struct SavedFile {
    pub latest: Nanos,
    pub is_held: bool,
    pub turns: u64,
    pub period: Option<Nanos>,
}

#[derive(Serialize, Deserialize)]
pub struct SavedSource {
    pub file: usize,
    pub name: String,
    pub latest: Nanos,
    pub latest_of_key: Vec<(String, Nanos)>,
    /// Each with its key.
    pub unsorted: Vec<(SavedRecord, String)>,
}

#[derive(Serialize, Deserialize)]
pub struct SavedTimeline {
    pub turns: Vec<(Nanos, String)>,
    /// The file and the line of the last record.
    pub last: (usize, usize),
    pub next_tick: Option<Nanos>,
    pub recent_ticks: Vec<Nanos>,
}

/// Makes records of saved ones.
pub struct Reviver<'a> {
    evaluator: &'a Evaluator<'a>,
    pub ranks: Ranks,
}

impl Reviver<'_> {
    pub fn event(&self, text: &str) -> Result<Event, String> {
        let unknown = |it: cspe_eval::BadEvent| {
            format!("its event `{}` is none of the spec's: {}", shown(text), it.message)
        };
        self.evaluator.read_event(text).map_err(unknown)
    }

    fn act(&mut self, act: &SavedAct) -> Result<Act, String> {
        Ok(match *act {
            SavedAct::Event(ref event, times) => {
                Act::Took { event: self.event(event)?, is_tick: false, times }
            }
            SavedAct::Tick(ref event, times) => {
                Act::Took { event: self.event(event)?, is_tick: true, times }
            }
            SavedAct::Push(ref record) => {
                let SavedRecord {
                    ref events,
                    time,
                    source,
                    file,
                    line,
                    ref text,
                    continues,
                    ref span,
                } = **record;
                let (event, rank) = (self.event(&events.concat())?, self.ranks.of(span.as_ref()));
                let text = text.as_str().into();
                Act::Pushed(Box::new(Record {
                    event,
                    time,
                    source,
                    continues,
                    file,
                    line,
                    text,
                    rank,
                }))
            }
            SavedAct::Advance => Act::Advanced { was_rejected: false },
            SavedAct::Reject => Act::Advanced { was_rejected: true },
            SavedAct::ExpectTicks(ticks) => Act::ExpectedTicks(ticks),
        })
    }
}

fn saved_act(evaluator: &Evaluator, act: &Act) -> SavedAct {
    match *act {
        Act::Took { ref event, is_tick: false, times } => {
            SavedAct::Event(evaluator.show_event(event), times)
        }
        Act::Took { ref event, is_tick: true, times } => {
            SavedAct::Tick(evaluator.show_event(event), times)
        }
        Act::Pushed(ref record) => {
            let Record { ref event, time, source, continues, file, line, ref text, ref rank } =
                **record;
            let (events, text, span) =
                (vec![evaluator.show_event(event)], text.to_string(), rank.saved());
            SavedAct::Push(Box::new(SavedRecord {
                events,
                time,
                source,
                file,
                line,
                text,
                continues,
                span,
            }))
        }
        Act::Advanced { was_rejected: false } => SavedAct::Advance,
        Act::Advanced { was_rejected: true } => SavedAct::Reject,
        Act::ExpectedTicks(ticks) => SavedAct::ExpectTicks(ticks),
    }
}

impl Saved {
    /// Whether a file is to be read on from where it was, and not from its start.
    pub fn has_read(&self, file: usize) -> bool {
        self.readers.get(file).is_some_and(Option::is_some)
    }
}

impl Driver {
    /// When it needs bytes, and keeps a journal. It is `None` while a parser is in the middle of a record.
    pub fn save(&self, engine: &Engine) -> Option<Saved> {
        let evaluator = &engine.eval;
        let parsers = self.input.files.iter().map(|it| &it.parser);
        let readers =
            parsers.map(|it| if it.has_started() { it.memory().map(Some) } else { Some(None) });
        let readers = readers
            .collect::<Option<_>>()
            .filter(|_| !self.is_stopped && self.pending.is_empty())?;
        let mut rejected_ticks = FxHashMap::<_, Vec<_>>::default();
        for (key, fail) in &self.rejected_ticks {
            rejected_ticks
                .entry(key)
                .or_default()
                .push(fail.map(|it| engine.program[it].span.start().into()));
        }
        let keys = self.keys.slices.iter().map(|(value, slice)| SavedKey {
            value: value.to_string(),
            run: match &slice.run {
                None => SavedRun::Stopped,
                Some(run) if journal::is_over(run) => SavedRun::Ended,
                Some(_) => {
                    let acts = self.journals.get(value).into_iter().flatten();
                    SavedRun::After(acts.map(|it| saved_act(evaluator, it)).collect())
                }
            },
            last: (slice.file, slice.line),
            // The straight route reads no times, so one from an earlier start may be stale.
            seen: self.forgetting.seen(value).filter(|_| self.route != Route::Straight),
            gets_ticks: slice.has_begun,
            rejected_ticks: rejected_ticks.remove(value).unwrap_or_default(),
        });
        let undecided = self.undecided.iter().map(|it| SavedUndecided {
            value: it.key.value.clone(),
            file: it.file.clone(),
            line: it.line,
            event: it.event.clone(),
            message: it.error.message.clone(),
        });
        Some(Saved {
            each: self.settings.each.clone(),
            is_ordered: (self.route != Route::Unknown).then_some(self.is_ordered),
            readers,
            keys: keys.collect(),
            merge: self.input.save(evaluator),
            timeline: self.timeline.save(),
            undecided: undecided.collect(),
        })
    }

    /// Puts a driver that has been fed nothing where a saved one was. The error says why it cannot be.
    pub fn resume(&mut self, engine: &Engine, saved: &Saved) -> Result<(), String> {
        if saved.each != self.settings.each {
            let name = |key: &Option<String>| {
                key.as_ref().map_or("one monitor".to_owned(), |it| {
                    format!("a monitor for each `{}`", shown(it))
                })
            };
            return Err(format!(
                "it has {}, but now there is {}",
                name(&saved.each),
                name(&self.settings.each)
            ));
        }
        for (file, memory) in self.input.files.iter_mut().zip(&saved.readers) {
            memory
                .iter()
                .try_for_each(|it| file.parser.resume(&engine.eval, it))
                .map_err(|it| it.message)?;
        }
        let Some(was_ordered) = saved.is_ordered else { return Ok(()) };
        if self.route == Route::Unknown {
            self.choose_route(engine).map_err(|halt| match halt {
                Halt::BadRecord(problem) => problem.message,
                Halt::Evaluation(error, _) => error.message,
            })?;
        }
        let has_held = !saved.merge.held.is_empty()
            || saved.merge.sources.iter().any(|it| !it.unsorted.is_empty());
        let has_other_times =
            saved.merge.is_timed.is_some_and(|it| it != self.parser().settings().is_timed)
                && self.parser().has_started();
        if was_ordered != self.is_ordered
            || has_other_times
            || has_held && self.route != Route::Merged
        {
            return Err("it was made with other settings for the order of the records".to_owned());
        }
        let mut reviver = Reviver { evaluator: &engine.eval, ranks: Ranks::default() };
        self.input.resume(&saved.merge, &mut reviver)?;
        self.timeline.resume(&saved.timeline);
        self.undecided.extend(saved.undecided.iter().filter_map(|it| {
            Some(Undecided {
                key: self.keys.key(&it.value)?,
                file: it.file.clone(),
                line: it.line,
                event: it.event.clone(),
                error: Error::of(ErrorKind::Limit, it.message.clone()),
            })
        }));
        saved.keys.iter().try_for_each(|key| self.resume_key(engine, key, &mut reviver))
    }

    fn resume_key(
        &mut self,
        engine: &Engine,
        key: &SavedKey,
        reviver: &mut Reviver,
    ) -> Result<(), String> {
        let at = self.keys.find(&key.value);
        let value: Rc<str> = self.keys.value(at).clone();
        let run = match &key.run {
            SavedRun::Stopped => None,
            SavedRun::Ended => Some(Run::Settled(Alternatives::ended())),
            SavedRun::After(acts) => {
                let acts = acts.iter().map(|it| reviver.act(it)).collect::<Result<Vec<_>, _>>()?;
                let run = self.replay(engine, &value, &acts)?;
                self.journals.extend((!acts.is_empty()).then(|| (value.clone(), acts)));
                Some(run)
            }
        };
        self.bytes += run.as_ref().map_or(0, Run::bytes);
        let slice = &mut self.keys.slices[at];
        (slice.run, (slice.file, slice.line), slice.has_begun) = (run, key.last, key.gets_ticks);
        self.keys.share_if_ended(at);
        // The first events are not all known, so no rejection may be told from them.
        self.has_searched = true;
        if key.gets_ticks {
            self.timeline.give_ticks_to(&value);
        }
        self.forgetting.resume(&value, key.seen);
        for start in &key.rejected_ticks {
            let mut fails =
                engine.program.exprs().filter(|it| matches!(it.1.kind, ExprKind::Fail(_)));
            let fail =
                start.and_then(|start| fails.find(|it| u32::from(it.1.span.start()) == start));
            self.rejected_ticks.extend(
                (fail.is_some() == start.is_some()).then(|| (value.clone(), fail.map(|it| it.0))),
            );
        }
        Ok(())
    }

    fn replay(&self, engine: &Engine, value: &str, acts: &[Act]) -> Result<Run, String> {
        let context = Context { keep_going: true, tries_stamps: false, ..self.context(engine) };
        let of_key = || {
            self.keys
                .key(value)
                .map(|it| format!(" for {} {}", it.name, shown(value)))
                .unwrap_or_default()
        };
        let mut run = self.keys.start().clone();
        for act in acts {
            let rejected = journal::replay(context, &mut run, act).map_err(|error| {
                format!("its events{} cannot be replayed: {}", of_key(), error.message)
            })?;
            if let Some(event) = rejected {
                let event = engine.eval.show_event(&event);
                return Err(format!(
                    "the process rejects {event}, which it has as accepted{}",
                    of_key()
                ));
            }
        }
        Ok(run)
    }
}
