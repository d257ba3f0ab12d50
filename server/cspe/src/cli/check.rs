//! `cspe check`

use std::path::PathBuf;

use cspe_engine::Cancel;
use cspe_ide::assertions::{self, Report, Verdict};
use cspe_ide::simulator::Style;
use cspe_model::{Code, Diagnostic, FileId, Program, Severity, Span, TextRange, plural};
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::json;

use super::args::Check;
use super::draw::{Drawer, LogLine};
use super::json::Places;
use super::output::{Output, Progress, printable, to_stderr};
use super::spec::{self, Spec};
use super::{Answer, Failure};
use crate::files::Disk;
use crate::logs::Files;

/// Diagnostics after so many get one line each.
const DRAWN: usize = 100;

#[derive(Default)]
struct Tally {
    /// A file that several specs include is reported on once.
    seen_diagnostics: FxHashSet<(usize, TextRange, Code)>,
    seen_assertions: FxHashSet<(usize, TextRange, u8)>,
    /// A number for each file, the same in every spec.
    files: FxHashMap<PathBuf, usize>,
    /// The items of that JSON list so far. The diagnostics, which come first, are written at once.
    assertions: String,
    errors: usize,
    limits: usize,
    warnings: usize,
    /// By [`Verdict`].
    verdicts: [usize; 4],
}

pub fn run(args: &Check, out: &mut Output) -> Result<Answer, Failure> {
    let (paths, mut problems) = spec::expand(&args.paths);
    let read = |path: &PathBuf| Ok((path.clone(), Program::load(spec::read(path)?, &Disk)));
    let programs: Vec<_> = paths
        .iter()
        .filter_map(|path| read(path).map_err(|problem: String| problems.push(problem)).ok())
        .collect();
    if programs.is_empty() {
        return Err(problems.join("\n").into());
    }
    let mut tally = Tally::default();
    if out.is_json {
        out.bytes(br#"{"diagnostics":["#);
    }
    for (path, program) in outermost(programs) {
        tally.check(&Spec::new(&path, program, args.limits.settings()), out);
    }
    let [passed, failed, inconclusive, skipped] = tally.verdicts;
    if out.is_json {
        let error = match problems.is_empty() {
            true => String::new(),
            false => format!(r#","error":{}"#, json!({ "message": problems.join("\n") })),
        };
        out.line(&format!(r#"],"assertions":[{}]{error}}}"#, tally.assertions));
    } else {
        let others = [(failed, "failed"), (inconclusive, "inconclusive"), (skipped, "skipped")];
        let others: String = others
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, word)| format!(", {count} {word}"))
            .collect();
        let (errors, warnings) =
            (plural(tally.errors + tally.limits, "error"), plural(tally.warnings, "warning"));
        out.line(&format!("{errors}, {warnings}; {} passed{others}", plural(passed, "assertion")));
        out.flush();
        problems.iter().for_each(|problem| to_stderr(&format!("error: {}", printable(problem))));
    }
    Ok(match () {
        () if !problems.is_empty() => Answer::Unknown,
        () if tally.errors + failed > 0 || args.deny_warnings && tally.warnings > 0 => Answer::No,
        () if tally.limits + inconclusive > 0 => Answer::Unknown,
        () => Answer::Yes,
    })
}

/// The programs whose file no other one includes. An included file is checked as a part of those.
fn outermost(mut programs: Vec<(PathBuf, Program)>) -> Vec<(PathBuf, Program)> {
    let mut order: Vec<_> = (0..programs.len()).collect();
    order.sort_by_key(|&at| std::cmp::Reverse(programs[at].1.files().count()));
    let (mut covered, mut is_kept) = (FxHashSet::default(), vec![false; programs.len()]);
    for at in order {
        let program = &programs[at].1;
        is_kept[at] = !covered.contains(&program[FileId::ROOT].path);
        covered.extend(program.files().map(|(_, file)| file.path.clone()));
    }
    let mut is_kept = is_kept.into_iter();
    programs.retain(|_| is_kept.next() == Some(true));
    programs
}

impl Tally {
    fn check(&mut self, spec: &Spec, out: &mut Output) {
        let (analysis, program, cancel) =
            (&spec.analysis, &spec.analysis.program, Cancel::default());
        let (mut drawer, mut places) =
            (Drawer::new(spec, program, out.has_colour), Places::new(spec, program));
        for diagnostic in analysis.diagnostics() {
            self.diagnostic(program, diagnostic, None, (&mut drawer, &mut places), out);
        }
        out.flush();
        let mut order: Vec<_> = program
            .assertions
            .iter()
            .map(|assertion| program[assertion.item].span)
            .enumerate()
            .collect();
        order.sort_by_key(|(_, span)| span.order());
        let (engine, progress) = (analysis.engine(&cancel), Progress::new(""));
        let logs = Files::new(|read, total| progress.bytes(read, total));
        let run = |&(index, span): &(usize, Span)| {
            progress.doing(&program.excerpt(span));
            Some((span, assertions::check_with(analysis, &engine, index, &logs, &cancel).ok()?))
        };
        let mut reports: Vec<_> = order.iter().filter_map(run).collect();
        drop(progress);
        reports.retain(|(span, report)| {
            let file = self.number(program, span.file);
            self.seen_assertions.insert((file, span.range, report.verdict as u8))
        });
        for (_, report) in &reports {
            for diagnostic in &report.diagnostics {
                self.diagnostic(program, diagnostic, Some(report), (&mut drawer, &mut places), out);
            }
        }
        for (span, report) in &reports {
            self.assertion(program, *span, report, &mut places, out);
        }
    }

    fn number(&mut self, program: &Program, file: FileId) -> usize {
        let next = self.files.len();
        *self.files.entry(program[file].path.clone()).or_insert(next)
    }

    fn diagnostic(
        &mut self,
        program: &Program,
        diagnostic: &Diagnostic,
        report: Option<&Report>,
        (drawer, places): (&mut Drawer, &mut Places),
        out: &mut Output,
    ) {
        let Diagnostic { span, code, .. } = *diagnostic;
        let file = self.number(program, span.file);
        if !self.seen_diagnostics.insert((file, span.range, code)) {
            return;
        }
        match diagnostic.severity() {
            Severity::Error if code == Code::Limit => self.limits += 1,
            Severity::Error => self.errors += 1,
            Severity::Warning => self.warnings += 1,
            Severity::Hint => {}
        }
        let log = report.and_then(|report| report.log.as_ref()).map(|log| LogLine {
            file: places.path_name(&log.path),
            number: log.line,
            text: log.text.clone(),
            message: log.message.clone(),
        });
        if out.is_json {
            let mut object = places.diagnostic(diagnostic);
            if let (Some(log), Some(related)) = (log, object["related"].as_array_mut()) {
                let position = |column| json!({ "line": log.number, "column": column });
                related.push(json!({ "file": log.file, "message": log.message, "range": { "start": position(1), "end": position(log.text.chars().count() + 1) } }));
            }
            let comma = if self.seen_diagnostics.len() > 1 { "," } else { "" };
            out.bytes(format!("{comma}{object}").as_bytes());
        } else if diagnostic.severity() == Severity::Hint {
            // In a terminal the `doomed` warning has said it all.
            if code != Code::NeverRuns {
                let line = out.paint(Style::Faint, &drawer.one_line(diagnostic));
                out.line(&line);
            }
        } else if self.errors + self.limits + self.warnings > DRAWN {
            out.line(&drawer.one_line(diagnostic));
        } else {
            out.line(&drawer.diagnostic(diagnostic, log.as_ref()));
        }
    }

    fn assertion(
        &mut self,
        program: &Program,
        span: Span,
        report: &Report,
        places: &mut Places,
        out: &mut Output,
    ) {
        self.verdicts[report.verdict as usize] += 1;
        let (file, line) = (places.name(span.file), program.line(span));
        if out.is_json {
            let mut object = json!({ "file": file, "line": line, "verdict": report.verdict, "summary": report.summary, "counterexample": report.counterexample.as_deref().unwrap_or_default() });
            if let Some(log) = &report.log {
                object["log"] = json!({ "file": places.path_name(&log.path), "line": log.line });
            }
            let comma = if self.assertions.is_empty() { "" } else { "," };
            return self.assertions.push_str(&format!("{comma}{object}"));
        }
        let style = match report.verdict {
            Verdict::Passed => Style::Good,
            Verdict::Failed => Style::Bad,
            Verdict::Inconclusive | Verdict::Skipped => Style::Faint,
        };
        let verdict = out.paint(style, &cspe_ide::lenses::title(report));
        out.line(&format!(
            "{}  {verdict}",
            printable(&format!("{file}:{line}: {:<49}", program.excerpt(span)))
        ));
    }
}
