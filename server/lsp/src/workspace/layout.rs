//! The files of one snapshot, and the project in which each is understood.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cspe_files::{Aliases, identity};
use rustc_hash::FxHashMap;
use tower_lsp::lsp_types::Url;

use super::buffers::Buffers;
use super::graph::Graph;
use super::inputs::Inputs;
use super::project::Project;
use super::source::Sources;

/// The files that were found, and how they include each other.
#[derive(Default)]
pub struct Files {
    pub sources: Sources,
    pub graph: Graph,
    /// The names that files are included under.
    pub included: Aliases,
}

pub struct Layout {
    pub inputs: Arc<Inputs>,
    pub buffers: Buffers,
    /// Every spec of the workspace, every buffer, and all that they include.
    pub sources: Sources,
    /// The projects that open documents are understood in.
    pub projects: Vec<Arc<Project>>,
    /// The files that get diagnostics, which are the open ones and what they include, each with
    /// the project that answers for it.
    pub shown: FxHashMap<PathBuf, Arc<Project>>,
    graph: Graph,
    included: Aliases,
}

impl Layout {
    /// Keeps those of the `earlier` projects that have not changed, with their analyses.
    pub fn new(
        inputs: Arc<Inputs>,
        buffers: Buffers,
        Files { sources, graph, included }: Files,
        earlier: &[Arc<Project>],
    ) -> Self {
        let (projects, shown) = Default::default();
        let mut layout = Self { inputs, buffers, sources, projects, shown, graph, included };
        let (mut projects, mut shown) = (Vec::<Arc<Project>>::new(), FxHashMap::default());
        for path in layout.buffers.paths() {
            let root = layout.roots(path)[0];
            let known = projects.iter().position(|it| it.root == root).unwrap_or_else(|| {
                projects.push(layout.reuse_or_make(root, earlier));
                projects.len() - 1
            });
            shown.insert(path.clone(), projects[known].clone());
            for included in layout.graph.below(path) {
                shown.entry(included.to_owned()).or_insert_with(|| projects[known].clone());
            }
        }
        (layout.projects, layout.shown) = (projects, shown);
        layout
    }

    /// The project of any root, whether or not an open document needs it.
    pub fn project(&self, root: &Path) -> Arc<Project> {
        self.reuse_or_make(root, &self.projects)
    }

    fn reuse_or_make(&self, root: &Path, earlier: &[Arc<Project>]) -> Arc<Project> {
        let source = |path: &Path| Some((path.to_owned(), self.sources.0.get(path)?.clone()));
        let sources = Sources(self.graph.below(root).into_iter().filter_map(source).collect());
        let settings = self.inputs.settings;
        match earlier.iter().find(|it| it.root == root) {
            Some(it) if it.settings == settings && it.sources.are_same(&sources) => it.clone(),
            other => Project::new(root.to_owned(), sources, settings, other.map(|it| &**it)),
        }
    }

    /// The outermost files that include `path`, open ones first. There is always one.
    pub fn roots<'a>(&'a self, path: &'a Path) -> Vec<&'a Path> {
        self.graph.roots(path, |it| !self.buffers.of(it).is_empty())
    }

    /// The project in which a file is understood, whether or not it is open.
    pub fn home(&self, path: &Path) -> Arc<Project> {
        let shown = self.shown.get(path).cloned();
        shown.unwrap_or_else(|| self.project(self.roots(path)[0]))
    }

    pub fn answers_for(&self, project: &Arc<Project>, path: &Path) -> bool {
        self.shown.get(path).is_some_and(|it| Arc::ptr_eq(it, project))
    }

    /// The path that stands for a URI's text.
    pub fn path(&self, uri: &Url) -> PathBuf {
        self.buffers.path(uri).map_or_else(|| identity(&self.inputs.name(uri)), Path::to_owned)
    }

    /// Each name that a file is open under, or else the one that it is included under.
    pub fn uris(&self, path: &Path) -> Vec<Url> {
        match self.buffers.of(path) {
            [] => {
                let name = self.included.of(path).first().map_or(path, PathBuf::as_path);
                Url::from_file_path(self.inputs.as_the_editor_names(name)).into_iter().collect()
            }
            documents => documents.iter().map(|it| it.uri.clone()).collect(),
        }
    }

    pub fn uri(&self, path: &Path) -> Option<Url> {
        self.uris(path).into_iter().next()
    }
}
