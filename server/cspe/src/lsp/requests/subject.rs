//! The document that a request is about, as it was when the request came.

use std::path::Path;
use std::sync::Arc;

use cspe_engine::Cancel;
use cspe_ide::Analysis;
use cspe_model::{FileId, TextRange, TextSize};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{Position, Range, Url};

use crate::lsp::capabilities::Offered;
use crate::lsp::checks::Standing;
use crate::lsp::convert::Convert;
use crate::lsp::projects::{Layout, Project};
use crate::lsp::state::State;
use crate::lsp::work::Lane;

pub static QUICK: Lane = Lane::new(2);
/// A simulation may search or read a long log, and a hover must not wait for that.
pub static SIMULATING: Lane = Lane::new(2);

pub struct Subject {
    pub layout: Arc<Layout>,
    pub project: Arc<Project>,
    pub analysis: Arc<Analysis>,
    pub file: FileId,
    uri: Url,
    offered: Offered,
}

/// What a handler works with, on a worker thread.
pub struct Context<'a> {
    pub analysis: &'a Analysis,
    pub file: FileId,
    pub uri: &'a Url,
    pub convert: Convert<'a>,
    pub offered: Offered,
    pub cancel: &'a Cancel,
}

impl Subject {
    /// `None` for a document that is neither open nor on disk. It must be a handler's first await.
    pub async fn find(state: &State, uri: &Url) -> Result<Option<Self>> {
        let layout = state.snapshot().layout.await?;
        let path = layout.inputs.path(uri);
        Self::within(state, &layout, layout.home(&path), &path).await
    }

    /// A file as one project sees it.
    pub async fn within(
        state: &State,
        layout: &Arc<Layout>,
        project: Arc<Project>,
        path: &Path,
    ) -> Result<Option<Self>> {
        let Some(analysis) = project.analysis.clone().await? else { return Ok(None) };
        let file = analysis.program.files().find(|it| it.1.path == path).map(|it| it.0);
        let (layout, offered) = (layout.clone(), state.offered());
        Ok(file.zip(layout.uri(path)).map(|(file, uri)| Self {
            layout,
            project,
            analysis,
            file,
            uri,
            offered,
        }))
    }

    pub fn standings(&self, state: &Arc<State>) -> Vec<Standing> {
        state.checks.of(state, &self.layout, &self.project, &self.analysis)
    }

    /// Whether an assertion of this document is still being checked.
    pub fn is_checking(&self, standings: &[Standing]) -> bool {
        let program = &self.analysis.program;
        (program.assertions.iter().zip(standings))
            .any(|(it, standing)| standing.is_running && program[it.item].span.file == self.file)
    }

    pub async fn run<T: Send + 'static>(
        self,
        lane: &'static Lane,
        job: impl FnOnce(&Context) -> T + Send + 'static,
    ) -> Result<T> {
        let Self { layout, analysis, file, uri, offered, .. } = self;
        let answer = lane.run(move |cancel| {
            let convert = Convert::new(&layout, &analysis.program, offered);
            job(&Context { analysis: &analysis, file, uri: &uri, convert, offered, cancel })
        });
        Ok(answer.await?)
    }
}

impl State {
    /// Answers a quick request about one document.
    pub(super) async fn answer<T: Send + 'static>(
        &self,
        uri: &Url,
        job: impl FnOnce(&Context) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        match Subject::find(self, uri).await? {
            Some(subject) => subject.run(&QUICK, job).await,
            None => Ok(None),
        }
    }
}

impl Context<'_> {
    pub fn offset(&self, position: Position) -> TextSize {
        self.convert.positions(self.file).offset(position)
    }

    pub fn text_range(&self, range: Range) -> TextRange {
        self.convert.positions(self.file).text_range(range)
    }

    pub fn range(&self, range: TextRange) -> Range {
        self.convert.positions(self.file).range(range)
    }

    pub fn text(&self) -> &str {
        &self.analysis.program[self.file].text
    }

    pub fn first_line_of(&self, range: TextRange) -> TextRange {
        let line = self.text()[range].split(['\r', '\n']).next().unwrap_or_default();
        TextRange::at(range.start(), TextSize::of(line))
    }
}
