//! Files, places in them, and following `include`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cspe_syntax::ast::Parts;
use cspe_syntax::{Kept, LineIndex, Parse, SyntaxKind, SyntaxNode, TextRange, TextSize};
use rustc_hash::FxHashMap;

use crate::{Dialect, Version};

/// A file of one [`Program`](crate::Program). The file that was loaded is [`FileId::ROOT`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub(crate) u32);

impl FileId {
    pub const ROOT: Self = Self(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Span {
    pub file: FileId,
    pub range: TextRange,
}

impl Span {
    pub fn start(self) -> TextSize {
        self.range.start()
    }

    /// Another range of the same file.
    pub fn with(self, range: TextRange) -> Self {
        Self { file: self.file, range }
    }

    pub fn contains(self, inner: Self) -> bool {
        self.file == inner.file && self.range.contains_range(inner.range)
    }

    /// Sorts by file, then by place.
    pub fn order(self) -> (FileId, TextSize, TextSize) {
        (self.file, self.range.start(), self.range.end())
    }
}

/// A text and its tree.
#[derive(Debug)]
pub struct SourceFile {
    /// The file's identity: two includes of one path are one file.
    pub path: PathBuf,
    pub text: String,
    pub parse: Parse,
    pub lines: LineIndex,
    /// The quoted path of each `include`, in order.
    includes: Vec<TextRange>,
    version: Version,
    /// The one that it was revised from.
    origin: Option<(Version, Kept)>,
}

impl SourceFile {
    pub fn new(path: impl Into<PathBuf>, text: String) -> Arc<Self> {
        Self::parsed(path.into(), text, cspe_syntax::parse)
    }

    /// This file with another text. Only what has changed is parsed again.
    pub fn revised(&self, text: String) -> Arc<Self> {
        let (parse, kept) = self.parse.revised_keeping(&self.text, &text);
        let lines = self.lines.revised(self.text.len(), kept.change, &text);
        Self::of_parts(self.path.clone(), text, parse, lines, Some((self.version, kept)))
    }

    /// What it is known to have in common with an `earlier` version.
    pub(crate) fn kept_of(&self, earlier: &Self) -> Kept {
        match self.origin {
            Some((version, kept)) if version == earlier.version => kept,
            _ => Kept::between(&earlier.text, &self.text),
        }
    }

    /// The path of each `include`, as written, and its place.
    pub fn includes(&self) -> impl Iterator<Item = (String, TextRange)> {
        let places = self.includes.iter().copied();
        places.filter_map(|range| Some((cspe_syntax::unquote(&self.text[range])?, range)))
    }

    pub(crate) fn parsed(
        path: PathBuf,
        text: String,
        parse: impl FnOnce(&str) -> Parse,
    ) -> Arc<Self> {
        let (parse, lines) = (parse(&text), LineIndex::new(&text));
        Self::of_parts(path, text, parse, lines, None)
    }

    fn of_parts(
        path: PathBuf,
        text: String,
        parse: Parse,
        lines: LineIndex,
        origin: Option<(Version, Kept)>,
    ) -> Arc<Self> {
        let (includes, version) = (find_includes(&text, &parse), Version::new());
        Arc::new(Self { path, text, parse, lines, includes, version, origin })
    }
}

/// It goes by the word, since visiting every declaration would cost more than the rest of an edit.
fn find_includes(text: &str, parse: &Parse) -> Vec<TextRange> {
    let path_at = |at: usize| {
        let start = TextRange::at(TextSize::new(at as u32), 1.into());
        let child = |holder: &SyntaxNode| holder.child_or_token_at_range(start)?.into_node();
        let mut inwards = std::iter::successors(child(&parse.root()), child);
        let declaration = inwards.find(|it| !it.kind().is_section())?;
        let is_include = declaration.kind() == SyntaxKind::IncludeDecl
            && declaration.text_range().start() == start.start();
        Some(declaration.child(SyntaxKind::Literal).filter(|_| is_include)?.text_range())
    };
    memchr::memmem::find_iter(text.as_bytes(), "include").filter_map(path_at).collect()
}

/// Where included files come from.
pub trait Loader {
    /// The identity of the file that `written` names in the file `from`.
    fn resolve(&self, from: &Path, written: &str) -> PathBuf {
        from.parent().unwrap_or(from).join(written)
    }

    /// Whether there is anything at this path, even if it cannot be read.
    fn exists(&self, path: &Path) -> bool {
        self.read(path).is_ok()
    }

    /// The file, or the reason that it cannot be read.
    fn read(&self, path: &Path) -> Result<Arc<SourceFile>, String>;
}

/// The loader for a text that stands alone.
pub struct NoIncludes;

impl Loader for NoIncludes {
    fn read(&self, _: &Path) -> Result<Arc<SourceFile>, String> {
        Err("there is no such file".to_owned())
    }
}

#[derive(Clone, Debug)]
pub struct Include {
    /// The quoted path.
    pub span: Span,
    pub path: PathBuf,
    pub file: Result<FileId, String>,
    /// The same path names another file from the root file's folder, where FDR looks.
    pub is_ambiguous: bool,
}

/// The file beside `from`, or if there is none, the one that the path names from the folder of `root`.
/// FDR takes the second. It also gives whether the other was passed over, against FDR.
fn locate(
    loader: &dyn Loader,
    (root, from): (&Path, &Path),
    written: &str,
    dialect: Dialect,
) -> (PathBuf, bool) {
    let beside = loader.resolve(from, written);
    let from_root = (from.parent() != root.parent()).then(|| loader.resolve(root, written));
    match from_root.filter(|it| *it != beside && loader.exists(it)) {
        Some(from_root) if dialect.is_fdr() || !loader.exists(&beside) => (from_root, false),
        other => (beside, other.is_some()),
    }
}

/// `root` and all that it includes, each once.
pub(crate) fn load(
    root: Arc<SourceFile>,
    loader: &dyn Loader,
    dialect: Dialect,
) -> (Vec<Arc<SourceFile>>, Vec<Include>) {
    let mut known = FxHashMap::from_iter([(root.path.clone(), Ok(FileId::ROOT))]);
    let (mut files, mut includes) = (vec![root], Vec::new());
    let mut next = 0;
    while let Some(from) = files.get(next).cloned() {
        for (written, range) in from.includes() {
            let (path, is_ambiguous) =
                locate(loader, (&files[0].path, &from.path), &written, dialect);
            let file = known.entry(path.clone()).or_insert_with(|| {
                files.push(loader.read(&path)?);
                Ok(FileId(files.len() as u32 - 1))
            });
            let span = Span { file: FileId(next as u32), range };
            includes.push(Include { span, path, file: file.clone(), is_ambiguous });
        }
        next += 1;
    }
    (files, includes)
}
