//! The events that a simulator's session takes from a log: those of one key, in the order that a driver finds.

use std::path::Path;

use cspe_logs::{Options, Parser, Problem, Source};
use cspe_simulate::Logs;
use cspe_simulate::session::{Histories, LogPrefix, Logged, LoggedEvents, Subject};

use super::{Driver, Halt, Place, Policy, Route, Step};

/// Logs, as the simulator reads them.
pub struct Followed<'a>(pub &'a dyn Logs);

struct Events<'a> {
    subject: Subject<'a>,
    driver: Driver,
    sources: Vec<Source<'a>>,
    key: String,
}

impl Histories for Followed<'_> {
    fn open<'a>(
        &'a self,
        subject: Subject<'a>,
        log: &LogPrefix,
    ) -> Result<LoggedEvents<'a>, String> {
        let unreadable = |reason| format!("the log cannot be read: {reason}");
        let run = self.0.runs(Path::new(&log.path)).map_err(unreadable)?.swap_remove(0);
        let sources = run.files.iter().map(|file| self.0.source(file).map(Source::new));
        let sources = sources.collect::<Result<_, _>>().map_err(unreadable)?;
        let options = Options { declaration: log.declaration.clone(), ..Options::default() };
        let policy = Policy {
            keep_going: true,
            require_termination: log.must_end,
            tells_order: true,
            ..Policy::default()
        };
        let Ok(Ok(driver)) = Driver::merging(subject, options, policy, &run.file_names()) else {
            return Err("the process does not start".to_owned());
        };
        let key = log.key.clone().unwrap_or_default();
        let mut events = Events { subject, driver, sources, key };
        Ok(Box::new(std::iter::from_fn(move || events.next().transpose())))
    }
}

impl Events<'_> {
    fn next(&mut self) -> Result<Option<Logged>, String> {
        let (engine, driver) = (self.subject.engine, &mut self.driver);
        loop {
            if driver.route == Route::Unknown {
                driver.choose_route(engine).map_err(|halt| trouble(driver, halt))?;
            }
            // The order of one plain file needs no process to find it.
            let step = match driver.route {
                Route::Merged => driver.step(engine),
                Route::Straight => read(driver.parser_mut(), self.subject).map_err(Halt::BadRecord),
                Route::Unknown => Ok(Step::NeedsBytes),
            };
            let (event, place) = match step.map_err(|halt| trouble(driver, halt))? {
                Step::Accepted(event) if driver.key() == self.key => (event, driver.place()),
                Step::Rejected(it) if it.key().unwrap_or_default() == self.key => {
                    (it.event().clone(), it.place())
                }
                Step::Accepted(_) | Step::Rejected(_) => continue,
                Step::NeedsBytes => {
                    let chunk = self.sources[driver.file()].chunk();
                    driver.parser_mut().feed_chunk(chunk);
                    continue;
                }
                Step::End => return Ok(None),
            };
            return Ok(Some(Logged { event, origin: origin(driver, place) }));
        }
    }
}

fn read(parser: &mut Parser, subject: Subject) -> Result<Step, Problem> {
    let pause = if parser.is_closed() { Step::End } else { Step::NeedsBytes };
    Ok(parser.next(&subject.engine.eval)?.map_or(pause, Step::Accepted))
}

/// Where an event is, unless the log's own order says so.
fn origin(driver: &Driver, Place { file, line, is_tick }: Place) -> Option<String> {
    match driver.name(file) {
        _ if is_tick => Some("clock".to_owned()),
        Some(name) => Some(format!("{name}:{line}")),
        None => (driver.route == Route::Merged || driver.keys.is_keyed())
            .then(|| format!("line {line}")),
    }
}

fn trouble(driver: &Driver, halt: Halt) -> String {
    let (Place { file, line, .. }, _) = driver.halted_at();
    let message = match halt {
        Halt::BadRecord(problem) => problem.message,
        Halt::Evaluation(error, _) => error.message,
    };
    format!("{}: {message}", driver.position(file, line))
}
