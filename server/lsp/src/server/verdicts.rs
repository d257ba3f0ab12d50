//! Waiting for verdicts, on behalf of the requests that show them.

use tokio::time::{Instant, timeout_at};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::Url;

use super::state::State;
use crate::checks::{Order, Standing};
use crate::limits::UNNOTICED_WAIT;
use crate::requests::Subject;
use crate::requests::check_commands::Choice;

#[derive(Clone, Copy, PartialEq)]
pub enum Wait {
    Never,
    Briefly,
    /// After an edit, the wait goes on with the new text.
    ForAll,
}

pub async fn of(state: &State, uri: &Url, wait: Wait) -> Result<Option<(Subject, Vec<Standing>)>> {
    let (mut snapshots, mut verdicts) = (state.snapshots.subscribe(), state.checks.subscribe());
    loop {
        let Some(subject) = state.world().await?.subject(uri).await? else { return Ok(None) };
        let Subject { world, project, analysis, .. } = &subject;
        let look = || state.standings(&world.layout, project, analysis);
        let (mut standings, deadline) = (look(), Instant::now() + UNNOTICED_WAIT);
        while wait == Wait::Briefly
            && is_checking(&subject, &standings)
            && Instant::now() < deadline
            && timeout_at(deadline, verdicts.changed()).await.is_ok()
        {
            standings = look();
        }
        if wait != Wait::ForAll
            || state.is_newest(&world.layout) && !is_checking(&subject, &standings)
        {
            return Ok(Some((subject, standings)));
        }
        drop(subject);
        tokio::select! {
            _ = snapshots.changed() => {}
            _ = verdicts.changed() => state.checks.gather().await,
        }
    }
}

/// Ends once the standings show that the order has been carried out.
pub async fn order(state: &State, order: Order, choice: &Choice) -> Result<()> {
    let (mut snapshots, mut verdicts) = (state.snapshots.subscribe(), state.checks.subscribe());
    loop {
        let Some((subject, _)) = of(state, &choice.uri, Wait::Never).await? else { return Ok(()) };
        let Subject { world, project, analysis, .. } = &subject;
        if !state.is_newest(&world.layout) {
            continue;
        }
        let chosen = choice.assertions(&subject);
        if !state.checks.order(project, &chosen, order) {
            return Ok(());
        }
        let is_stopping = || {
            let standings = state.standings(&world.layout, project, analysis);
            order == Order::Cancel
                && chosen.iter().any(|&it| standings[it].is_running && standings[it].mark > 0)
        };
        while is_stopping() {
            tokio::select! {
                _ = snapshots.changed() => break,
                _ = verdicts.changed() => {}
            }
        }
        return Ok(());
    }
}

/// Whether an assertion of this document is still being checked.
fn is_checking(subject: &Subject, standings: &[Standing]) -> bool {
    let program = &subject.analysis.program;
    (program.assertions.iter().zip(standings))
        .any(|(it, standing)| standing.is_running && program[it.item].span.file == subject.file)
}
