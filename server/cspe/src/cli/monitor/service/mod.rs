//! `cspe monitor` beside a service: it tells each thing as it happens, and may be left running.
//!
//! | file | has |
//! |---|---|
//! | `ending` | what is done once the state has been saved for the last time |
//! | `feed` | a log's bytes, from a pipe or a `tail` |
//! | `tail`, `rotated` | a file that grows, and is rotated |
//! | `keeper`, `state` | when the state is saved, and its file |
//!
//! With `--state`, the end of a log is not the end of its run. So no parser is closed, and a half-written
//! line, or a record whose order is not settled, waits in the state for the next start.

mod ending;
mod feed;
mod keeper;
mod rotated;
mod state;
mod tail;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant, SystemTime};

use cspe_coverage::Runs;
use cspe_logs::{Nanos, Warning, WarningCode};
use cspe_monitor::driver::{Acks, Driver, News, Place};
use cspe_simulate::Run;
use cspe_simulate::session::Subject;
use signal_hook::consts::{SIGINT, SIGTERM};

use super::report::{Report, Summary, Trouble};
use super::runs;
use crate::cli::args::Monitor;
use crate::cli::spec;
use crate::limits::{DRAINING, HEADER_PATIENCE, POLL_INTERVAL};
use feed::Feed;
use keeper::Keeper;
use state::State;
use tail::Fetched;

/// A state that must not be saved before the answer has been printed.
pub struct Unsaved(Keeper, State);

impl Unsaved {
    pub fn save(mut self) -> Result<(), String> {
        self.0.write(&self.1)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    Flowing,
    Idle,
    Ended,
}

pub struct Service<'a> {
    args: &'a Monitor,
    run: &'a Run,
    subject: Subject<'a>,
    feeds: Vec<Feed>,
    flows: Vec<Flow>,
    keeper: Option<Keeper>,
    acks: Option<Acks>,
    is_signalled: Arc<AtomicBool>,
    /// After a signal, when to stop even if there is more to read.
    deadline: Option<Instant>,
    /// The state has been saved for the last time, and each log is being read to its end.
    is_ending: bool,
    /// How many times in a row nothing has come, and the greatest time then.
    quiet: (usize, Nanos),
    /// How many of the driver's warnings have been told.
    told: usize,
    warnings: Vec<Warning>,
    unsettled: usize,
    last_state: Option<State>,
}

/// The first signal asks for the summary, and a second ends the program as usual.
fn catch_signals(is_signalled: &Arc<AtomicBool>) -> std::io::Result<()> {
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, is_signalled.clone())?;
        signal_hook::flag::register(signal, is_signalled.clone())?;
    }
    // A limit on the size of files is then an error of the write, as a full disk is.
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
    Ok(())
}

impl<'a> Service<'a> {
    pub fn new(args: &'a Monitor, run: &'a Run, subject: Subject<'a>) -> Self {
        Self {
            args,
            run,
            subject,
            feeds: Vec::new(),
            flows: vec![Flow::Flowing; run.files.len()],
            keeper: None,
            acks: None,
            is_signalled: Arc::default(),
            deadline: None,
            is_ending: false,
            quiet: (0, 0),
            told: 0,
            warnings: Vec::new(),
            unsettled: 0,
            last_state: None,
        }
    }

    pub fn serve(
        &mut self,
        driver: &mut Driver,
        report: &mut Report,
        covered: &mut Option<Runs>,
    ) -> Result<(), Trouble> {
        self.open(driver, report)?;
        let outcome = self.follow(driver, report, covered);
        if outcome.is_err() {
            self.acknowledge(driver.halted_at().0.line.saturating_sub(1), report);
        }
        self.tell_warnings(driver, report);
        outcome
    }

    /// Adds what only the service knows. Gives the state, if that has had to wait for the answer.
    pub fn sum_up(self, summary: &mut Summary) -> Option<Unsaved> {
        summary.notes.warnings.extend(self.warnings);
        summary.unsettled = self.unsettled;
        summary.earlier_rejections = self.keeper.as_ref().map_or(0, |it| it.rejections);
        Some(Unsaved(self.keeper?, self.last_state?))
    }

    fn open(&mut self, driver: &mut Driver, report: &mut Report) -> Result<(), Trouble> {
        let (args, engine) = (self.args, self.subject.engine);
        if args.forget.is_some() && driver.key_count().is_none() {
            return Err("--forget drops the monitor of a key, so it needs --each, or `each` in the `log` declaration".into());
        }
        self.check_order(driver)?;
        if args.is_lasting() {
            catch_signals(&self.is_signalled)
                .map_err(|error| format!("cannot catch signals: {error}"))?;
        }
        let mut positions = vec![None; self.run.files.len()];
        if let Some(path) = &args.state {
            let (keeper, resumed) =
                Keeper::open(path, (self.run, &args.subject.process), driver, engine)?;
            (self.keeper, positions) = (Some(keeper), resumed.positions);
            resumed.warning.into_iter().for_each(|it| self.warn(it, report));
        }
        for (file, (path, position)) in self.run.files.iter().zip(positions).enumerate() {
            let is_new = position.is_none();
            if is_new {
                driver.parser_of(file).begin_file(false);
            }
            let feed = Feed::open(path, args.is_lasting(), position)
                .map_err(|it| spec::unreadable(path, &it))?;
            if is_new && matches!(&feed, Feed::Tail(tail) if !tail.has_file()) {
                match args.follow {
                    true => {
                        crate::cli::output::to_stderr(&format!("waiting for {}", runs::name(path)))
                    }
                    false => return Err(spec::unreadable(path, "there is no such file").into()),
                }
            }
            self.feeds.push(feed);
        }
        self.acks = args.ack.then(|| Acks::after(driver.parser().lines_passed()));
        // A log must be known by its inode before it can be rotated, and a bad path be seen at once.
        match self
            .keeper
            .as_mut()
            .and_then(|it| Some((it.state(driver, engine, &self.feeds, 0)?, it)))
        {
            Some((state, keeper)) => Ok(keeper.write(&state)?),
            None => Ok(()),
        }
    }

    fn check_order(&self, driver: &Driver) -> Result<(), Trouble> {
        if self.args.ack && driver.answers_at_once() == Some(false) {
            return Err("--ack cannot be used with `sort` or with several sources, since a record's verdict then waits for later ones".into());
        }
        if (self.args.is_lasting() || self.args.forget.is_some()) && driver.waits_for_end() {
            return Err("with no times, the order of several sources is never settled; name the key of the time with `time` or --time-key".into());
        }
        Ok(())
    }

    fn follow(
        &mut self,
        driver: &mut Driver,
        report: &mut Report,
        covered: &mut Option<Runs>,
    ) -> Result<(), Trouble> {
        let mut is_checked = false;
        loop {
            let news = driver.serve(self.subject).map_err(Trouble::Halt)?;
            if !is_checked || matches!(news, News::NeedsBytes | News::End) {
                self.check_order(driver)?;
                is_checked = driver.answers_at_once().is_some();
            }
            self.tell_warnings(driver, report);
            match news {
                News::NeedsBytes | News::End => {
                    self.acknowledge(driver.parser().lines_passed(), report)
                }
                _ => self.keeper.iter_mut().for_each(|it| it.is_behind = true),
            }
            match news {
                News::Accepted(event) => {
                    covered
                        .iter_mut()
                        .filter(|_| driver.tells_order())
                        .for_each(|it| it.accepted(driver.key(), &event));
                    let Place { line, is_tick: false, .. } = driver.place() else { continue };
                    self.acknowledge(line - 1, report);
                    self.acks.iter_mut().for_each(|it| it.accept(line));
                }
                News::Rejected(rejected) => {
                    let (key, event) = (rejected.key().unwrap_or_default(), rejected.event());
                    covered
                        .iter_mut()
                        .filter(|_| driver.tells_order())
                        .for_each(|it| it.rejected(key, event, self.args.keep_going));
                    let rejection = driver.explain(self.subject, &rejected);
                    self.acknowledge(rejection.line.saturating_sub(1), report);
                    let acks = self.acks.as_mut().filter(|_| !rejection.is_tick);
                    let is_told = acks.is_none_or(|it| it.reject(rejection.line));
                    report.add_if(rejection, is_told);
                }
                News::Unfinished(rejection) => report.add(*rejection),
                News::BadRecord(place, warning) => {
                    self.acknowledge(place.line.saturating_sub(1), report);
                    report.warn(&warning, Some((driver.name(place.file), place.line)));
                }
                News::NeedsBytes => {
                    report.flush();
                    if report.is_settled() || self.args.follow && report.is_unheard() {
                        return Ok(());
                    }
                    let goes_on = if self.is_ending {
                        self.drain(driver, report)?
                    } else {
                        self.checkpoint(driver, report);
                        self.feed(driver, report)? || self.stop(driver, report)?
                    };
                    if !goes_on {
                        return driver.finish(self.subject.engine).map_err(Trouble::Misread);
                    }
                }
                News::End => break,
            }
        }
        driver.finish(self.subject.engine).map_err(Trouble::Misread)?;
        driver.unfinished(self.subject).for_each(|rejection| report.add(rejection));
        Ok(())
    }

    fn acknowledge(&mut self, line: usize, report: &mut Report) {
        for (ack, line) in self.acks.iter_mut().flat_map(|it| it.through(line)) {
            report.acknowledge(ack, line);
        }
    }

    fn tell_warnings(&mut self, driver: &Driver, report: &mut Report) {
        if std::mem::replace(&mut self.told, driver.warning_count()) != self.told {
            report.warn_of_new(&driver.notes().warnings);
        }
        report.tell_undecided(driver.undecided());
    }

    /// It is told each time, and the summary has it once.
    fn warn(&mut self, warning: Warning, report: &mut Report) {
        report.warn(&warning, None);
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// The state, unless something that was found may not have been heard.
    fn state(&self, driver: &Driver, report: &Report) -> Option<State> {
        let keeper = self.keeper.as_ref().filter(|_| !report.is_unheard())?;
        keeper.state(driver, self.subject.engine, &self.feeds, report.rejections())
    }

    fn checkpoint(&mut self, driver: &Driver, report: &mut Report) {
        let start = Instant::now();
        if self.keeper.as_ref().is_some_and(Keeper::is_due)
            && !report.holds_back()
            && let Some(state) = self.state(driver, report)
            && let Some(warning) = self.keeper.as_mut().and_then(|it| it.checkpoint(&state, start))
        {
            self.warn(warning, report);
        }
    }

    /// Saves the state. Gives whether the run ends here, so that the driver has its last steps to take.
    fn stop(&mut self, driver: &mut Driver, report: &Report) -> Result<bool, Trouble> {
        match (self.state(driver, report), &mut self.keeper) {
            (state, _) if report.holds_back() => self.last_state = state,
            (Some(state), Some(keeper)) => keeper.write(&state)?,
            _ => {}
        }
        self.is_ending = self.keeper.is_none() || self.args.require_termination;
        if !self.is_ending {
            self.count_unsettled(driver);
        }
        Ok(self.is_ending)
    }

    /// Whether a signal has come, and the time for reading on after it is over.
    fn is_out_of_time(&mut self) -> bool {
        self.is_signalled.load(Ordering::Relaxed)
            && *self.deadline.get_or_insert_with(|| Instant::now() + DRAINING) <= Instant::now()
    }

    /// Gives the driver what has come, or waits a while. Gives `false` when it is time to stop.
    fn feed(&mut self, driver: &mut Driver, report: &mut Report) -> Result<bool, Trouble> {
        if self.is_out_of_time() {
            return Ok(false);
        }
        // Letting time pass may settle records, and so may take a round or two to come to rest.
        let (asked, is_at_rest) = (driver.file(), self.quiet.0 >= 2);
        let is_growing = !matches!(self.feeds[asked], Feed::Tail(_)) || self.args.follow;
        let has_ended = self.flows.iter().all(|&it| it == Flow::Ended)
            || self.flows[asked] == Flow::Ended && !self.args.follow;
        if is_at_rest && (!is_growing || has_ended) || self.quiet.0 >= 3 && self.deadline.is_some()
        {
            return Ok(false);
        }
        let mut has_moved = false;
        for file in 0..self.feeds.len() {
            if file == asked || self.args.is_lasting() && driver.is_starved(file) {
                let patience =
                    if is_at_rest && file == asked { POLL_INTERVAL } else { Duration::ZERO };
                has_moved |= self.fetch(driver, (file, patience), report)?;
            }
        }
        self.heed_silence(driver);
        let is_quiet = !has_moved && self.quiet.1 == driver.latest();
        self.quiet = (if is_quiet { self.quiet.0 + 1 } else { 0 }, driver.latest());
        if is_quiet && is_at_rest {
            driver.rest();
        }
        Ok(true)
    }

    /// Gives whether the parser has something new to work on.
    fn fetch(
        &mut self,
        driver: &mut Driver,
        (file, patience): (usize, Duration),
        report: &mut Report,
    ) -> Result<bool, Trouble> {
        if self.flows[file] == Flow::Ended {
            std::thread::sleep(patience);
            return Ok(false);
        }
        let (fetched, name) =
            (self.feeds[file].fetch(patience), || runs::name(&self.run.files[file]));
        if let Ok(Fetched::Idle) = fetched {
            self.flows[file] = Flow::Idle;
            // Whoever waits for a line's answer sends no other to show whether that was a header.
            let wait =
                if self.args.ack { POLL_INTERVAL } else { HEADER_PATIENCE }.as_nanos() as Nanos;
            let is_overdue =
                self.feeds[file].silence() >= wait.min(self.args.late().unwrap_or(wait));
            let is_last_look = !self.args.follow && self.feeds[file].position().is_some();
            let may_hurry = self.args.ack || self.args.is_lasting();
            return Ok(may_hurry
                && (is_overdue || is_last_look || self.deadline.is_some())
                && driver.hurry(file));
        }
        self.flows[file] = Flow::Flowing;
        self.keeper.iter_mut().for_each(|it| it.is_behind = true);
        let parser = driver.parser_of(file);
        let loss = match fetched {
            Ok(Fetched::Loss(reason)) => Some(reason),
            Ok(Fetched::NextFile { goes_on }) => {
                self.acks = self.acks.take().map(|_| Acks::default());
                parser
                    .begin_file(goes_on)
                    .then_some("its file ends in the middle of a record, which is lost")
            }
            fetched => {
                match fetched {
                    Ok(Fetched::Bytes(bytes)) => parser.feed(&bytes),
                    Err(reason) => parser.feed_chunk(Err(reason)),
                    Ok(Fetched::End) if self.keeper.is_none() => parser.close(),
                    Ok(_) => parser.end_file(),
                }
                None
            }
        };
        if self.feeds[file].has_ended() {
            self.flows[file] = Flow::Ended;
        }
        if let Some(reason) = loss {
            let message = format!("{}: {reason}; later verdicts may be wrong", name());
            self.warn(Warning { code: WarningCode::LostRecords, message }, report);
        }
        Ok(true)
    }

    fn heed_silence(&mut self, driver: &mut Driver) {
        if !self.args.is_lasting() {
            return;
        }
        // A last line with no line break is about to become a record, and must still find its place.
        let is_closing = self.args.require_termination && !self.args.follow;
        if is_closing && (0..self.feeds.len()).any(|it| driver.has_unfinished_line(it)) {
            return;
        }
        let silence = |(file, feed): (usize, &Feed)| {
            (self.flows[file] != Flow::Flowing && driver.is_starved(file)).then(|| feed.silence())
        };
        let silences: Vec<_> = self.feeds.iter().enumerate().map(silence).collect();
        driver.heed_silence(
            &silences,
            rotated::nanos(SystemTime::now()) as Nanos,
            self.args.follow,
        );
    }
}
