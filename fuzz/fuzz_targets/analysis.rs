//! Everything that an editor asks of a spec answers, under small limits.
#![no_main]

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use cspe_analysis::{Analysis, Settings};
use cspe_eval::{Cancel, Limits};
use cspe_ide::{edited, editing, hover, simulator};
use cspe_model::{Code, FileId, NoIncludes, Program, SourceFile, TextRange, TextSize};
use cspe_simulate::Logs;

const FILE: FileId = FileId::ROOT;

/// A fuzzed path must never reach the disk.
struct NoLogs;

impl Logs for NoLogs {
    fn source(&self, _: &Path) -> Result<Box<dyn std::io::Read>, String> {
        Err("there are no logs".to_owned())
    }
}

fn analyse(text: &str) -> Analysis {
    let limits = Limits { evaluation: 2000, alternatives: 16, states: 16 };
    let program = Program::load(SourceFile::new("fuzz.cspe", text.to_owned()), &NoIncludes);
    let search = cspe_check::SearchSettings {
        cap: Some(64),
        memory: 16 << 20,
        threads: 1,
        ..Default::default()
    };
    let settings =
        Settings { preview_depth: 2, preview_count: 3, limits, search, ..Settings::default() };
    Analysis::new(program, settings, &Cancel::default()).unwrap()
}

fn codes(analysis: &Analysis) -> Vec<Code> {
    let mut codes: Vec<_> = analysis.program.diagnostics.iter().map(|it| it.code).collect();
    codes.sort();
    codes
}

fn ask_of_file(analysis: &Analysis, text: &str, cancel: &Cancel) {
    for diagnostic in analysis.diagnostics() {
        analysis.program.text(diagnostic.span);
        diagnostic.fixes.iter().for_each(|fix| _ = edited::text(text, FILE, &fix.edits));
    }
    for index in 0..analysis.program.assertions.len().min(4) {
        analysis.check(index, &NoLogs, cancel).unwrap();
    }
    let tokens = editing::semantic_tokens(analysis, FILE, None);
    assert!(tokens.is_sorted_by(|left, right| left.range.end() <= right.range.start()));
    let symbols = editing::document_symbols(analysis, FILE);
    assert!(symbols.iter().all(|symbol| symbol.range.contains_range(symbol.name_range)));
    editing::folds(analysis, FILE);
    editing::links(analysis, FILE);
    editing::inlay_hints(analysis, FILE, TextRange::up_to(TextSize::of(text)));
}

fn ask_at(analysis: &Analysis, text: &str, offset: TextSize, cancel: &Cancel) {
    hover::hover(analysis, FILE, offset, cancel);
    if let Some(session) = simulator::session_at(analysis, FILE, TextRange::empty(offset)) {
        simulator::transcript(analysis, session, &NoLogs, cancel).unwrap();
    }
    editing::definition(analysis, FILE, offset);
    editing::completions(analysis, FILE, offset, cancel);
    editing::signature_help(analysis, FILE, offset);
    let ranges = editing::selection_ranges(analysis, FILE, offset);
    assert!(ranges.is_sorted_by(|inner, outer| outer.contains_range(*inner)));
    if let Ok(edits) = editing::rename(analysis, FILE, offset, "x")
        && codes(analysis).is_empty()
    {
        assert_eq!(codes(&analyse(&edited::text(text, FILE, &edits))), []);
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (analysis, cancel) = (analyse(text), Cancel::default());
    ask_of_file(&analysis, text, &cancel);
    // The text picks its own cursor, so that any spec is a seed as it stands.
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    let near = hasher.finish() as usize % (text.len() + 1);
    let offset = (0..=near).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
    ask_at(&analysis, text, TextSize::new(offset as u32), &cancel);
});
