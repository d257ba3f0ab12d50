//! `cspe/coverage`, `cspe/findTrace`, and the code actions that find a trace and add tests.

use cspe_coverage::Site;
use cspe_eval::ErrorKind;
use cspe_files::logs::Files;
use cspe_ide::coverage;
use cspe_model::{Span, TextRange};
use serde::{Deserialize, Serialize};
use serde_json::json;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{
    CodeAction, CodeActionKind, Command, ExecuteCommandParams, Location, Position, Url,
    WorkspaceEdit,
};

use super::check_commands::Choice;
use super::context::Context;
use super::session::Session;
use super::subject::{Subject, World};
use crate::wire::notice::refusal;
use crate::work::Lane;

pub const FIND_TRACE: &str = "cspe.findTrace";
pub const ADD_TESTS: &str = "cspe.addTests";

/// These run whole searches, and neither a hover nor the simulator must wait for that.
static COVERING: Lane = Lane::new(1);

/// The argument of both commands.
#[derive(Serialize, Deserialize)]
pub struct Place {
    uri: Url,
    position: Position,
}

#[derive(Serialize)]
pub struct Coverage {
    summary: String,
    exhaustive: bool,
    sites: Vec<Hits>,
}

#[derive(Serialize)]
struct Hits {
    #[serde(flatten)]
    location: Location,
    kind: &'static str,
    hits: u64,
}

async fn subject(world: &World, uri: &Url) -> Result<Subject> {
    world
        .subject(uri)
        .await?
        .ok_or_else(|| refusal(format!("{uri} is not open and cannot be read")))
}

pub async fn measure(world: &World, choice: Choice) -> Result<Coverage> {
    let subject = subject(world, &choice.uri).await?;
    // With no choice, a file of definitions is covered by the assertions of the spec that includes it.
    let assertions = match choice.ranges {
        Some(_) => choice.assertions(&subject),
        None => (0..subject.analysis.program.assertions.len()).collect(),
    };
    let job = move |cx: &Context| {
        let recorder =
            coverage::measure(cx.analysis, &assertions, &Files::new(|_, _| ()), cx.cancel)
                .map_err(|_| Error::request_cancelled())?;
        let sites = recorder.hits().filter_map(|(site, hits)| {
            Some(Hits {
                location: cx.convert.location(site.span)?,
                kind: site.kind.name(),
                hits: hits.total(),
            })
        });
        let (summary, exhaustive) = (coverage::summary_of(&recorder), recorder.is_exhaustive());
        Ok(Coverage { summary, exhaustive, sites: sites.collect() })
    };
    subject.run(&COVERING, job).await?
}

pub fn actions(cx: &Context, range: TextRange) -> Vec<CodeAction> {
    let (program, place) = (&cx.analysis.program, Span { file: cx.file, range });
    let argument = json!(Place { uri: cx.uri.clone(), position: cx.range(range).start });
    let action = |title: &str, command: &str| CodeAction {
        title: title.to_owned(),
        kind: Some(CodeActionKind::EMPTY),
        command: Some(Command::new(
            title.to_owned(),
            command.to_owned(),
            Some(vec![argument.clone()]),
        )),
        ..Default::default()
    };
    let site = Site::at(program, place).filter(|site| !program[program[site.expr].item].has_error);
    let find = site.map(|_| action("Find a trace to here", FIND_TRACE));
    let add = coverage::tested_at(program, place)
        .map(|_| action("Add tests for what is not covered", ADD_TESTS));
    find.into_iter().chain(add).collect()
}

impl Place {
    pub fn of(params: &ExecuteCommandParams) -> Result<Self> {
        serde_json::from_value(params.arguments.first().cloned().unwrap_or_default()).map_err(
            |error| {
                Error::invalid_params(format!(
                    "{} takes {{uri, position}}: {error}",
                    params.command
                ))
            },
        )
    }

    fn span(&self, cx: &Context) -> Span {
        Span { file: cx.file, range: TextRange::empty(cx.offset(self.position)) }
    }
}

/// It has one of the two.
#[derive(Serialize)]
pub struct Found {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub session: Option<Session>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
}

pub async fn find_trace(world: &World, place: Place) -> Result<Found> {
    let subject = subject(world, &place.uri).await?;
    let job = move |cx: &Context| {
        let site = Site::at(&cx.analysis.program, place.span(cx))
            .ok_or_else(|| refusal("there is no prefix or FAIL here"))?;
        Ok(
            match coverage::trace_to(cx.analysis, site, cx.cancel)
                .map_err(|_| Error::request_cancelled())?
            {
                Ok(session) => Found { session: Some(Session::new(cx, session)), message: None },
                Err(message) => Found { session: None, message: Some(message) },
            },
        )
    };
    subject.run(&COVERING, job).await?
}

#[derive(Clone, Serialize)]
pub struct Added {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub edit: Option<WorkspaceEdit>,
    pub message: String,
}

pub async fn add_tests(world: &World, place: Place) -> Result<Added> {
    let subject = subject(world, &place.uri).await?;
    let job = move |cx: &Context| {
        cx.require_open().map_err(refusal)?;
        let tested = coverage::tested_at(&cx.analysis.program, place.span(cx));
        let tested = tested.ok_or_else(|| refusal("there is no process here that can run"))?;
        let tests = coverage::lacking_tests(cx.analysis, tested, &Files::new(|_, _| ()), cx.cancel)
            .map_err(|error| match error.kind {
                ErrorKind::Cancelled => Error::request_cancelled(),
                _ => refusal(format!("the process cannot start: {}", error.message)),
            })?;
        let edit = tests
            .edit
            .map(|edit| cx.convert.workspace_edit(&[edit]))
            .transpose()
            .map_err(refusal)?;
        Ok(Added { edit, message: tests.message })
    };
    subject.run(&COVERING, job).await?
}
