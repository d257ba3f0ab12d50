//! Running the checks of several specs, so that each thing is found once.

use std::path::PathBuf;

use cspe_analysis::Analysis;
use cspe_check::Report;
use cspe_eval::Cancel;
use cspe_ide::prints;
use cspe_model::{Code, Diagnostic, FileId, Program, Severity, Span, TextRange};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cli::progress::Progress;
use crate::logs::Files;

pub enum Finding<'a> {
    /// With the report of the assertion that found it, if one did.
    Diagnostic(&'a Diagnostic, Option<&'a Report>),
    Assertion(Span, &'a Report),
    /// A `print` declaration's expression, and its value.
    Print(Span, &'a str),
    /// Slow work comes next.
    Pause,
}

#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub errors: usize,
    pub limits: usize,
    pub warnings: usize,
    pub unused: usize,
    /// By [`assertions::Verdict`].
    pub verdicts: [usize; 4],
}

#[derive(Default)]
pub struct Tally {
    pub counts: Counts,
    /// A file that several specs include is reported on once.
    seen_diagnostics: FxHashSet<(usize, TextRange, Code)>,
    seen_assertions: FxHashSet<(usize, TextRange, u8)>,
    seen_prints: FxHashSet<(usize, TextRange, String)>,
    /// A number for each file, the same in every spec.
    files: FxHashMap<PathBuf, usize>,
}

impl Tally {
    /// Tells of each new finding, with the counts up to it.
    pub fn check(
        &mut self,
        analysis: &Analysis,
        is_chosen: impl Fn(&str) -> bool,
        mut tell: impl FnMut(Finding, Counts),
    ) {
        let program = &analysis.program;
        for diagnostic in analysis.diagnostics() {
            if self.is_new(program, diagnostic, false) {
                tell(Finding::Diagnostic(diagnostic, None), self.counts);
            }
        }
        for (span, value) in prints::all(analysis) {
            let file = self.number(program, span.file);
            match value {
                Ok(value) if self.seen_prints.insert((file, span.range, value.clone())) => {
                    tell(Finding::Print(span, &value), self.counts)
                }
                Err(error) if self.is_new(program, &error, true) => {
                    tell(Finding::Diagnostic(&error, None), self.counts)
                }
                _ => {}
            }
        }
        tell(Finding::Pause, self.counts);
        let mut reports = run_assertions(analysis, is_chosen);
        reports.retain(|(span, report)| {
            let file = self.number(program, span.file);
            self.seen_assertions.insert((file, span.range, report.verdict as u8))
        });
        for (_, report) in &reports {
            for diagnostic in &report.diagnostics {
                if self.is_new(program, diagnostic, true) {
                    tell(Finding::Diagnostic(diagnostic, Some(report)), self.counts);
                }
            }
        }
        for (span, report) in &reports {
            self.counts.verdicts[report.verdict as usize] += 1;
            tell(Finding::Assertion(*span, report), self.counts);
        }
    }

    fn number(&mut self, program: &Program, file: FileId) -> usize {
        let next = self.files.len();
        *self.files.entry(program[file].path.clone()).or_insert(next)
    }

    /// Counts the diagnostic, if it is.
    fn is_new(&mut self, program: &Program, diagnostic: &Diagnostic, is_from_run: bool) -> bool {
        let Diagnostic { span, code, .. } = *diagnostic;
        let file = self.number(program, span.file);
        if !self.seen_diagnostics.insert((file, span.range, code)) {
            return false;
        }
        match diagnostic.severity() {
            Severity::Error if code == Code::Limit => self.counts.limits += 1,
            Severity::Error if code == Code::Unsupported && is_from_run => self.counts.limits += 1,
            Severity::Error => self.counts.errors += 1,
            Severity::Warning => self.counts.warnings += 1,
            Severity::Hint => self.counts.unused += usize::from(code == Code::Unused),
        }
        true
    }
}

/// In the order of the text.
fn run_assertions(analysis: &Analysis, is_chosen: impl Fn(&str) -> bool) -> Vec<(Span, Report)> {
    let (program, cancel) = (&analysis.program, Cancel::default());
    let spans = program.assertions.iter().map(|assertion| program[assertion.item].span);
    let mut order: Vec<_> =
        spans.enumerate().filter(|&(_, it)| is_chosen(program.text(it))).collect();
    order.sort_by_key(|(_, span)| span.order());
    let (engine, progress) = (analysis.engine(&cancel), Progress::new(""));
    let logs = Files::new(|read, total| progress.bytes(read, total));
    let run = |(index, span): (usize, Span)| {
        progress.doing(&program.excerpt(span));
        let searched = |it| progress.searched(it);
        Some((span, analysis.check_with(&engine, index, &logs, &searched).ok()?))
    };
    order.into_iter().filter_map(run).collect()
}
