//! A merge in a state file.

use std::cmp::Reverse;

use cspe_eval::Evaluator;

use super::{Entry, Held, Merge, Source};
use crate::driver::record::{Place, SourceId};
use crate::driver::service::saved::{Reviver, SavedFile, SavedMerge, SavedRecord, SavedSource};

impl Entry {
    fn saved(&self, evaluator: &Evaluator) -> SavedRecord {
        SavedRecord {
            events: self.events.iter().map(|it| evaluator.show_event(it)).collect(),
            time: self.time,
            source: self.source,
            file: self.place.file as u32,
            line: self.place.line,
            text: self.text.to_string(),
            continues: false,
            span: self.rank.saved(),
        }
    }
}

impl Merge {
    pub fn save(&self, evaluator: &Evaluator) -> SavedMerge {
        let source = |(source, id): (&Source, SourceId)| SavedSource {
            file: self
                .files
                .iter()
                .position(|it| it.sources.get(&source.name) == Some(&id))
                .unwrap_or(0),
            name: source.name.to_string(),
            latest: source.latest,
            latest_of_key: source
                .latest_of_key
                .iter()
                .map(|(key, &time)| (key.to_string(), time))
                .collect(),
            unsorted: source
                .unsorted
                .iter()
                .map(|it| (it.saved(evaluator), it.key.to_string()))
                .collect(),
        };
        let files = self.files.iter();
        let held = self.held.iter().map(|it| &it.0.1);
        SavedMerge {
            is_timed: self.is_timed,
            horizon: self.horizon,
            files: files
                .map(|it| SavedFile {
                    latest: it.latest,
                    is_held: it.is_held,
                    turns: it.turns,
                    period: it.period,
                })
                .collect(),
            sources: self.sources.iter().zip(0..).map(source).collect(),
            held: held.map(|it| (it.saved(evaluator), it.key.to_string(), it.turn)).collect(),
        }
    }

    pub fn resume(&mut self, saved: &SavedMerge, reviver: &mut Reviver) -> Result<(), String> {
        (self.is_timed, self.horizon) = (saved.is_timed, saved.horizon);
        for (file, &SavedFile { latest, is_held, turns, period }) in
            self.files.iter_mut().zip(&saved.files)
        {
            (file.latest, file.is_held, file.turns, file.period) = (latest, is_held, turns, period);
        }
        let bytes = &mut self.bytes;
        let mut entry = |record: &SavedRecord, key: &str, turn: u64| {
            let entry = Box::new(Entry {
                time: record.time,
                key: key.into(),
                events: record
                    .events
                    .iter()
                    .map(|it| reviver.event(it))
                    .collect::<Result<_, _>>()?,
                source: record.source,
                place: Place { file: record.file as usize, line: record.line, is_tick: false },
                text: record.text.as_str().into(),
                rank: reviver.ranks.of(record.span.as_ref()),
                turn,
            });
            *bytes += entry.bytes();
            Ok::<_, String>(entry)
        };
        for (source, id) in saved.sources.iter().zip(0..) {
            if let Some(file) = self.files.get_mut(source.file) {
                file.sources.insert(source.name.as_str().into(), id);
            }
            self.sources.push(Source {
                name: source.name.as_str().into(),
                latest: source.latest,
                latest_of_key: source
                    .latest_of_key
                    .iter()
                    .map(|(key, time)| (key.as_str().into(), *time))
                    .collect(),
                unsorted: source
                    .unsorted
                    .iter()
                    .map(|(it, key)| entry(it, key, 0).map(|it| *it))
                    .collect::<Result<_, _>>()?,
            });
        }
        for (record, key, turn) in &saved.held {
            self.held.push(Reverse(Held(
                (record.time, record.file as usize, *turn),
                entry(record, key, *turn)?,
            )));
        }
        Ok(())
    }
}
