//! What a driver does once the last record has been read.

use std::collections::HashSet;

use cspe_engine::Engine;
use cspe_logs::{Problem, WarningCode};
use cspe_simulate::session::Subject;

use super::order::Run;
use super::record::Place;
use super::rejection::{Mask, Rejection};
use super::{Driver, Halt, Route};
use crate::limits::WARNINGS_LISTED;

impl Driver {
    /// Searches for an ending in each run that needs it. A log's end does this by itself.
    pub fn conclude(&mut self, engine: &Engine) -> Result<(), Halt> {
        if std::mem::replace(&mut self.is_concluded, true) || self.is_stopped {
            return Ok(());
        }
        let wanted = (self.may_end, self.policy.require_termination);
        for at in 0..self.keys.slices.len() {
            if let Some(Run::Open(_)) = self.keys.slices[at].run {
                self.work_on(engine, at, |run, context, found| {
                    run.conclude(context, wanted, found)
                })?;
            }
        }
        Ok(())
    }

    /// Adds the warnings about the whole run. It is an error if a log was misread, which is then [`Self::file`].
    pub fn finish(&mut self, engine: &Engine) -> Result<(), Problem> {
        let last = self.input.file;
        for file in 0..self.input.files.len() {
            self.input.file = file;
            self.parser_mut().finish(&engine.eval)?;
        }
        self.input.file = last;
        if self.input.is_timed == Some(false) && self.input.source_count() > 1 {
            let message = "the records have no time, so any interleaving of their sources is permitted; name its key with `time` or `--time-key`";
            self.warn(WarningCode::NoTime, message.to_owned());
        }
        let mut seen = HashSet::new();
        let running = self.keys.running().filter(|_| !self.is_stopped);
        let hidden = running.filter_map(|(value, run, slice)| {
            // The log is accepted either way, so an error in looking further must not take its verdict.
            let found = run.alternatives()?.hidden_failure(engine).inspect_err(|error| {
                tracing::debug!(error = error.message, "no hidden FAIL can be looked for");
            });
            let (event, doom) = found.ok().flatten()?;
            let place = Place { file: slice.file as usize, line: slice.line, is_tick: false };
            let key = self.keys.key(value);
            seen.insert(doom.fails.first().map(|it| it.0)).then_some((event, doom, key, place))
        });
        for (event, doom, key, place) in hidden.take(WARNINGS_LISTED).collect::<Vec<_>>() {
            let event = engine.eval.show_event(&event);
            self.warn_of_masked(engine, doom, Mask::Hiding { event, key }, place);
        }
        Ok(())
    }

    /// At the end of the run, the keys that must end and cannot.
    pub fn unfinished(&mut self, subject: Subject) -> impl Iterator<Item = Rejection> {
        let must_end = self.policy.require_termination && !self.is_stopped;
        let Self { input, keys, explainer, names, route, .. } = self;
        let (parser, keys, is_merged) = (&input.files[0].parser, &*keys, *route == Route::Merged);
        let running = keys.running().take_while(move |_| must_end);
        running.filter(|(_, run, _)| run.can_end() != Some(true)).map(move |(value, run, slice)| {
            let line = if keys.is_keyed() || is_merged { slice.line } else { parser.line() };
            Rejection {
                file: names.get(slice.file as usize).cloned(),
                line,
                text: if line == parser.line() && names.is_empty() {
                    parser.text()
                } else {
                    String::new()
                },
                key: keys.key(value),
                ..explainer.unfinished(subject, run)
            }
        })
    }

    /// Whether every run can end here. It is not known if the search for that was cut.
    pub fn can_end(&self) -> Option<bool> {
        if self.forgetting.has_unended {
            return Some(false);
        }
        let undecided = self.undecided.len();
        let stopped = self.keys.slices.len() - self.keys.running().count();
        let mut is_known = undecided == 0;
        for (_, run, _) in self.keys.running() {
            match run.can_end().or((!self.may_end).then_some(false)) {
                Some(false) => return Some(false),
                known => is_known &= known.is_some(),
            }
        }
        if stopped > undecided { Some(false) } else { is_known.then_some(true) }
    }

    /// Whether some ways through a run were not tried, so that an error on one of them would not have been seen.
    pub fn has_untried_ways(&self) -> bool {
        !self.is_stopped && self.keys.running().any(|(_, run, _)| run.has_untried_ways())
    }

    /// After a rejection: whether the run has another event, or `None` if a file needs bytes to tell.
    pub fn has_more(&mut self, engine: &Engine) -> Result<Option<bool>, Problem> {
        let waiting = self.timeline.next.as_deref().into_iter().chain(self.input.entries());
        if waiting.into_iter().any(|it| it.has_events())
            || self.keys.running().any(|(_, run, _)| run.records_in_question() > 0)
        {
            return Ok(Some(true));
        }
        for file in 0..self.input.files.len() {
            self.input.file = file;
            match self.parser_mut().next(&engine.eval)? {
                Some(_) => return Ok(Some(true)),
                None if self.parser().is_closed() => {}
                None => return Ok(None),
            }
        }
        Ok(Some(false))
    }
}
