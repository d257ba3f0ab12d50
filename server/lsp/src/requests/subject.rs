//! The document that a request is about, as it was when the request came.

use std::path::Path;
use std::sync::Arc;

use cspe_analysis::Analysis;
use cspe_model::FileId;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::Url;

use super::context::Context;
use crate::wire::Offered;
use crate::work::Lane;
use crate::workspace::{Convert, Layout, Project};

pub static QUICK: Lane = Lane::new(2);
/// A simulation may search or read a long log, and a hover must not wait for that.
pub static SIMULATING: Lane = Lane::new(2);

/// All that a request can see.
#[derive(Clone)]
pub struct World {
    pub layout: Arc<Layout>,
    pub offered: Offered,
}

/// A file as one project sees it.
pub struct Subject {
    pub world: World,
    pub project: Arc<Project>,
    pub analysis: Arc<Analysis>,
    pub file: FileId,
    uri: Url,
}

impl World {
    /// `None` for a document that is neither open nor on disk.
    pub async fn subject(&self, uri: &Url) -> Result<Option<Subject>> {
        let path = self.layout.path(uri);
        let subject = self.within(self.layout.home(&path), &path).await?;
        Ok(subject.map(|it| Subject { uri: uri.clone(), ..it }))
    }

    pub async fn within(&self, project: Arc<Project>, path: &Path) -> Result<Option<Subject>> {
        let Some(analysis) = project.analysis.clone().await? else { return Ok(None) };
        let file = analysis.program.files().find(|it| it.1.path == path).map(|it| it.0);
        let world = self.clone();
        let subject = |(file, uri)| Subject { world, project, analysis, file, uri };
        Ok(file.zip(self.layout.uri(path)).map(subject))
    }
}

impl Subject {
    pub async fn run<T: Send + 'static>(
        self,
        lane: &'static Lane,
        job: impl FnOnce(&Context) -> T + Send + 'static,
    ) -> Result<T> {
        let Self { world: World { layout, offered }, analysis, file, uri, .. } = self;
        let answer = lane.run(move |cancel| {
            let convert = Convert::new(&layout, &analysis.program, offered).naming(file, &uri);
            job(&Context { analysis: &analysis, file, uri: &uri, convert, offered, cancel })
        });
        Ok(answer.await?)
    }
}
