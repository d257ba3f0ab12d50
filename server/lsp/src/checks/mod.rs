//! Assertions, checked in the background.

mod check;
pub mod diagnostics;
mod standing;
mod tail;
mod turns;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use cspe_analysis::{Analysis, Basis};
use rustc_hash::FxHashMap;
use tokio::sync::watch;
use tower_lsp::lsp_types::ProgressToken;

use super::work::Lock;
use super::workspace::{Layout, Project, Watch};
use check::{Check, Means, Subject};

use crate::limits::MOST_CHECKS_STARTED;
pub use check::{Done, Slow};
pub use standing::Standing;

/// The checks of one version of a project.
struct Round {
    project: u64,
    basis: Arc<Basis>,
    /// By assertion. One in a file that is not shown is not checked.
    checks: Vec<Option<Check>>,
}

impl Round {
    /// Takes over each earlier check whose assertion rests on the same things as before.
    fn new(project: &Project, analysis: &Analysis, earlier: Option<Self>) -> Self {
        let (basis, kept) = Basis::of(analysis, earlier.as_ref().map(|it| &*it.basis));
        let mut earlier = earlier.map(|it| it.checks).unwrap_or_default();
        let checks = kept.into_iter().map(|was| earlier[was?].take().map(Check::carried));
        Self { project: project.id, basis: Arc::new(basis), checks: checks.collect() }
    }
}

pub struct Checks {
    /// By the root of their project.
    rounds: Lock<FxHashMap<PathBuf, Round>>,
    means: Arc<Means>,
}

impl Checks {
    /// `on_slow` is told of each check that takes a while.
    pub fn new(watch: Arc<Watch>, on_slow: impl Fn(Slow) + Send + Sync + 'static) -> Self {
        let means = Means { watch, changed: watch::Sender::default(), on_slow: Box::new(on_slow) };
        Self { rounds: Lock::default(), means: Arc::new(means) }
    }

    /// Fires when a verdict comes.
    pub fn subscribe(&self) -> watch::Receiver<()> {
        self.means.changed.subscribe()
    }

    /// Stops the checks of all other projects.
    pub fn keep_only(&self, projects: &[Arc<Project>]) {
        self.rounds.lock().retain(|root, _| projects.iter().any(|it| it.root == *root));
    }

    /// The standing of each of a project's assertions. If `layout` is the newest, this also starts
    /// the checks that are due.
    pub fn of(
        &self,
        layout: &Layout,
        is_newest: bool,
        project: &Arc<Project>,
        analysis: &Arc<Analysis>,
    ) -> Vec<Standing> {
        let (program, means) = (&analysis.program, &self.means);
        let mut all = self.rounds.lock();
        if is_newest && all.get(&project.root).is_none_or(|it| it.project != project.id) {
            let round = Round::new(project, analysis, all.remove(&project.root));
            all.insert(project.root.clone(), round);
        }
        let round = all.get_mut(&project.root).filter(|it| it.project == project.id);
        let Some(Round { basis, checks, .. }) = round else {
            return vec![Standing::default(); program.assertions.len()];
        };
        for (index, check) in checks.iter_mut().enumerate() {
            check.iter_mut().for_each(|it| it.settle(means, Subject { analysis, basis, index }));
        }
        let running = checks.iter().flatten().filter(|it| it.is_running()).count();
        let mut room = running..MOST_CHECKS_STARTED;
        let standing = |(index, check): (usize, &mut Option<Check>)| {
            let file = &program[program[program.assertions[index].item].span.file];
            let is_due = layout.answers_for(project, &file.path);
            let subject = Subject { analysis, basis, index };
            match (is_due, &mut *check) {
                _ if !is_newest => {}
                (true, Some(check)) => check.follow_log(means, subject),
                (true, None) => *check = room.next().map(|_| Check::start(means, subject)),
                (false, _) => *check = None,
            }
            match check {
                Some(it) => Standing {
                    report: it.report(),
                    is_running: it.is_running(),
                    is_active: it.is_active(),
                    was_cancelled: !it.is_running() && it.was_cancelled(),
                    mark: it.mark(),
                },
                None => Standing { is_running: is_due && is_newest, ..Standing::default() },
            }
        };
        checks.iter_mut().enumerate().map(standing).collect()
    }

    /// Waits, so that verdicts that come close together are passed on together. Passing them on
    /// costs in proportion to their number, so the wait grows with that too.
    pub async fn gather(&self) {
        let checks: usize = self.rounds.lock().values().map(|it| it.checks.len()).sum();
        let wait = Duration::from_micros(10_000 + 100 * checks.min(MOST_CHECKS_STARTED) as u64);
        tokio::time::sleep(wait).await;
    }

    pub fn cancel(&self, token: &ProgressToken) {
        let rounds = self.rounds.lock();
        let checks = rounds.values().flat_map(|it| &it.checks).flatten();
        checks.filter(|check| check.is_shown_by(token)).for_each(Check::cancel);
    }

    /// Gives an order to the checks of some assertions. False if the project has been edited since.
    pub fn order(&self, project: &Project, assertions: &[usize], order: Order) -> bool {
        let mut rounds = self.rounds.lock();
        let Some(round) = rounds.get_mut(&project.root).filter(|it| it.project == project.id)
        else {
            return false;
        };
        for &index in assertions {
            let check = &mut round.checks[index];
            match order {
                Order::Cancel => check.iter().for_each(Check::cancel),
                // It is due again, and the next look at the standings starts it.
                Order::RunAgain => drop(check.take_if(|it| it.was_cancelled())),
            }
        }
        self.means.changed.send_replace(());
        true
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Cancel,
    /// Only those that were cancelled. Any other would give the verdict that it has.
    RunAgain,
}
