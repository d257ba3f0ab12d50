//! Assertions, checked in the background.

mod check;
mod progress;
mod turns;

use std::sync::Arc;
use std::time::Duration;

use cspe_ide::Analysis;
use cspe_ide::assertions::Report;
use tokio::sync::watch;
use tower_lsp::lsp_types::ProgressToken;

use super::projects::{Layout, Project};
use super::state::State;
use super::work::Lock;
use check::Check;

/// Verdicts that come close together are passed on together.
pub const GATHERING: Duration = Duration::from_millis(10);

/// Where one assertion stands.
#[derive(Clone, Default)]
pub struct Standing {
    pub report: Option<Arc<Report>>,
    pub is_running: bool,
    /// Differs from any earlier standing's if there is something new to show.
    pub mark: u64,
}

/// The checks of one project, by assertion. One in a file that is not shown is not checked.
struct Sheet {
    project: Arc<Project>,
    checks: Vec<Option<Check>>,
}

#[derive(Default)]
pub struct Checks {
    sheets: Lock<Vec<Sheet>>,
    /// Fires when a verdict comes.
    pub changed: watch::Sender<()>,
}

impl Checks {
    /// Stops the checks of all other projects.
    pub fn keep_only(&self, projects: &[Arc<Project>]) {
        let is_kept = |sheet: &Sheet| projects.iter().any(|it| Arc::ptr_eq(it, &sheet.project));
        self.sheets.lock().retain(is_kept);
    }

    /// The standing of each of a project's assertions. If `layout` is the newest, this also starts
    /// the checks that are due.
    pub fn of(
        &self,
        state: &Arc<State>,
        layout: &Layout,
        project: &Arc<Project>,
        analysis: &Arc<Analysis>,
    ) -> Vec<Standing> {
        let (program, is_newest) = (&analysis.program, state.is_newest(layout));
        let mut sheets = self.sheets.lock();
        let at = match sheets.iter().position(|it| Arc::ptr_eq(&it.project, project)) {
            Some(at) => at,
            None if is_newest => {
                let checks = program.assertions.iter().map(|_| None).collect();
                sheets.push(Sheet { project: project.clone(), checks });
                sheets.len() - 1
            }
            None => return vec![Standing::default(); program.assertions.len()],
        };
        let checks = &mut sheets[at].checks;
        for (index, check) in checks.iter_mut().enumerate().filter(|_| is_newest) {
            let file = &program[program[program.assertions[index].item].span.file];
            match (layout.answers_for(project, &file.path), &mut *check) {
                (true, Some(check)) => check.follow_log(state),
                (true, None) => *check = Some(Check::start(state, analysis, index)),
                (false, _) => *check = None,
            }
        }
        let standing = |check: &Check| Standing {
            report: check.report(),
            is_running: check.is_running(),
            mark: check.mark(),
        };
        checks.iter().map(|check| check.as_ref().map(standing).unwrap_or_default()).collect()
    }

    pub fn cancel(&self, token: &ProgressToken) {
        let mut sheets = self.sheets.lock();
        sheets
            .iter_mut()
            .flat_map(|it| &mut it.checks)
            .flatten()
            .for_each(|it| it.cancel_if(token));
        self.changed.send_replace(());
    }
}
