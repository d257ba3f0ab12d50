//! What a verdict rests on, so that it can outlast an edit elsewhere.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use cspe_model::{Code, Diagnostic, Span};
use rustc_hash::FxHashMap;

use crate::{Analysis, Settings};
use cspe_check::Report;

#[derive(Clone, Copy)]
struct Place {
    text: u64,
    span: Span,
    line: usize,
}

/// Enough of an analysis to compare it with a later one.
pub struct Basis {
    pub settings: Settings,
    /// For each assertion. Those with the same one have the same verdict.
    pub keys: Vec<u64>,
    assertions: Vec<Place>,
    items: Vec<Place>,
    by_text: FxHashMap<u64, Place>,
}

impl Basis {
    pub fn of(analysis: &Analysis) -> Self {
        let program = &analysis.program;
        let fingerprints =
            if program.assertions.is_empty() { Vec::new() } else { program.fingerprints() };
        let mut items: Vec<_> = (program.items().zip(&fingerprints))
            .map(|((_, item), it)| Place {
                text: it.own,
                span: item.span,
                line: program.line(item.span),
            })
            .collect();
        let keys = program.assertions.iter().map(|it| {
            let warning = Diagnostic::new(Code::AssertionInconclusive, program[it.item].span, "");
            let key = (fingerprints[it.item.index()].whole, analysis.is_allowed(&warning));
            BuildHasherDefault::<DefaultHasher>::default().hash_one(key)
        });
        let assertions = program.assertions.iter().map(|it| items[it.item.index()]).collect();
        items.sort_unstable_by_key(|it| it.span.order());
        Self {
            settings: analysis.settings,
            keys: keys.collect(),
            assertions,
            by_text: items.iter().map(|&it| (it.text, it)).collect(),
            items,
        }
    }

    /// A report on one assertion of an earlier text, for the one here that has its key. There is none if
    /// its words name a line that may have moved.
    pub fn carry(
        &self,
        index: usize,
        (earlier, was): (&Self, usize),
        report: &Report,
    ) -> Option<Report> {
        let (own_before, own_now) = (earlier.assertions[was], self.assertions[index]);
        let moved = |span: Span| {
            let (before, now) = if own_before.span.contains(span) {
                (own_before, own_now)
            } else {
                let start = |span: Span| (span.file, span.start());
                let after = earlier.items.partition_point(|it| start(it.span) <= start(span));
                let before = *earlier.items[..after].last().filter(|it| it.span.contains(span))?;
                (before, *self.by_text.get(&before.text)?)
            };
            Some(now.span.with(span.range - before.span.start() + now.span.start()))
        };
        let mut report = report.clone();
        let mut names_a_line = report.summary.contains("line ");
        for diagnostic in &mut report.diagnostics {
            diagnostic.span = moved(diagnostic.span)?;
            names_a_line |= diagnostic.message.contains("line ");
            for related in &mut diagnostic.related {
                related.span = moved(related.span)?;
            }
        }
        let has_moved =
            |it: &Place| self.by_text.get(&it.text).is_some_and(|now| now.line != it.line);
        let is_stale = names_a_line && earlier.by_text.values().any(has_moved);
        (!is_stale).then_some(report)
    }
}
