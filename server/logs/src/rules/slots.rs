//! The keys of the current record, as the evaluator asks for them.
//!
//! Each key has a slot, which holds its text. A slot is filled when a rule that names it is first tried
//! on a record, so a record costs nothing for the rules that the index leaves out.

use std::borrow::Cow;
use std::cell::{Cell, Ref, RefCell};
use std::rc::Rc;

use cspe_eval::text::{Calendar, Regex, shown};
use cspe_eval::{Error, Evaluator, Result, Spelling, Value};
use cspe_model::{BinaryOp, ExprId, ExprKind, Type, UnaryOp};

use super::declaration::{Declaration, Rule};
use crate::records::{Record, Unreadable};
use crate::rows::Row;
use crate::{Notes, WarningCode, terminal};

#[derive(Clone)]
struct Slot {
    /// Empty if the key is missing.
    text: String,
    spelling: Spelling,
    /// Why a key that is there cannot be part of an event.
    problem: Option<String>,
    /// The record has the key twice, with two values.
    is_ambiguous: bool,
    /// The number of the record that it was last filled from, and how many it has been filled from.
    record: usize,
    fills: usize,
    was_ever_there: bool,
}

/// What was noticed of the key in a slot while the rules were applied.
#[derive(Clone)]
enum Doubt {
    TwoValues,
    /// journald writes the values of a field that is there twice as an array.
    RepeatedField,
    /// With what the key must be instead.
    NotAnInt(String),
}

/// Why a slot gives no value.
enum NoValue {
    /// That only takes away the truth of the condition which asked.
    Untestable,
    Error(String),
}

#[derive(Clone)]
pub(super) struct Slots {
    pub declaration: Rc<Declaration>,
    slots: RefCell<Vec<Slot>>,
    /// The number of the current record.
    record: Cell<usize>,
    /// While the settings are read, the rule that took the record.
    taker: Cell<Option<usize>>,
    /// The row has bad bytes, and they have been asked for.
    is_damaged: Cell<bool>,
    pub has_read_damage: Cell<bool>,
    /// A key that is missing needs no message, since it only makes a condition false.
    is_testing: Cell<bool>,
    /// The calls of `matches` that look for escape sequences. If there are any, values keep their colours.
    escape_seekers: Vec<ExprId>,
    /// A regex was found with such a sequence and not without it, or the other way round.
    has_met_odd_escape: Cell<bool>,
    doubts: RefCell<Vec<(usize, Doubt)>>,
    pub calendar: RefCell<Calendar>,
}

impl Slot {
    fn set(&mut self, text: &str, spelling: Spelling) {
        self.text.clear();
        self.text.push_str(text);
        (self.spelling, self.problem) = (spelling, None);
    }

    fn cell(&self) -> cspe_eval::Cell<'_> {
        cspe_eval::Cell { text: &self.text, spelling: self.spelling }
    }
}

impl Slots {
    pub fn new(declaration: Rc<Declaration>, calendar: Calendar) -> Self {
        let slot = |_| Slot {
            text: String::new(),
            spelling: Spelling::Plain,
            problem: None,
            is_ambiguous: false,
            record: 0,
            fills: 0,
            was_ever_there: false,
        };
        let seekers =
            declaration.patterns.iter().filter(|it| terminal::is_sought_by(it.1.regex.as_str()));
        Self {
            escape_seekers: seekers.map(|it| *it.0).collect(),
            slots: RefCell::new(declaration.keys.iter().map(slot).collect()),
            declaration,
            record: 0.into(),
            taker: None.into(),
            is_damaged: false.into(),
            has_read_damage: false.into(),
            is_testing: false.into(),
            has_met_odd_escape: false.into(),
            doubts: RefCell::default(),
            calendar: calendar.into(),
        }
    }

    /// Forgets the last record.
    pub fn begin(&self, row: &Row) {
        self.record.set(self.record.get() + 1);
        self.is_damaged.set(row.damage.is_some());
        self.taker.set(None);
        self.has_read_damage.set(false);
        self.doubts.borrow_mut().clear();
        self.calendar.borrow_mut().begin_record();
    }

    /// Fills the slot of one of the record's keys, unless that has been done.
    pub fn load(&self, at: usize, (row, record): (&Row, &Record)) {
        let (key, slot) = (&self.declaration.keys[at], &mut self.slots.borrow_mut()[at]);
        if std::mem::replace(&mut slot.record, self.record.get()) == self.record.get() {
            return;
        }
        (slot.is_ambiguous, slot.fills) = (false, slot.fills + 1);
        if key == "0" {
            return slot.set(row.whole(), Spelling::Plain);
        }
        let found = record.get(key, &mut slot.is_ambiguous);
        slot.was_ever_there |= found.is_some();
        match found {
            Some(Ok(field)) => {
                slot.set(&field.text, field.spelling);
                // Only a text that had escapes can still have colour codes.
                if let Cow::Owned(_) = field.text {
                    self.trim_colours(&mut slot.text);
                }
            }
            Some(Err(Unreadable { message, spelt })) => {
                slot.set(&spelt.unwrap_or_default(), Spelling::Plain);
                self.trim_colours(&mut slot.text);
                slot.problem = Some(message);
            }
            None => slot.set("", Spelling::Plain),
        }
    }

    fn trim_colours(&self, text: &mut String) {
        if self.escape_seekers.is_empty() {
            terminal::trim_colours(text);
        }
    }

    /// A text that has escape sequences, as a regex sees it. One that spells out the whole text may be an
    /// allow-list, so it sees any odd sequence, as `==` does.
    #[cold]
    fn as_searched<'t>(&self, regex: &Regex, text: &'t str) -> Cow<'t, str> {
        let plain = terminal::without_colours(text);
        let is_found = |text| cspe_eval::text::matching(regex, text).is_some();
        if !terminal::has_odd_sequence(text) {
            return plain;
        }
        self.has_met_odd_escape
            .set(self.has_met_odd_escape.get() || is_found(text) != is_found(&plain));
        let is_whole =
            regex.find(plain.trim_end()).is_some_and(|it| it.len() == plain.trim_end().len());
        if is_whole && regex.as_str().contains('$') { text.into() } else { plain }
    }

    /// The text that a slot's array of bytes stands for, if it is one.
    fn text_of_bytes(&self, slot: &Slot) -> Option<String> {
        let mut text = slot.cell().text_of_bytes()?;
        self.trim_colours(&mut text);
        Some(text)
    }

    pub fn text(&self, slot: usize) -> Ref<'_, str> {
        Ref::map(self.slots.borrow(), |slots| slots[slot].text.as_str())
    }

    /// The slots of the keys that were in no record in which they were sought.
    pub fn never_there(&self) -> Vec<usize> {
        let (slots, keys) = (self.slots.borrow(), &self.declaration.keys);
        let rules = || self.declaration.rules.iter();
        // A key that only a setting asks for may be meant as a group.
        let is_group = |slot: usize| {
            rules().any(|it| it.hidden.iter().any(|it| it.0 == slot))
                && rules().all(|it| !it.keys.contains(&slot))
        };
        let is_absent =
            |&slot: &usize| !slots[slot].was_ever_there && keys[slot] != "0" && !is_group(slot);
        (0..self.declaration.record_keys).filter(is_absent).collect()
    }

    pub fn was_sought_in_all(&self, slot: usize) -> bool {
        self.slots.borrow()[slot].fills == self.record.get()
    }

    /// Warns of what was noticed while the current record was read.
    #[inline]
    pub fn warn(&self, line: usize, notes: &mut Notes) {
        for (slot, doubt) in self.doubts.borrow_mut().drain(..) {
            let key = &self.declaration.keys[slot];
            match doubt {
                Doubt::TwoValues => notes.duplicate_key(key, line),
                Doubt::RepeatedField => notes.warn_once(WarningCode::DuplicateKey, key, || format!(
                    "the key `{key}` has several values in one record, first on line {line}, and they are read as one text; `${{{key}.0}}` is the first"
                )),
                Doubt::NotAnInt(wanted) => {
                    notes.warn_once(WarningCode::NearMiss, &format!("${{{key}}}"), || format!(
                        "a condition is taken as false, first on line {line}, because the key `{key}` {wanted}; `scaled` reads a decimal"
                    ))
                }
            }
        }
        if self.has_met_odd_escape.take() {
            notes.warn_once(WarningCode::DamagedRecord, "escape", || format!(
                "a value on line {line} has a terminal's escape sequence that is no colour around a word, and whether a regex matches depends on it"
            ));
        }
        if self.calendar.borrow().is_year_unsure() {
            notes.warn_once(WarningCode::AmbiguousTime, "year", || format!(
                "a date on line {line} has no year, and the dates around it do not settle one, so the time between them may be wrong"
            ));
        }
        if let Some(time) = self.calendar.borrow_mut().take_step_back() {
            notes.warn_once(WarningCode::AmbiguousTime, "midnight", || format!(
                "the time `{}` on line {line} has no date, so it is read as many hours before the last; if midnight passed between them, the time from one to the other is a day short",
                shown(&time)
            ));
        }
    }

    pub fn warn_of_day_numbers(&self, notes: &mut Notes) {
        if let Some(time) = self.calendar.borrow().day_number() {
            notes.warn_once(WarningCode::AmbiguousTime, "days", || format!(
                "`millis` read `{time}` and the other times as seconds, but all may be a spreadsheet's day numbers; write `scaled(…, 86400000)` for days, or `scaled(…, 1000)` for seconds"
            ));
        }
    }

    /// Reads the settings' keys from here on, some of which may be groups of the rule that took the record.
    pub fn turn_to_settings(&self, taker: Option<usize>) {
        self.taker.set(taker);
    }

    /// The slot that a key is read from.
    #[inline]
    fn visible(&self, at: usize) -> usize {
        let hidden = self.taker.get().map_or(&[][..], |it| &self.declaration.rules[it].hidden);
        hidden.iter().find(|it| it.0 == at).map_or(at, |it| it.1)
    }

    /// Gives `read` the text of a setting's key, which is empty if that is missing.
    pub fn with_setting<R>(
        &self,
        at: usize,
        record: (&Row, &Record),
        read: impl FnOnce(&str) -> R,
    ) -> R {
        let at = self.visible(at);
        if at < self.declaration.record_keys {
            self.load(at, record);
        }
        let slot = &self.slots.borrow()[at];
        self.doubts.borrow_mut().extend(slot.is_ambiguous.then_some((at, Doubt::TwoValues)));
        read(self.text_of_bytes(slot).as_ref().unwrap_or(&slot.text))
    }

    /// The numbers of the rules that may take the record, in order.
    pub fn candidates(
        &self,
        evaluator: &Evaluator,
        record: (&Row, &Record),
    ) -> impl Iterator<Item = usize> + use<'_> {
        // Reading a bad key is an error, so which keys are read must be left to the rules.
        let mut has_bad_key = self.is_damaged.get();
        self.is_testing.set(true);
        let listed = self.declaration.index.candidates(|key| {
            self.load(key.slot, record);
            let value = (!has_bad_key).then(|| self.read(evaluator, key.slot, &key.of, || true))?;
            has_bad_key = matches!(value, Err(NoValue::Error(_)));
            value.ok()
        });
        self.is_testing.set(false);
        if has_bad_key {
            tracing::debug!(line = record.0.number, "a key cannot be read, so every rule is tried");
        }
        let all = 0..if has_bad_key { self.declaration.rules.len() } else { 0 };
        all.chain(listed.filter(move |_| !has_bad_key))
    }

    pub fn takes(
        &self,
        evaluator: &Evaluator,
        rule: &Rule,
        record: (&Row, &Record),
    ) -> Result<bool> {
        rule.keys.iter().for_each(|&slot| self.load(slot, record));
        self.slots.borrow_mut()[rule.groups.clone()].iter_mut().for_each(|slot| slot.text.clear());
        let Some(condition) = rule.condition else { return Ok(true) };
        self.is_testing.set(true);
        let mut truth = self.truth(evaluator, condition);
        // A group may be used to the left of the `matches` that finds it.
        if matches!(truth, Ok(None)) && !rule.groups.is_empty() {
            truth = self.truth(evaluator, condition);
        }
        self.is_testing.set(false);
        Ok(truth? == Some(true))
    }

    /// A condition has no truth if it needs a key that cannot be read. `a or b` does not need `a` if `b` holds.
    fn truth(&self, evaluator: &Evaluator, condition: ExprId) -> Result<Option<bool>> {
        let truth = |part: ExprId| evaluator.meter.deeper(|| self.truth(evaluator, part));
        match evaluator.program[condition].kind {
            ExprKind::Unary(UnaryOp::Not, inner) => Ok(truth(inner)?.map(|truth| !truth)),
            ExprKind::Binary(operator @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                let decisive = Some(operator == BinaryOp::Or);
                Ok(match truth(left)? {
                    left if left == decisive => left,
                    Some(_) => truth(right)?,
                    // The left may have been there to keep the right from failing.
                    None => truth(right).unwrap_or(None).filter(|&right| Some(right) == decisive),
                })
            }
            _ => match evaluator.holds(condition, &Default::default()) {
                Err(error) if error.message.is_empty() && self.is_at_key(evaluator, &error) => {
                    Ok(None)
                }
                truth => truth.map(Some),
            },
        }
    }

    fn is_at_key(&self, evaluator: &Evaluator, error: &Error) -> bool {
        error.span.is_some_and(|span| evaluator.program.text(span).starts_with("${"))
    }

    /// The value in a slot, or why it has none.
    fn read(
        &self,
        evaluator: &Evaluator,
        at: usize,
        of: &Type,
        is_equated: impl Fn() -> bool,
    ) -> std::result::Result<Value, NoValue> {
        let (slot, name) = (&self.slots.borrow()[at], &self.declaration.keys[at]);
        let is_testing = self.is_testing.get();
        // A key that is not ASCII may be missing because the log spells it in another encoding.
        if self.is_damaged.get()
            && (slot.text.contains(char::REPLACEMENT_CHARACTER)
                || slot.text.is_empty() && !name.is_ascii())
        {
            self.has_read_damage.set(true);
        }
        if slot.is_ambiguous {
            self.doubts.borrow_mut().push((at, Doubt::TwoValues));
        }
        if let Some(problem) = slot.problem.as_ref().filter(|_| !is_testing || slot.text.is_empty())
        {
            return Err(NoValue::Error(format!("the key `{name}` cannot be read: {problem}")));
        }
        if slot.spelling == Spelling::Json
            && matches!(of, Type::String | Type::Unknown(_) | Type::Elided)
        {
            if let Some(text) = self.text_of_bytes(slot) {
                return Ok(Value::string(text));
            }
            if is_repeated_field(name, &slot.text) {
                self.doubts.borrow_mut().push((at, Doubt::RepeatedField));
            }
        }
        match (!slot.text.is_empty()).then(|| evaluator.read_typed(of, slot.cell())) {
            Some(Ok(value)) => Ok(value),
            Some(Err(wanted)) if is_testing => {
                // A fraction equals no Int, so there the condition is rightly false.
                let is_unequal = || is_equated() && is_fraction(slot.cell());
                if *of == Type::Int && is_numeric(&slot.text) && !is_unequal() {
                    self.doubts.borrow_mut().push((at, Doubt::NotAnInt(wanted)));
                }
                Err(NoValue::Untestable)
            }
            Some(Err(wanted)) => Err(NoValue::Error(format!("the key `{name}` {wanted}"))),
            None if is_testing => Err(NoValue::Untestable),
            None => Err(NoValue::Error(format!("the key `{name}` is missing, null or empty"))),
        }
    }
}

/// Whether a key is spelt as journald's are, and its JSON is an array of strings or of arrays of bytes.
fn is_repeated_field(key: &str, json: &str) -> bool {
    key.bytes().all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'_'))
        && json.strip_prefix('[').is_some_and(|it| it.trim_start().starts_with(['"', '[']))
}

/// Whether it is a number to the eye, as `150.5` and `1,500` are.
fn is_numeric(text: &str) -> bool {
    let digits = text.trim().trim_start_matches(['-', '+']);
    digits.starts_with(|c: char| c.is_ascii_digit())
        && digits.chars().all(|c| c.is_ascii_digit() || ".,_' \u{a0}\u{202f}eE+".contains(c))
}

/// Whether its point cannot be one that groups thousands.
fn is_fraction(cell: cspe_eval::Cell) -> bool {
    let after_point =
        cell.text.split_once('.').map(|it| it.1).filter(|it| !it.contains(['.', ',']));
    after_point.is_some_and(|it| it.len() != 3 || cell.spelling == Spelling::Number)
}

impl cspe_eval::Record for Slots {
    fn value(&self, evaluator: &Evaluator, key: ExprId) -> Result<Value> {
        let (at, of) = self.declaration.uses.get(&key).ok_or_else(Error::ill_typed)?;
        self.read(evaluator, self.visible(*at), of, || self.declaration.equated.contains(&key))
            .map_err(|why| {
                Error::evaluation(match why {
                    // The evaluator carries this to `truth`. Only a key gives an error with no words at a `${…}`.
                    NoValue::Untestable => String::new(),
                    NoValue::Error(message) => message,
                })
            })
    }

    fn calendar(&self) -> &RefCell<Calendar> {
        &self.calendar
    }

    fn search(&self, call: ExprId, text: &str) -> Option<bool> {
        let pattern = self.declaration.patterns.get(&call)?;
        let text = match text.as_bytes().contains(&0x1b) && !self.escape_seekers.contains(&call) {
            true => self.as_searched(&pattern.regex, text),
            false => text.into(),
        };
        let Some(text) = cspe_eval::text::matching(&pattern.regex, &text) else {
            return Some(false);
        };
        let found = (!pattern.groups.is_empty()).then(|| pattern.regex.captures(text)).flatten();
        let Some(found) = found else { return Some(true) };
        let mut slots = self.slots.borrow_mut();
        for &(group, slot) in &pattern.groups {
            found
                .get(group)
                .into_iter()
                .for_each(|it| slots[slot].set(it.as_str(), Spelling::Plain));
        }
        Some(true)
    }
}
