//! One run of one assertion.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use cspe_analysis::{Analysis, Basis};
use cspe_check::{Progress, Report, Verdict};
use cspe_model::{Code, Diagnostic};
use futures::future::{Either, FutureExt};
use tokio::sync::{Notify, oneshot, watch};
use tower_lsp::lsp_types::ProgressToken;

use super::tail::Tail;
use super::turns;
use crate::limits::UNNOTICED_WAIT;
use crate::work::{self, Fault, Task};
use crate::workspace::{LogStamp, Watch};

const CANCELLED: &str =
    "the check was cancelled; it runs again when you ask, or when what it depends on changes";

static RUNS: AtomicU64 = AtomicU64::new(1);

/// What every check shares.
pub struct Means {
    pub watch: Arc<Watch>,
    pub changed: watch::Sender<()>,
    pub on_slow: Box<dyn Fn(Slow) + Send + Sync>,
}

/// A check that is taking a while.
pub struct Slow {
    /// Cancels it.
    pub token: ProgressToken,
    pub assertion: String,
    pub done: watch::Receiver<Done>,
    /// Closes when the check ends, is dropped, or has to wait for its next turn.
    pub ended: oneshot::Receiver<()>,
}

/// How far a check has got.
#[derive(Clone, Copy, Default)]
pub struct Done {
    /// Only a log has one.
    pub percentage: Option<u32>,
    pub search: Option<Progress>,
}

/// It lets go of the analysis when it ends, so a worker frees that, not the thread that reads.
pub struct Check {
    run: u64,
    log: Option<LogStamp>,
    tail: Option<Arc<Tail>>,
    outcome: Arc<OnceLock<Arc<Report>>>,
    /// The text and the assertion that the outcome is about.
    origin: (Arc<Basis>, usize),
    /// The outcome, with its places as they are in the newest text.
    report: Option<Arc<Report>>,
    /// The verdict on the log before it grew, shown until there is a new one.
    earlier: Option<Arc<Report>>,
    control: Arc<Control>,
    _task: Task,
}

/// What a check shares with its task.
#[derive(Default)]
struct Control {
    cancel: Notify,
    was_cancelled: AtomicBool,
    /// It is slow, and has a turn.
    is_active: AtomicBool,
}

/// Marks a check as active, and keeps its progress on show, for as long as this lives.
struct Active<'a> {
    control: &'a Control,
    means: &'a Means,
    _shown: oneshot::Sender<()>,
}

impl Drop for Active<'_> {
    fn drop(&mut self) {
        self.control.is_active.store(false, Ordering::Relaxed);
        self.means.changed.send_replace(());
    }
}

/// An assertion of the newest text.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub analysis: &'a Arc<Analysis>,
    pub basis: &'a Arc<Basis>,
    pub index: usize,
}

impl Check {
    pub fn start(means: &Arc<Means>, subject: Subject) -> Self {
        Self::run(means, subject, Tail::open(subject.analysis, subject.index).map(Arc::new))
    }

    fn run(means: &Arc<Means>, subject: Subject, tail: Option<Arc<Tail>>) -> Self {
        let Subject { analysis, basis, index } = subject;
        let log = cspe_check::log_path(&analysis.program, index)
            .map(|it| LogStamp::new(&means.watch, &it));
        let run = RUNS.fetch_add(1, Ordering::Relaxed);
        let (report, control) = (Arc::new(OnceLock::new()), Arc::<Control>::default());
        let task = Task::spawn({
            let (means, analysis, tail) = (means.clone(), analysis.clone(), tail.clone());
            let (report, control) = (report.clone(), control.clone());
            async move {
                let outcome = tokio::select! {
                    outcome = decide(&means, &analysis, index, tail.as_deref(), run, &control) => {
                        outcome.map_err(|fault| format!("this was not checked because of an {fault}"))
                    }
                    () = control.cancel.notified() => {
                        control.was_cancelled.store(true, Ordering::Relaxed);
                        Err(CANCELLED.to_owned())
                    }
                };
                tail.iter().filter(|_| outcome.is_err()).for_each(|tail| tail.stop());
                let outcome = outcome.unwrap_or_else(|reason| undecided(&analysis, index, reason));
                let _ = report.set(Arc::new(outcome));
                means.changed.send_replace(());
            }
        });
        let origin = (basis.clone(), index);
        Self {
            run,
            log,
            tail,
            outcome: report,
            origin,
            report: None,
            earlier: None,
            control,
            _task: task,
        }
    }

    pub fn is_running(&self) -> bool {
        self.report.is_none()
    }

    pub fn report(&self) -> Option<Arc<Report>> {
        self.report.as_ref().or(self.earlier.as_ref()).cloned()
    }

    /// Changes whenever what there is to show does.
    pub fn mark(&self) -> u64 {
        3 * self.run + if self.is_running() { u64::from(self.is_active()) } else { 2 }
    }

    pub fn is_active(&self) -> bool {
        self.is_running() && self.control.is_active.load(Ordering::Relaxed)
    }

    pub fn was_cancelled(&self) -> bool {
        self.control.was_cancelled.load(Ordering::Relaxed)
    }

    /// The same check, for a later text in which its assertion rests on the same things.
    pub fn carried(self) -> Self {
        Self { report: None, earlier: None, ..self }
    }

    /// Takes up the outcome, if it has come. Starts again if that does not fit the newest text.
    pub fn settle(&mut self, means: &Arc<Means>, subject: Subject) {
        let Some(outcome) = self.outcome.get().filter(|_| self.report.is_none()) else { return };
        self.report = match &self.origin {
            (basis, _) if Arc::ptr_eq(basis, subject.basis) => Some(outcome.clone()),
            (basis, _) => subject.basis.carry(basis, outcome).map(Arc::new),
        };
        if self.report.is_none() {
            tracing::debug!("checking an assertion again, since its report names what has moved");
            *self = Self::start(means, subject);
        }
    }

    /// Starts again if the log changed. One that only grows is read to its end first, or a log that
    /// is still being written would never get a verdict.
    pub fn follow_log(&mut self, means: &Arc<Means>, subject: Subject) {
        let Some(log) = self.log.as_ref().filter(|it| it.is_stale()) else { return };
        let has_grown = log.has_grown();
        if !(has_grown && self.is_running()) {
            let earlier = self.report().filter(|_| has_grown);
            let next = match self.tail.clone().filter(|tail| has_grown && !tail.has_stopped()) {
                // It goes on with the text that it began with, and `settle` carries its outcome over.
                Some(tail) => {
                    let (analysis, (basis, index)) = (&tail.analysis, &self.origin);
                    Self::run(means, Subject { analysis, basis, index: *index }, Some(tail.clone()))
                }
                None => Self::start(means, subject),
            };
            *self = Self { earlier, ..next };
        }
    }

    /// Does nothing to one that has ended.
    pub fn cancel(&self) {
        self.control.cancel.notify_one();
    }

    pub fn is_shown_by(&self, token: &ProgressToken) -> bool {
        matches!(token, ProgressToken::String(it) if it.starts_with(&token_prefix(self.run)))
    }
}

/// A token may be used only once, so each turn of a run adds its number to this.
fn token_prefix(run: u64) -> String {
    format!("cspe/check/{run}/")
}

async fn decide(
    means: &Arc<Means>,
    analysis: &Arc<Analysis>,
    index: usize,
    tail: Option<&Tail>,
    run: u64,
    control: &Control,
) -> Result<Report, Fault> {
    let percentage = cspe_check::log_path(&analysis.program, index).map(|_| 0);
    let done = watch::Sender::new(Done { percentage, search: None });
    let start = || {
        let (analysis, done) = (analysis.clone(), done.clone());
        let reading = done.clone();
        let progress = move |read: u64, total: u64| {
            let now = Some((read.saturating_mul(100) / total.max(1)).min(100) as u32);
            reading.send_if_modified(|it| {
                now > it.percentage && std::mem::replace(&mut it.percentage, now) != now
            });
        };
        if let Some(tail) = tail {
            return Either::Left(tail.check(progress).map(Ok));
        }
        Either::Right(work::blocking(move |cancel| {
            let logs = cspe_files::logs::Files::new(progress);
            let searched = |now: Progress| {
                let last = done.borrow().search.map_or(0.0, |it| it.seconds);
                if now.seconds > last + UNNOTICED_WAIT.as_secs_f64() {
                    done.send_modify(|it| it.search = Some(now));
                }
            };
            analysis
                .check_with(&analysis.engine(cancel), index, &logs, &searched)
                .map_err(|_| Fault::cancelled())
        }))
    };
    let mut turn = 0;
    let on_slow = || {
        let (program, (shown, ended)) = (&analysis.program, oneshot::channel());
        let assertion = program.excerpt(program[program.assertions[index].item].span);
        turn += 1;
        let token = ProgressToken::String(format!("{}{turn}", token_prefix(run)));
        (means.on_slow)(Slow { token, assertion, done: done.subscribe(), ended });
        control.is_active.store(true, Ordering::Relaxed);
        means.changed.send_replace(());
        Active { control, means, _shown: shown }
    };
    turns::take(start, on_slow).await?
}

fn undecided(analysis: &Analysis, index: usize, reason: String) -> Report {
    let span = analysis.program[analysis.program.assertions[index].item].span;
    Report {
        diagnostics: vec![Diagnostic::new(Code::AssertionInconclusive, span, &reason)],
        ..Report::bare(&analysis.program, index, Verdict::Inconclusive, reason)
    }
}
