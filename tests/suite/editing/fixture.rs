//! Short texts with `$0` for the cursor. A line `//// name` starts a file that can be included.

use std::path::Path;
use std::sync::Arc;

use cspe_analysis::{Analysis, Settings};
use cspe_eval::Cancel;
use cspe_model::{Edit, FileId, Loader, Program, Severity, SourceFile, Span, TextRange, TextSize};

pub const EXAMPLES: [&str; 5] = [
    include_str!("../../../examples/binding.cspe"),
    include_str!("../../../examples/descriptors.cspe"),
    include_str!("../../../examples/doomed.cspe"),
    include_str!("../../../examples/philosophers.cspe"),
    include_str!("../../../examples/transactions.cspe"),
];

/// One of each form that comes from CSPm.
pub const FORMS: &str = include_str!("../../../syntax/tests/forms.cspe");

struct Files<'a>(Vec<(&'a str, &'a str)>);

impl Loader for Files<'_> {
    fn read(&self, path: &Path) -> Result<Arc<SourceFile>, String> {
        let (_, text) = self.0.iter().find(|(name, _)| Path::new(name) == path).ok_or("missing")?;
        Ok(SourceFile::new(path, text.replace("$0", "")))
    }
}

pub struct Fixture {
    pub analysis: Analysis,
    pub file: FileId,
    pub offset: TextSize,
}

impl Fixture {
    pub fn new(text: &str) -> Self {
        let mut parts = text.split("//// ");
        let root = parts.next().map(|text| ("main", text));
        let files =
            Files(root.into_iter().chain(parts.filter_map(|it| it.split_once('\n'))).collect());
        let program = Program::load(files.read(Path::new("main")).unwrap(), &files);
        let cursor = files.0.iter().find_map(|(name, text)| Some((*name, text.find("$0")?)));
        let (name, offset) = cursor.unwrap_or(("main", 0));
        let (file, _) = program.files().find(|(_, file)| file.path == Path::new(name)).unwrap();
        let analysis = Analysis::new(program, Settings::default(), &Cancel::default()).unwrap();
        Self { analysis, file, offset: TextSize::new(offset as u32) }
    }

    pub fn text(&self, range: TextRange) -> &str {
        self.analysis.program.text(Span { file: self.file, range })
    }

    pub fn whole(&self) -> TextRange {
        TextRange::up_to(TextSize::of(&self.analysis.program[self.file].text))
    }

    /// All the files after these edits, written as a fixture.
    pub fn edited(&self, edits: &[Edit]) -> String {
        let mut all = String::new();
        for (id, file) in self.analysis.program.files() {
            let mut text = file.text.clone();
            for edit in edits.iter().rev().filter(|edit| edit.span.file == id) {
                text.replace_range(std::ops::Range::<usize>::from(edit.span.range), &edit.text);
            }
            if id != FileId::ROOT {
                all += &format!("//// {}\n", file.path.display());
            }
            all += &text;
        }
        all
    }

    /// All the files, with `«` and `»` around these spans.
    pub fn marked(&self, spans: impl IntoIterator<Item = Span>) -> String {
        let mark = |span| Edit { span, text: format!("«{}»", self.analysis.program.text(span)) };
        self.edited(&spans.into_iter().map(mark).collect::<Vec<_>>())
    }

    /// The line and code of each error and warning.
    pub fn problems(&self) -> Vec<(usize, &'static str)> {
        let found = self.analysis.diagnostics().iter().filter(|it| it.severity() != Severity::Hint);
        found.map(|it| (self.analysis.program.line(it.span), it.code.name())).collect()
    }
}

/// Checks that `spans` gives just what `text` has between `«` and `»`.
#[track_caller]
pub fn check(text: &str, spans: impl FnOnce(&Fixture) -> Vec<Span>) {
    let fixture = Fixture::new(&text.replace(['«', '»'], ""));
    assert_eq!(fixture.marked(spans(&fixture)), text.replace("$0", ""));
}
