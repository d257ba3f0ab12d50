//! What the rules of a `log` declaration ask of the record that they are applied to.

use std::cell::RefCell;
use std::rc::Rc;

use cspe_model::{ExprId, ExprKind};

use crate::limits::CACHED_REGEXES;
use crate::{Error, Evaluator, Result, Value, text};

pub trait Record {
    /// The value of a `${…}`.
    fn value(&self, evaluator: &Evaluator, key: ExprId) -> Result<Value>;

    /// Whether the regex of a `matches` is found, if that call is in a rule.
    fn search(&self, call: ExprId, text: &str) -> Option<bool>;

    /// What the earlier records of the log have shown of its times.
    fn calendar(&self) -> &RefCell<text::Calendar>;
}

impl Evaluator<'_> {
    /// Runs `task`, in which keys are those of `record`.
    pub fn with_record<R>(&self, record: Rc<dyn Record>, task: impl FnOnce() -> R) -> R {
        self.record.replace(Some(record));
        let result = task();
        self.record.take();
        result
    }

    pub(crate) fn key(&self, id: ExprId) -> Result<Value> {
        let record = self.record.borrow().clone();
        record
            .ok_or_else(|| Error::evaluation("a key has a value only while a log is read"))?
            .value(self, id)
    }

    pub(crate) fn matches(&self, call: ExprId, text: &str, regex: &Value) -> Result<bool> {
        if let Some(is_found) = self.record.borrow().as_ref().and_then(|it| it.search(call, text)) {
            return Ok(is_found);
        }
        let Value::String(source) = regex else { return Ok(true) };
        let mut known = self.regexes.borrow_mut();
        if !known.contains_key(source) {
            self.meter.spend(5000 + 100 * source.len())?;
            if known.len() == CACHED_REGEXES {
                tracing::debug!("the cache of regexes is full, and is emptied");
                known.clear();
            }
            known.insert(source.clone(), text::regex(source).map_err(Error::evaluation)?);
        }
        Ok(text::matching(&known[source], text).is_some())
    }

    /// Reads a time by the calendar of the log, if a record is being read. A literal is no part of the log.
    pub(crate) fn time(
        &self,
        text: ExprId,
        read: impl FnOnce(Option<&mut text::Calendar>) -> std::result::Result<i64, String>,
    ) -> std::result::Result<i64, String> {
        let is_literal = matches!(self.program[text].kind, ExprKind::String(_));
        match self.record.borrow().as_ref().filter(|_| !is_literal) {
            Some(record) => read(Some(&mut record.calendar().borrow_mut())),
            None => read(None),
        }
    }
}
