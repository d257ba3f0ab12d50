//! Values and terms in source syntax.

mod exprs;
mod known;
mod levels;
mod values;

use cspe_model::{ExprId, Level, Span, Type};

use crate::limits::SHOWN_MEMBERS;
use crate::{Env, Evaluator, Event, Result, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    Operator,
    /// A prefix at which the term waits.
    Active,
    /// A `FAIL` that the term has reached.
    Fail,
    /// What a reached `FAIL` is about to abort.
    Aborted,
}

/// A stretch of a printed term.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Piece {
    pub text: String,
    pub role: Role,
    pub span: Option<Span>,
}

pub struct Printer<'a> {
    pub evaluator: &'a Evaluator<'a>,
    pub pieces: Vec<Piece>,
    role: Role,
    span: Option<Span>,
    /// Characters left. Once there are none, nothing more is visited, however large the term.
    pub room: usize,
    may_call: bool,
}

impl<'a> Printer<'a> {
    pub fn new(evaluator: &'a Evaluator<'a>, room: usize) -> Self {
        Self { evaluator, pieces: Vec::new(), role: Role::Plain, span: None, room, may_call: false }
    }

    pub fn is_full(&self) -> bool {
        self.room == 0
    }

    pub fn put(&mut self, text: &str) {
        if self.is_full() || text.is_empty() {
            return;
        }
        let length = text.chars().count();
        let cut;
        let text = if length < self.room {
            text
        } else {
            cut = text.chars().take(self.room - 1).chain(['…']).collect::<String>();
            &cut
        };
        self.room = self.room.saturating_sub(length);
        match self.pieces.last_mut() {
            Some(last) if (last.role, last.span) == (self.role, self.span) => {
                last.text.push_str(text)
            }
            _ => {
                self.pieces.push(Piece { text: text.to_owned(), role: self.role, span: self.span })
            }
        }
    }

    pub fn marked(&mut self, role: Role, span: Option<Span>, print: impl FnOnce(&mut Self)) {
        let outer = (self.role, self.span);
        if self.role != Role::Aborted {
            (self.role, self.span) = (role, span);
        }
        print(self);
        (self.role, self.span) = outer;
    }

    pub fn list<T>(
        &mut self,
        open: &str,
        items: impl IntoIterator<Item = T>,
        close: &str,
        mut print: impl FnMut(&mut Self, T),
    ) {
        self.put(open);
        for (position, item) in items.into_iter().enumerate() {
            if self.is_full() {
                return;
            }
            self.put(if position == 0 { "" } else { ", " });
            cspe_model::recurse(|| print(self, item));
        }
        self.put(close);
    }

    pub fn into_text(self) -> String {
        self.pieces.into_iter().map(|piece| piece.text).collect()
    }
}

impl Evaluator<'_> {
    /// A value, cut short if it is long.
    pub fn show(&self, value: &Value) -> String {
        self.show_within(value, 200)
    }

    pub fn show_within(&self, value: &Value, room: usize) -> String {
        let mut printer = Printer::new(self, room);
        printer.value(value);
        printer.into_text()
    }

    /// All of a value, but for the rest of an endless sequence. It fails if a part of it does.
    pub fn show_whole(&self, value: Value, of: &Type) -> Result<String> {
        let value = self.for_showing(self.settled(value)?)?;
        let room = usize::try_from(self.limits().evaluation).unwrap_or(usize::MAX);
        let mut printer = Printer::new(self, room);
        printer.typed(&value, of);
        self.meter.spend((room - printer.room).saturating_mul(2))?;
        Ok(printer.into_text())
    }

    fn for_showing(&self, value: Value) -> Result<Value> {
        match self.forced(value)? {
            Value::Set(set) if set.bound().is_some_and(|size| size <= SHOWN_MEMBERS) => {
                set.listed(&self.meter).map(Value::Set)
            }
            Value::Stream(stream) if !stream.seems_endless.get() => {
                self.listed(Value::Stream(stream))
            }
            value if value.is_listed() => Ok(value),
            value => self.map_parts(value, Self::for_showing),
        }
    }

    /// The whole of an event, so that it can be read back.
    pub fn show_event(&self, event: &Event) -> String {
        let mut printer = Printer::new(self, usize::MAX);
        printer.event(event);
        printer.into_text()
    }

    /// An expression with values in place of its variables.
    pub fn show_expr(&self, expr: ExprId, env: &Env, room: usize) -> String {
        let mut printer = Printer::new(self, room);
        printer.expr(expr, env, Level::Open);
        printer.into_text()
    }

    /// What stands before a prefix's arrow, with values in place of its variables.
    pub fn show_prefix(&self, offer: &crate::Closure) -> String {
        let mut printer = Printer::new(self, 120).evaluating();
        printer.prefix(self.prefix_of(offer), &offer.env);
        printer.into_text()
    }
}
