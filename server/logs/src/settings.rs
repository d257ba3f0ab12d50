//! How a log is to be read and ordered: the settings of its declaration, with the flags laid over them.

use cspe_eval::{Evaluator, Value};
use cspe_model::{DefId, ExprId, ExprKind, Log, Program, Setting};

use crate::{Format, Options, Problem, otlp, rules};

/// A time since 1970, or a length of time.
pub type Nanos = i128;

pub const NANOS_PER_MILLI: Nanos = 1_000_000;

/// A length of time such as `20ms`, `1.5s` or `1h30m`. A bare number is in milliseconds, as in a setting.
pub fn duration(text: &str) -> Option<Nanos> {
    const SECOND: i64 = 1_000_000_000;
    let is_number = |c: char| c.is_ascii_digit() || c == '.';
    let (mut rest, mut sum) = (text.trim(), 0);
    loop {
        let (number, after) = rest.split_at(rest.find(|c| !is_number(c)).unwrap_or(rest.len()));
        let (unit, after) = after.split_at(after.find(is_number).unwrap_or(after.len()));
        let nanos = match unit.trim() {
            "" if number == text.trim() => 1_000_000,
            "ns" => 1,
            "us" | "µs" => 1000,
            "ms" => 1_000_000,
            "s" => SECOND,
            "m" | "min" => 60 * SECOND,
            "h" => 3600 * SECOND,
            "d" => 86_400 * SECOND,
            _ => return None,
        };
        sum += Nanos::from(cspe_eval::text::scaled(number, nanos).ok()?);
        rest = after;
        if rest.is_empty() {
            return Some(sum);
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clock {
    pub channel: DefId,
    /// It has an Int field, for the time in milliseconds.
    pub has_time: bool,
    pub period: Nanos,
}

/// What a monitor must know of a log, beside its records.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    /// The key's name, for messages.
    pub each: Option<String>,
    pub is_timed: bool,
    pub has_sources: bool,
    pub sorts: bool,
    pub skew: Nanos,
    pub clock: Option<Clock>,
}

impl Settings {
    /// What the flags and the declaration say before any byte is read. A log that turns out to be OTLP adds to it.
    pub fn of(evaluator: &Evaluator, options: &Options) -> Result<Self, Problem> {
        Plan::of(evaluator, options).map(|plan| plan.settings)
    }
}

/// The options, with the declaration's keys where no flag names one.
#[derive(Clone, Default)]
pub(crate) struct Plan {
    options: Options,
    pub settings: Settings,
    pub log: Option<DefId>,
    /// The time in milliseconds, where it is more than a key.
    pub time: Option<ExprId>,
    pub records: Option<String>,
    /// The keys that the time and the source are read from.
    pub order_keys: Vec<String>,
    /// The flag or the setting that gave the key of `each`.
    pub each_origin: &'static str,
    /// Nothing asks for another format, or for the keys of an export itself.
    pub may_be_otlp: bool,
    is_sort_set: bool,
}

impl std::ops::Deref for Plan {
    type Target = Options;

    fn deref(&self) -> &Options {
        &self.options
    }
}

fn key_of(program: &Program, expr: ExprId) -> Option<&str> {
    if let ExprKind::Key(key) = &program[expr].kind { Some(key.trim()) } else { None }
}

/// The value of a setting that is the same for all records.
fn constant(evaluator: &Evaluator, log: &Log, name: Setting) -> Result<Option<Value>, Problem> {
    let Some(setting) = log.get(name) else { return Ok(None) };
    evaluator.begin();
    let value = evaluator.eval_listed(setting.value, &Default::default());
    let value = value.map_err(|error| error.message).and_then(|value| match value {
        Value::Int(millis) => name.refusal(millis).map_or(Ok(value), Err),
        value => Ok(value),
    });
    let line = evaluator.program.line(setting.span);
    let placed = |message| format!("{message} (in the setting on line {line} of the spec)").into();
    value.map(Some).map_err(placed)
}

impl Plan {
    pub fn of(evaluator: &Evaluator, given: &Options) -> Result<Self, Problem> {
        let (program, none) = (evaluator.program, Log::default());
        let chosen = match (given.format, given.declaration.as_deref()) {
            (Some(Format::Events), None) => None,
            (_, name) => rules::choose(program, name)?,
        };
        let log = chosen.map_or(&none, |it| it.1);
        let key = |name| Some(key_of(program, log.get(name)?.value)?.to_owned());
        let duration = |name| -> Result<_, Problem> {
            let millis = constant(evaluator, log, name)?.and_then(|it| it.into_int().ok());
            Ok(millis.map(|it| Nanos::from(it) * NANOS_PER_MILLI))
        };
        let mut options = given.clone();
        options.each = options.each.or_else(|| key(Setting::Each));
        options.time_key = options.time_key.or_else(|| key(Setting::Time));
        options.source_key = options.source_key.or_else(|| key(Setting::Source));
        let time = log.get(Setting::Time).filter(|_| options.time_key.is_none());
        let clock = log.get(Setting::Clock).and_then(|it| program[it.value].kind.definition());
        let sort = constant(evaluator, log, Setting::Sort)?;
        let settings = Settings {
            each: options.each.clone(),
            is_timed: time.is_some() || options.time_key.is_some(),
            has_sources: options.source_key.is_some(),
            sorts: options.sort || matches!(sort, Some(Value::Bool(true))),
            skew: options.skew.or(duration(Setting::Skew)?).unwrap_or(0),
            clock: clock.zip(duration(Setting::Period)?).map(|(channel, period)| Clock {
                channel,
                has_time: program[channel].fields().is_some_and(|it| !it.is_empty()),
                period,
            }),
        };
        let exprs = || chosen.into_iter().flat_map(|(id, _)| program[program[id].item].exprs());
        let is_in_time =
            |&it: &ExprId| time.is_some_and(|time| time.span.contains(program[it].span));
        let order_keys = (exprs().filter(is_in_time).filter_map(|it| key_of(program, it)))
            .chain(options.time_key.iter().chain(&options.source_key).map(String::as_str))
            .filter(|&key| key != "0")
            .map(str::to_owned)
            .collect();
        let flags = options.event_key.iter().chain(&options.field_keys).map(String::as_str);
        let has_raw_key =
            exprs().filter_map(|it| key_of(program, it)).chain(flags).any(otlp::is_raw_key);
        let records = key(Setting::Records).filter(|_| options.format != Some(Format::Otlp));
        let mut plan = Self {
            settings,
            log: chosen.map(|it| it.0),
            time: time.map(|it| it.value),
            order_keys,
            each_origin: if given.each.is_some() { "--each" } else { "`each`" },
            may_be_otlp: options.format.is_none() && records.is_none() && !has_raw_key,
            is_sort_set: sort.is_some(),
            records,
            options,
        };
        match plan.format {
            Some(Format::Otlp) => plan.take_as_otlp(),
            Some(Format::Csv | Format::Text | Format::Events) => plan.records = None,
            Some(Format::Json) | None => {}
        }
        Ok(plan)
    }

    /// Spans are exported as they end, by resources whose clocks are their own.
    pub fn take_as_otlp(&mut self) {
        self.options.format = Some(Format::Otlp);
        (self.settings.is_timed, self.settings.has_sources) = (true, true);
        self.settings.sorts |= !self.is_sort_set;
    }

    /// An error if something needs the records' times, and nothing gives them.
    pub fn check_time(&self) -> Result<(), Problem> {
        let needy = match self.settings {
            Settings { is_timed: true, .. } => return Ok(()),
            Settings { clock: Some(_), .. } => "a `clock`",
            Settings { sorts: true, .. } => "sorting",
            _ => return Ok(()),
        };
        Err(format!("{needy} needs the records' times; name their key with `time = ${{…}}` in the `log` declaration, or with --time-key").into())
    }

    /// The keys that say which monitor a record is for, and where it stands in the order.
    pub fn stamp_keys(&self) -> impl Iterator<Item = &String> {
        self.each.iter().chain(&self.order_keys)
    }
}

/// What the settings read from the current record.
#[derive(Clone, Default)]
pub(crate) struct Stamp {
    pub key: String,
    pub source: String,
    pub time: Option<Nanos>,
    /// Why it has no time.
    pub lack: Option<String>,
}

impl Stamp {
    #[inline]
    pub fn clear(&mut self) {
        self.key.clear();
        self.source.clear();
        (self.time, self.lack) = (None, None);
    }
}
