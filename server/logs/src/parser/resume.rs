//! A parser of a log that does not end: one that falls silent, is rotated, or is read on after a restart.

use cspe_eval::Evaluator;

use super::{Mapping, Parser};
use crate::otlp::Exports;
use crate::plain::Plain;
use crate::rules::{Declaration, Ruled, Stamper};
use crate::settings::Plan;
use crate::{Memory, Problem};

impl Parser {
    /// Whether it knows how the log is read. Until then it has given no record.
    pub fn has_started(&self) -> bool {
        matches!(self.mapping, Mapping::Plain(_) | Mapping::Ruled(_))
    }

    /// Says that no more will come for now, so the log's first lines must not wait for later ones to show
    /// which is its header. Gives whether that may let it go on.
    pub fn hurry(&mut self) -> bool {
        !self.has_started() && !std::mem::replace(&mut self.rows.is_hurried, true)
    }

    /// Once it needs bytes: how many lines will give no further event.
    pub fn lines_passed(&self) -> usize {
        self.rows.lines_passed()
    }

    /// Says that the file has ended, though the log has not. A last line with no line break becomes a record.
    pub fn end_file(&mut self) {
        self.rows.end_line();
        self.hurry();
    }

    /// Once it needs bytes: says that they will be those of the next file, whose lines are counted anew.
    /// A record that has begun is dropped, unless it `goes_on` there. Gives whether one was dropped.
    pub fn begin_file(&mut self, goes_on: bool) -> bool {
        let has_dropped = self.rows.begin_file(goes_on);
        if !self.has_started() && !goes_on {
            self.rows = Default::default();
        }
        has_dropped
    }

    /// Whether what has been fed ends in the middle of a record.
    pub fn has_unfinished_line(&self) -> bool {
        self.rows.has_unfinished_line()
    }

    /// Says that the log ends here, though its writer has not: a record that is half written is dropped.
    pub fn cut_off(&mut self) {
        self.rows.drop_unfinished_line();
        self.close();
    }

    /// It is `None` before it has started, and while it has taken only a part of a record.
    pub fn memory(&self) -> Option<Memory> {
        let (shape, calendar) = match &self.mapping {
            _ if self.fault.is_some() || !self.queue.is_empty() => return None,
            Mapping::Unchosen | Mapping::Chosen(_) => return None,
            Mapping::Plain(plain) => plain.learnt(),
            Mapping::Ruled(ruled) => ruled.learnt(),
        };
        Some(Memory {
            cut: self.rows.cut()?,
            shape,
            has_event: self.has_event,
            resources: self.rows.exports().map(Exports::resources),
            calendar: calendar.unwrap_or_else(|| self.calendar.learnt()),
        })
    }

    /// Puts a parser that has been fed nothing where another was.
    pub fn resume(&mut self, evaluator: &Evaluator, memory: &Memory) -> Result<(), Problem> {
        let Self { rows, plan, calendar, .. } = self;
        *plan = Plan::of(evaluator, &self.options)?;
        let declaration = Declaration::of(evaluator, plan)?;
        plan.records.iter().for_each(|key| rows.unwrap_array(key));
        rows.resume(memory);
        if memory.resources.is_some() {
            plan.take_as_otlp();
        }
        plan.check_time()?;
        calendar.recall(&memory.calendar);
        (self.has_event, self.notes.has_declaration) = (memory.has_event, declaration.has_rules());
        self.mapping = match declaration.has_rules() {
            true => Mapping::Ruled(Box::new(Ruled::resume(&declaration, calendar, memory))),
            false => {
                let stamper = Stamper::if_needed(&declaration, plan, calendar);
                Mapping::Plain(Box::new(Plain::resume(stamper, plan, memory)))
            }
        };
        Ok(())
    }
}
