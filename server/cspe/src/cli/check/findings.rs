//! Running the checks of several specs, so that each thing is found once.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use cspe_analysis::Analysis;
use cspe_check::{CompressedParts, Report};
use cspe_coverage::Recorder;
use cspe_files::logs::Files;
use cspe_ide::prints;
use cspe_model::{Code, Diagnostic, FileId, Program, Severity, Span, TextRange};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cli::interrupt::Interrupt;
use crate::cli::progress::Progress;

#[derive(Clone, Copy)]
pub struct Decided<'a> {
    /// Among the assertions of its program.
    pub index: usize,
    pub span: Span,
    pub report: &'a Report,
    pub took: Duration,
}

#[derive(Clone, Copy)]
pub enum Finding<'a> {
    /// With the report of the assertion that found it, if one did.
    Diagnostic(&'a Diagnostic, Option<&'a Report>),
    Assertion(Decided<'a>),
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
    /// Tells of each new finding that needs no assertion to be run, with the counts up to it.
    pub fn read(
        &mut self,
        analysis: &Analysis,
        interrupt: &Interrupt,
        mut tell: impl FnMut(Finding, Counts),
    ) {
        let program = &analysis.program;
        for diagnostic in analysis.diagnostics() {
            if self.is_new(program, diagnostic, false) {
                tell(Finding::Diagnostic(diagnostic, None), self.counts);
            }
        }
        for (span, value) in prints::all(analysis, &interrupt.cancel()) {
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
    }

    /// Runs these assertions, and tells of each as soon as it is decided.
    pub fn run_assertions(
        &mut self,
        analysis: &Analysis,
        chosen: &[usize],
        recorder: Option<&Recorder>,
        interrupt: &Interrupt,
        mut tell: impl FnMut(Finding, Counts),
    ) {
        let (program, progress) = (&analysis.program, Progress::new(""));
        let engine = analysis.engine(&interrupt.cancel());
        let compressed = CompressedParts::new(&analysis.settings.search);
        let (logs, searched) =
            (Files::new(|read, total| progress.bytes(read, total)), |it| progress.searched(it));
        for &index in chosen {
            tell(Finding::Pause, self.counts);
            let (span, started) = (program[program.assertions[index].item].span, Instant::now());
            progress.doing(&program.excerpt(span));
            let report = interrupt.report(program, index, || match recorder {
                Some(recorder) => {
                    analysis.check_covering(recorder, &engine, index, &logs, &searched)
                }
                None => analysis.check_among(&compressed, &engine, index, &logs, &searched),
            });
            let file = self.number(program, span.file);
            if !self.seen_assertions.insert((file, span.range, report.verdict as u8)) {
                continue;
            }
            let decided = Decided { index, span, report: &report, took: started.elapsed() };
            progress.aside(|| {
                for (at, diagnostic) in report.diagnostics.iter().enumerate() {
                    // The runs of a pattern of logs each have their own, at one place.
                    let is_of_run = !report.runs.is_empty() && span.contains(diagnostic.span);
                    if is_of_run {
                        self.seen_diagnostics.remove(&(
                            file,
                            diagnostic.span.range,
                            diagnostic.code,
                        ));
                    }
                    if self.is_new(program, diagnostic, true) {
                        let own = Some(&report).filter(|_| at == 0 || !is_of_run);
                        tell(Finding::Diagnostic(diagnostic, own), self.counts);
                    }
                }
                self.counts.verdicts[report.verdict as usize] += 1;
                tell(Finding::Assertion(decided), self.counts);
                tell(Finding::Pause, self.counts);
            });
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
