//! Quick fixes. Each is tried before it is offered.

use cspe_analysis::Analysis;
use cspe_eval::Cancel;
use cspe_model::{Code, Diagnostic, Edit, Fix, Program, Severity, TextRange, TextSize};

use crate::edited;
use crate::limits::LARGEST_PROGRAM_TRIED;

/// The fixes that remove `diagnostic` and add no error.
pub fn for_diagnostic(analysis: &Analysis, diagnostic: &Diagnostic, cancel: &Cancel) -> Vec<Fix> {
    let is_small = analysis.program.files().map(|(_, file)| file.text.len()).sum::<usize>()
        <= LARGEST_PROGRAM_TRIED;
    let mut fixes = match shadowing_behind(analysis, diagnostic) {
        // To rename the variable would hide the mistake.
        Some(shadowing) => shadowing.fixes.iter().take(1).cloned().collect(),
        None => diagnostic.fixes.clone(),
    };
    fixes.extend(silence(&analysis.program, diagnostic));
    fixes.retain(|fix| !is_small || works(analysis, diagnostic, fix, cancel));
    fixes
}

/// The warning of an input that hides, or is, the variable which `unused` is about.
fn shadowing_behind<'a>(analysis: &'a Analysis, unused: &Diagnostic) -> Option<&'a Diagnostic> {
    let is_behind = |it: &&Diagnostic| {
        it.code == Code::ShadowingInput
            && (it.span == unused.span || it.related.iter().any(|it| it.span == unused.span))
    };
    (unused.code == Code::Unused).then(|| analysis.diagnostics().iter().find(is_behind))?
}

fn silence(program: &Program, diagnostic: &Diagnostic) -> Option<Fix> {
    let file = &program[diagnostic.span.file];
    let start = file
        .lines
        .start(file.lines.line(diagnostic.span.start()))
        .filter(|_| diagnostic.severity() == Severity::Warning)?;
    let start = if start == 0.into() && file.text.starts_with('\u{feff}') {
        TextSize::of('\u{feff}')
    } else {
        start
    };
    let line = &file.text[start.into()..];
    let indent = &line[..line.len() - line.trim_start_matches([' ', '\t']).len()];
    let newline = if file.text.contains("\r\n") { "\r\n" } else { "\n" };
    let text = format!("{indent}-- cspe: allow({}){newline}", diagnostic.code.name());
    let edit = Edit { span: diagnostic.span.with(TextRange::empty(start)), text };
    Some(Fix {
        title: format!("Allow `{}` on this line", diagnostic.code.name()),
        edits: vec![edit],
    })
}

fn works(analysis: &Analysis, diagnostic: &Diagnostic, fix: &Fix, cancel: &Cancel) -> bool {
    // A verdict is no static diagnostic, so there is nothing to compare.
    if diagnostic.code == Code::AssertionInconclusive {
        return true;
    }
    let Ok(after) = edited::analysis(analysis, &fix.edits, cancel) else { return false };
    let count = |analysis: &Analysis, code: Code| {
        analysis.diagnostics().iter().filter(|it| it.code == code).count()
    };
    // A definition that could not be read had its other errors held back.
    let may_uncover = matches!(diagnostic.code, Code::Syntax | Code::Unsupported);
    let mut errors = Code::ALL.iter().copied().filter(|code| code.severity() == Severity::Error);
    count(&after, diagnostic.code) < count(analysis, diagnostic.code)
        && (may_uncover || errors.all(|code| count(&after, code) <= count(analysis, code)))
}
