//! What strings and the other finite sequences have in common.

use std::ops::Range;

use super::Value;

impl Value {
    /// The items of a finite sequence, which may be thunks. Any other value has none.
    pub fn items(&self) -> impl Iterator<Item = Self> + '_ {
        let (text, sequence) = match self {
            Self::String(text) => (text.as_str(), None),
            Self::Sequence(items) => ("", Some(items.iter().cloned())),
            _ => ("", None),
        };
        text.chars().map(Self::Char).chain(sequence.into_iter().flatten())
    }

    /// Whether it is plainly the empty sequence.
    pub(crate) fn is_nil(&self) -> bool {
        match self {
            Self::String(text) => text.is_empty(),
            Self::Sequence(items) => items.is_empty(),
            _ => false,
        }
    }

    pub(crate) fn length(&self) -> usize {
        match self {
            Self::String(text) => text.chars().count(),
            Self::Sequence(items) => items.len(),
            _ => 0,
        }
    }

    pub(crate) fn item(&self, index: usize) -> Option<Self> {
        match self {
            Self::String(text) => text.chars().nth(index).map(Self::Char),
            Self::Sequence(items) => items.get(index).cloned(),
            _ => None,
        }
    }

    /// The work of copying or counting a string. Other sequences share their items.
    pub(crate) fn copying_steps(&self) -> usize {
        if let Self::String(text) = self { text.len() / 8 } else { 0 }
    }

    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        match self {
            Self::Sequence(items) if range.start + items.len() - range.end > range.len() => {
                Self::sequence(range.filter_map(|at| items.get(at).cloned()))
            }
            Self::Sequence(items) => items.slice(range).into(),
            Self::String(text) => {
                Self::string(text.chars().skip(range.start).take(range.len()).collect::<String>())
            }
            _ => self.clone(),
        }
    }
}
