//! The records of a run's files, in the order of their time stamps.
//!
//! A record is given out once no earlier one can come. The time before which that is sure is the *horizon*.
//!
//! - A file that is one source has times that only grow, so it has promised its latest. The file that is
//!   furthest behind is read next, and few records are held.
//! - A file that is sorted, or has several sources, or whose keys each have their own times, promises
//!   nothing until it ends. So it is held whole, unless the caller says how `late` a record may be.
//!
//! What is given out does not depend on how the bytes are cut into chunks, unless `late` is set.

mod saved;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use cspe_eval::{Evaluator, Event};
use cspe_logs::{Nanos, Parser, Problem, Rank, Settings};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Policy;
use super::record::{Place, Record, SourceId};

/// A record of a log, with all its events. One that has none only moves the clock.
#[derive(Clone)]
pub struct Entry {
    pub time: Nanos,
    pub key: Rc<str>,
    events: SmallVec<[Event; 1]>,
    source: SourceId,
    pub place: Place,
    text: Box<str>,
    rank: Rank,
    /// Its number among those of its file.
    turn: u64,
}

impl Entry {
    pub fn records(&mut self) -> impl Iterator<Item = Record> {
        let Self { time, source, place: Place { file, line, .. }, events, text, rank, .. } = self;
        let (time, source, file, line, count) = (*time, *source, *file as u32, *line, events.len());
        events.drain(..).enumerate().map(move |(at, event)| {
            let text = if at + 1 == count { std::mem::take(text) } else { text.clone() };
            Record { event, time, source, continues: at > 0, file, line, text, rank: rank.clone() }
        })
    }

    pub fn has_events(&self) -> bool {
        !self.events.is_empty()
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of::<Held>() + self.key.len() + self.text.len()
    }
}

/// An entry whose time is final.
#[derive(Clone)]
struct Held((Nanos, usize, u64), Box<Entry>);

impl PartialEq for Held {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for Held {}

impl PartialOrd for Held {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Held {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.cmp(&other.0)
    }
}

#[derive(Clone)]
pub struct File {
    pub parser: Parser,
    /// The greatest time that it has had.
    latest: Nanos,
    /// Its records may come in any order of time.
    is_held: bool,
    has_ended: bool,
    /// Its parser has used up its bytes.
    pub is_starved: bool,
    /// The caller has said that it will have no earlier record.
    floor: Nanos,
    turns: u64,
    sources: FxHashMap<Box<str>, SourceId>,
    /// The period of the clock in which its last skipped record was.
    period: Option<Nanos>,
}

#[derive(Clone)]
struct Source {
    name: Box<str>,
    latest: Nanos,
    /// The same for each key, where the rule of order is for each key's records alone.
    latest_of_key: IndexMap<Rc<str>, Nanos>,
    unsorted: Vec<Entry>,
}

pub enum Next {
    Entry(Box<Entry>),
    /// The file at [`Merge::file`] needs bytes. No record will be earlier than this time.
    Waiting(Nanos),
    End,
}

#[derive(Clone)]
pub struct Merge {
    pub files: Vec<File>,
    /// The one that was read last, or that needs bytes.
    pub file: usize,
    sources: Vec<Source>,
    held: BinaryHeap<Reverse<Held>>,
    horizon: Nanos,
    late: Option<Nanos>,
    forgets: bool,
    /// Whether the records have times, once one has been read.
    pub is_timed: Option<bool>,
    /// A record that came too late to be put in its place, until the driver has taken note of it.
    pub straggler: Option<Place>,
    pub bytes: usize,
    events: Vec<Event>,
    no_key: Rc<str>,
}

/// Before and after any time, with room to add a skew.
pub const DAWN: Nanos = Nanos::MIN / 4;
pub const DUSK: Nanos = Nanos::MAX / 4;

impl Merge {
    pub fn new(parser: Parser, files: usize, policy: Policy) -> Self {
        let mut parsers: Vec<_> = (1..files).map(|_| parser.beside()).collect();
        parsers.insert(0, parser);
        let file = |parser| File {
            parser,
            latest: DAWN,
            is_held: false,
            has_ended: false,
            is_starved: true,
            floor: DAWN,
            turns: 0,
            sources: FxHashMap::default(),
            period: None,
        };
        Self {
            files: parsers.into_iter().map(file).collect(),
            file: 0,
            sources: Vec::new(),
            held: BinaryHeap::new(),
            horizon: DAWN,
            late: policy.late,
            forgets: policy.forget.is_some(),
            is_timed: None,
            straggler: None,
            bytes: 0,
            events: Vec::new(),
            no_key: "".into(),
        }
    }

    pub fn source_count(&self) -> usize {
        self.sources.len()
    }

    /// Its value for `source`, which is empty for a whole file.
    pub fn source_name(&self, source: SourceId) -> &str {
        self.sources.get(source as usize).map_or("", |it| &it.name)
    }

    /// Takes the caller's word that no record of a file will be earlier than `time`.
    pub fn pass_time(&mut self, file: usize, time: Nanos) {
        self.files[file].floor = self.files[file].floor.max(time);
    }

    pub fn latest(&self) -> Nanos {
        self.files.iter().map(|it| it.latest).max().unwrap_or(DAWN)
    }

    /// Drops what is known of a key, unless a record of it after `time` has been read.
    pub fn forget(&mut self, key: &str, time: Nanos) {
        for Source { latest_of_key, .. } in &mut self.sources {
            if latest_of_key.get(key).is_some_and(|&it| it <= time) {
                latest_of_key.swap_remove(key);
            }
        }
    }

    /// Gives up with `None` if it would hold more than `room` bytes.
    pub fn next(&mut self, evaluator: &Evaluator, room: usize) -> Result<Option<Next>, Problem> {
        loop {
            if self.held.peek().is_some_and(|it| it.0.0.0 <= self.horizon)
                && let Some(Reverse(Held(_, entry))) = self.held.pop()
            {
                self.bytes -= entry.bytes();
                return Ok(Some(Next::Entry(entry)));
            }
            if self.horizon == DUSK {
                return Ok(Some(Next::End));
            }
            if self.bytes > room {
                return Ok(None);
            }
            let has_read = self.read_slowest(evaluator)?;
            // Sorting is left until the bytes at hand are used up.
            let is_due = !has_read || !self.files[self.file].is_held;
            if is_due && !self.move_horizon() && !has_read {
                return Ok(Some(Next::Waiting(self.horizon)));
            }
        }
    }

    /// The time before which a file would have no more records, if it kept to `late`.
    fn front(&self, file: &File) -> Nanos {
        let lateness = self.late.filter(|_| file.is_held).unwrap_or(0);
        if file.has_ended { DUSK } else { file.floor.max(file.latest - lateness) }
    }

    /// Reads a record, or the end, of a file that is furthest behind. Gives whether one had it.
    fn read_slowest(&mut self, evaluator: &Evaluator) -> Result<bool, Problem> {
        let slowest = self.files.iter().map(|it| self.front(it)).min().unwrap_or(DUSK);
        let mut starved = None;
        for at in 0..self.files.len() {
            if slowest < DUSK && self.front(&self.files[at]) == slowest {
                self.file = at;
                if self.read(evaluator)? {
                    return Ok(true);
                }
                starved.get_or_insert(at);
                // Only a caller that moves the time on feeds files that were not asked for.
                if self.files[at].floor == DAWN {
                    break;
                }
            }
        }
        self.file = starved.unwrap_or(self.file);
        Ok(false)
    }

    fn move_horizon(&mut self) -> bool {
        let promise = |file: &File| match file.is_held && self.late.is_none() && !file.has_ended {
            true => file.floor,
            false => self.front(file),
        };
        let horizon = self.files.iter().map(promise).min().unwrap_or(DUSK);
        if horizon <= self.horizon {
            return false;
        }
        for source in 0..self.sources.len() {
            let unsorted = &mut self.sources[source].unsorted;
            if !unsorted.is_empty() {
                let mut due: Vec<_> = unsorted.extract_if(.., |it| it.time <= horizon).collect();
                cspe_logs::sort(&mut due, |it| (it.time, &it.rank));
                due.into_iter().for_each(|entry| self.hold(Box::new(entry)));
            }
        }
        self.horizon = horizon;
        true
    }

    fn read(&mut self, evaluator: &Evaluator) -> Result<bool, Problem> {
        let has_others = self.files.len() > 1;
        let file = &mut self.files[self.file];
        self.events.clear();
        file.is_starved = false;
        if !file.parser.next_events(evaluator, &mut self.events)? {
            file.is_starved = true;
            file.has_ended = file.parser.is_closed();
            return Ok(file.has_ended);
        }
        let (parser, is_skipped) = (&file.parser, self.events.is_empty());
        let Settings { each, is_timed, has_sources, sorts, clock, .. } = parser.settings();
        if *self.is_timed.get_or_insert(*is_timed) != *is_timed {
            return Err("some files of this run have times and others have none; name the key of the time with `time` or `--time-key`".into());
        }
        file.is_held = *sorts || *has_sources || has_others && (each.is_some() || !is_timed);
        file.turns += 1;
        // With no times, the files take turns.
        let Some(time) = parser.time().or((!is_timed).then_some(file.turns.into())) else {
            return Ok(true);
        };
        // A skipped record has no place in the order. But its time has passed, if there is a clock or keys expire.
        if !is_skipped || clock.is_some() || self.forgets || file.is_held {
            file.latest = file.latest.max(time);
        }
        let period = clock.map(|it| time.div_euclid(it.period));
        if is_skipped && !sorts && std::mem::replace(&mut file.period, period) == period {
            return Ok(true);
        }
        let source = match file.sources.get(parser.source()) {
            Some(&source) => source,
            None => {
                let (name, latest_of_key, unsorted) =
                    (parser.source().into(), Default::default(), Vec::new());
                self.sources.push(Source { name, latest: DAWN, latest_of_key, unsorted });
                let source = self.sources.len() as SourceId - 1;
                file.sources.insert(parser.source().into(), source);
                source
            }
        };
        let entry = Box::new(Entry {
            time: if file.is_held { time } else { file.latest },
            key: if each.is_none() || is_skipped {
                self.no_key.clone()
            } else {
                parser.key().into()
            },
            events: self.events.drain(..).collect(),
            source,
            place: Place { file: self.file, line: parser.line(), is_tick: false },
            text: if is_skipped { Box::default() } else { parser.text().into() },
            rank: parser.rank(),
            turn: 0,
        });
        self.bytes += entry.bytes();
        if *sorts && time > self.horizon {
            self.sources[source as usize].unsorted.push(*entry);
        } else {
            self.hold(entry);
        }
        Ok(true)
    }

    /// Gives an entry the greatest time so far, and its place among the others.
    fn hold(&mut self, mut entry: Box<Entry>) {
        let (file, source) =
            (&mut self.files[entry.place.file], &mut self.sources[entry.source as usize]);
        if file.is_held && entry.has_events() && !file.parser.settings().sorts {
            let latest = match entry.key.is_empty() {
                true => &mut source.latest,
                false => source.latest_of_key.entry(entry.key.clone()).or_insert(DAWN),
            };
            *latest = entry.time.max(*latest);
            entry.time = *latest;
        }
        if entry.time < self.horizon {
            if entry.has_events() {
                self.straggler.get_or_insert(entry.place);
            }
            entry.time = self.horizon;
        }
        file.turns += u64::from(file.parser.settings().sorts);
        entry.turn = file.turns;
        self.held.push(Reverse(Held((entry.time, entry.place.file, entry.turn), entry)));
    }

    pub fn held(&self) -> usize {
        self.held.len()
    }

    /// The records that have been read and not given out, in no order.
    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        let unsorted = self.sources.iter().flat_map(|it| &it.unsorted);
        self.held.iter().map(|it| &*it.0.1).chain(unsorted)
    }

    /// The next record that each source has for a key, after `first`, as far as they have been read.
    pub fn upcoming(&self, first: Option<&Entry>, key: &str) -> Vec<Record> {
        let mut next = IndexMap::<SourceId, &Entry>::new();
        let order = |it: &Entry| (it.time, it.place.file, it.turn);
        for entry in first.into_iter().chain(self.entries()) {
            if entry.has_events() && *entry.key == *key {
                let earliest = next.entry(entry.source).or_insert(entry);
                *earliest = std::cmp::min_by_key(*earliest, entry, |it| order(it));
            }
        }
        next.sort_by_cached_key(|_, it| order(it));
        next.into_values().filter_map(|it| it.clone().records().next()).collect()
    }
}
