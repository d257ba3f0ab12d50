//! From records to events by a `log` declaration.
//!
//! Every row ends in one of four ways: it gives events, it is counted as ignored, it is counted as a
//! comment, or it is an error. A row that starts with `#`, or stands above the header, is tried as a
//! record like any other, and `is_record` says afterwards whether it was one.

mod declaration;
mod index;
mod layout;
mod misses;
mod slots;
mod stamps;

use std::collections::VecDeque;
use std::rc::Rc;

use cspe_eval::text::{Calendar, Learnt};
use cspe_eval::{Evaluator, Event, Value};

use crate::memory::{Memory, Shape};
use crate::records::Record;
use crate::rows::{Pause, Row, Rows};
use crate::settings::{Plan, Stamp};
use crate::{Notes, Problem};
pub(crate) use declaration::{Declaration, choose};
pub use declaration::{check_regexes, declarations};
use layout::Layout;
use misses::Misses;
use slots::Slots;
pub(crate) use stamps::Stamper;

pub(crate) struct Ruled {
    slots: Rc<Slots>,
    layout: Layout,
    misses: Misses,
    /// The rule that took the last record.
    pub rule: Option<usize>,
}

impl Clone for Ruled {
    /// The slots are shared only with the evaluator, never between two readings.
    fn clone(&self) -> Self {
        let slots = Rc::new(Slots::clone(&self.slots));
        Self { slots, layout: self.layout.clone(), misses: self.misses.clone(), rule: self.rule }
    }
}

struct RuleError {
    message: String,
    /// The rule made an event, but its channel does not have it.
    is_misfit: bool,
}

impl Ruled {
    /// It pauses until the log has shown its layout.
    pub fn start(
        (declaration, calendar): (&Rc<Declaration>, &Calendar),
        rows: &mut Rows,
        options: &Plan,
        notes: &mut Notes,
    ) -> Result<Self, Pause> {
        let layout = Layout::detect(declaration, rows, options.format)?;
        let reason = format!("`log {}` says how the log is read", declaration.name);
        for (flag, is_given) in [
            ("--event-key", options.event_key.is_some()),
            ("--field-keys", !options.field_keys.is_empty()),
        ] {
            is_given.then(|| notes.unused(flag, &reason));
        }
        if let Some(header) = layout.header() {
            let asked: Vec<_> = declaration.asked().collect();
            header.check_unique(&asked)?;
            let may_be_lost = |key: &&str| !key.is_ascii() && header.position(key).is_none();
            if let Some(damage) = rows.row.damage.as_ref().filter(|_| asked.iter().any(may_be_lost))
            {
                return Err(damage.into());
            }
            notes.header = Some(rows.line());
        }
        tracing::debug!(
            log = declaration.name,
            layout = layout.name(),
            header = notes.header,
            "reading by rules"
        );
        notes.has_declaration = true;
        let slots = Rc::new(Slots::new(declaration.clone(), calendar.clone()));
        Ok(Self { slots, layout, misses: Misses::new(declaration), rule: None })
    }

    pub fn resume(declaration: &Rc<Declaration>, calendar: &Calendar, memory: &Memory) -> Self {
        let slots = Rc::new(Slots::new(declaration.clone(), calendar.clone()));
        let mut misses = Misses::new(declaration);
        misses.has_event = memory.has_event;
        Self { slots, layout: Layout::of_shape(&memory.shape), misses, rule: None }
    }

    pub fn learnt(&self) -> (Shape, Option<Learnt>) {
        (self.layout.shape(), Some(self.slots.calendar.borrow().learnt()))
    }

    /// Adds the events of the current row.
    pub fn read(
        &mut self,
        evaluator: &Evaluator,
        rows: &mut Rows,
        options: &Plan,
        notes: &mut Notes,
        (events, stamp): (&mut VecDeque<Event>, &mut Stamp),
    ) -> Result<(), Pause> {
        let Self { slots, layout, misses, rule } = self;
        let declaration = &slots.declaration;
        *rule = None;
        layout.complete(declaration, rows)?;
        let row = &rows.row;
        let is_aside = row.is_title || row.may_be_comment();
        let fits = layout.header().filter(|_| is_aside).map(|header| header.fits(row));
        if let Some(header) = layout.header().filter(|_| row.is_joined) {
            misses.look_in_quotes(slots, row, header, notes);
        }
        let misfit = layout.header().filter(|_| fits == Some(false));
        let misfit =
            misfit.and_then(|header| header.misfit(row, |cell| misses.may_be_name(cell, row)));
        let may_have_json = matches!(layout, Layout::Json | Layout::Mixed);
        let (read_as, is_json) = (layout.name(), matches!(layout, Layout::Json));
        let record = match layout.record(declaration, row, notes) {
            Ok(Some(record)) => record,
            Err(problem) if !is_aside => return Err(problem.into()),
            Ok(None) | Err(_) => {
                notes.comment(misfit);
                return Ok(());
            }
        };
        slots.begin(row);
        misses.survey(slots, row, &record);
        evaluator.begin();
        let applied = evaluator
            .with_record(slots.clone(), || apply(evaluator, slots, (row, &record), rule, events));
        if is_aside {
            let has_condition = rule.map(|it| declaration.rules[it].condition.is_some());
            let is_skipped = applied.is_ok() && events.is_empty() && rule.is_some();
            let has_event =
                applied.as_ref().map_or_else(|it| it.is_misfit, |()| !events.is_empty());
            let is_record = has_condition.is_some_and(|has_condition| {
                is_record(row, Evidence { fits, is_json, has_condition, has_event })
            });
            if !is_record && (row.is_title || is_json || !is_skipped) {
                events.clear();
                notes.comment(misfit);
                return Ok(());
            }
        }
        let is_spoilt = |event: &Event| row.damage_in(&evaluator.show_event(event)).is_some();
        if let Some(damage) = row.damage.as_ref().filter(|_| slots.has_read_damage.get())
            && (!options.ignore_unknown || applied.is_err() || events.iter().any(is_spoilt))
        {
            return Err(damage.into());
        }
        applied.map_err(|error| error.message)?;
        slots.warn(row.number, notes);
        if options.settings.is_timed
            || !events.is_empty() && (options.each.is_some() || options.settings.has_sources)
        {
            stamps::stamp(evaluator, slots, ((row, &record), *rule), stamp);
            slots.warn(row.number, notes);
        }
        if events.is_empty() {
            if rule.is_none() && !options.ignore_unknown {
                let name = &declaration.name;
                let cause = misses.cause_at_first_record(slots, read_as);
                return Err(format!("no rule of `log {name}` takes this record{cause}; add one, or end with `else => <>` to skip it").into());
            }
            if may_have_json
                && matches!(record, Record::Text(..))
                && rule.is_none_or(|it| declaration.rules[it].condition.is_none())
            {
                Misses::look_for_json(slots, row, is_json, notes)?;
            }
            misses.ignore(slots, row, &record, notes);
            return Ok(());
        }
        misses.has_event = true;
        let has_json_event = matches!(record, Record::Json(_));
        drop(record);
        if has_json_event && !is_json {
            tracing::debug!(
                line = row.number,
                "JSON gave an event, so the log is JSON from here on"
            );
            *layout = Layout::Json;
        }
        Ok(())
    }

    /// Whether the last record was taken by a rule that is no `else`.
    pub fn had_condition(&self) -> bool {
        self.rule.is_some_and(|it| self.slots.declaration.rules[it].condition.is_some())
    }

    /// Warns of what may have been misread, and says what may be why there was no event.
    pub fn finish(&self, notes: &mut Notes) -> Result<String, Problem> {
        if matches!(self.layout, Layout::Csv { .. }) {
            self.slots.warn_of_day_numbers(notes);
        }
        self.misses.finish(&self.slots, self.layout.name(), notes)
    }
}

/// What is known of a comment or a title that a rule took.
struct Evidence {
    /// Whether it has the header's number of cells, if there is a header.
    fits: Option<bool>,
    is_json: bool,
    /// The rule is no `else`, so the row itself named the event.
    has_condition: bool,
    /// It has all that the event needs, even if a value is outside the channel's type.
    has_event: bool,
}

fn is_record(row: &Row, Evidence { fits, is_json, has_condition, has_event }: Evidence) -> bool {
    match fits {
        _ if row.is_title => fits == Some(true) && has_condition && has_event,
        Some(true) => has_condition || has_event || row.starts_with_tag(),
        Some(false) => has_condition && has_event && row.starts_with_tag(),
        None if has_condition => has_event || row.starts_with_tag(),
        None => has_event && !is_json,
    }
}

/// Puts in `taker` the number of the first rule that takes the record.
fn apply(
    evaluator: &Evaluator,
    slots: &Slots,
    record: (&Row, &Record),
    taker: &mut Option<usize>,
    events: &mut VecDeque<Event>,
) -> Result<(), RuleError> {
    for number in slots.candidates(evaluator, record) {
        let rule = &slots.declaration.rules[number];
        let in_rule = |is_misfit: bool| {
            move |error: Box<cspe_eval::Error>| RuleError {
                message: format!(
                    "{} (in the rule on line {} of the spec)",
                    error.message, rule.line
                ),
                is_misfit,
            }
        };
        if !slots.takes(evaluator, rule, record).map_err(in_rule(false))? {
            continue;
        }
        *taker = Some(number);
        let value = evaluator.eval_listed(rule.events, &Default::default());
        let mut add = |value: Value| {
            let event = Rc::unwrap_or_clone(value.into_event().map_err(in_rule(false))?);
            let span = evaluator.program[rule.events].span;
            evaluator.check_event(&event, span).map_err(in_rule(true))?;
            events.push_back(event);
            Ok(())
        };
        return match value.map_err(in_rule(false))? {
            value @ Value::Event(_) => add(value),
            value => value.items().try_for_each(add),
        };
    }
    Ok(())
}
