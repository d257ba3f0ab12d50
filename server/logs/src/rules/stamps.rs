//! Reading a record's time, its source and its key for `each`.

use std::rc::Rc;

use cspe_eval::Evaluator;
use cspe_eval::text::{self, Calendar};

use super::declaration::{Declaration, Time};
use super::slots::Slots;
use crate::records::Record;
use crate::rows::Row;
use crate::settings::{Plan, Stamp};
use crate::{NANOS_PER_MILLI, Nanos, Notes};

/// `taker` is the rule that took the record, if one did.
pub(super) fn stamp(
    evaluator: &Evaluator,
    slots: &Rc<Slots>,
    (record, taker): ((&Row, &Record), Option<usize>),
    stamp: &mut Stamp,
) {
    let Declaration { each, source, time, .. } = &*slots.declaration;
    slots.turn_to_settings(taker);
    for (slot, text) in [(each, &mut stamp.key), (source, &mut stamp.source)] {
        slot.iter().for_each(|&at| slots.with_setting(at, record, |it| it.clone_into(text)));
    }
    match time.as_ref().map(|time| read_time(evaluator, slots, time, record)) {
        Some(Ok(time)) => stamp.time = Some(time),
        Some(Err(lack)) => stamp.lack = Some(lack),
        None => {}
    }
}

fn read_time(
    evaluator: &Evaluator,
    slots: &Rc<Slots>,
    time: &Time,
    record: (&Row, &Record),
) -> Result<Nanos, String> {
    match time {
        &Time::Key(at) => slots.with_setting(at, record, |time| match time.trim() {
            "" => {
                Err(format!("the key `{}` is missing, null or empty", slots.declaration.keys[at]))
            }
            _ => text::nanos(time, &mut slots.calendar.borrow_mut()),
        }),
        Time::Millis(rule) => {
            evaluator.begin();
            let millis = evaluator.with_record(slots.clone(), || {
                slots.takes(evaluator, rule, record)?;
                evaluator.eval_listed(rule.events, &Default::default())?.into_int()
            });
            millis.map(|it| Nanos::from(it) * NANOS_PER_MILLI).map_err(|error| {
                format!("{} (in the setting on line {} of the spec)", error.message, rule.line)
            })
        }
    }
}

/// Reads the settings' keys in a log that no rule reads.
pub(crate) struct Stamper(Rc<Slots>);

impl Clone for Stamper {
    /// The slots are shared only with the evaluator, never between two readings.
    fn clone(&self) -> Self {
        Self(Rc::new(Slots::clone(&self.0)))
    }
}

impl Stamper {
    pub fn if_needed(
        declaration: &Rc<Declaration>,
        plan: &Plan,
        calendar: &Calendar,
    ) -> Option<Self> {
        let is_needed = plan.time.is_some() || plan.time_key.is_some() || plan.source_key.is_some();
        is_needed.then(|| Self(Rc::new(Slots::new(declaration.clone(), calendar.clone()))))
    }

    pub fn stamp(
        &self,
        evaluator: &Evaluator,
        (row, record): (&Row, &Record),
        notes: &mut Notes,
        into: &mut Stamp,
    ) {
        self.0.begin(row);
        stamp(evaluator, &self.0, ((row, record), None), into);
        self.0.warn(row.number, notes);
    }

    pub fn learnt(&self) -> text::Learnt {
        self.0.calendar.borrow().learnt()
    }

    pub fn warn_of_day_numbers(&self, notes: &mut Notes) {
        self.0.warn_of_day_numbers(notes);
    }
}
