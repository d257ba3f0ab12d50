//! Help with a `log` declaration, from the first records of a log that an assertion reads by it.

use std::path::PathBuf;

use cspe_analysis::Analysis;
use cspe_eval::Cancel;
use cspe_eval::text::shown;
use cspe_model::{
    Claim, DefId, ExprKind, FileId, Log, Setting, Span, TextRange, TextSize, TraceSource,
};
use cspe_simulate::Logs;

use crate::editing::{Completion, CompletionKind, Completions};
use crate::limits::{ANSWER_STEPS, MOST_EXAMPLES, RECORDS_READ};
use crate::markdown;

/// What a setting does, or the first records that a rule takes.
pub struct RuleHover {
    pub span: Span,
    pub markdown: String,
    pub plain: String,
}

/// The files that assertions read by this declaration.
fn logs_of(analysis: &Analysis, def: DefId, logs: &dyn Logs) -> impl Iterator<Item = PathBuf> {
    let runs = paths_of(analysis, def).flat_map(|path| logs.runs(&path).unwrap_or_default());
    runs.flat_map(|run| run.files)
}

fn paths_of(analysis: &Analysis, def: DefId) -> impl Iterator<Item = PathBuf> {
    let is_only = cspe_logs::declarations(&analysis.program).count() == 1;
    analysis.program.assertions.iter().enumerate().filter_map(move |(index, assertion)| {
        let (Claim::Trace { trace: TraceSource::Log { reader, .. }, .. }
        | Claim::FailsAfter(TraceSource::Log { reader, .. })) = assertion.claim
        else {
            return None;
        };
        cspe_check::log_path(&analysis.program, index)
            .filter(|_| reader.map_or(is_only, |it| it == def))
    })
}

/// The keys to offer, if the cursor is after the `${` of one.
pub fn key_completions(
    analysis: &Analysis,
    file: FileId,
    offset: TextSize,
    logs: &dyn Logs,
) -> Option<Completions> {
    let (program, is_end) = (&analysis.program, |c: char| matches!(c, '}' | '\n' | '\r'));
    let (before, after) = program[file].text.split_at_checked(offset.into())?;
    let line = before.rsplit(is_end).next()?;
    let (_, typed) =
        line.rsplit_once("${").filter(|(lead, _)| !lead.trim_start().starts_with("--"))?;
    // A key that is half typed may cut its declaration short, so the nearest one above is taken.
    let starts = cspe_logs::declarations(program).map(|(id, log)| (program[id].span, (id, log)));
    let above = starts.filter(|(span, _)| span.file == file && span.start() < offset);
    let (_, (def, log)) = above.max_by_key(|(span, _)| span.start())?;
    let written = after.find(|c| is_end(c) || c == '$').filter(|&at| after[at..].starts_with('}'));
    let range = TextRange::new(
        offset - TextSize::of(typed),
        offset + TextSize::from(written.unwrap_or(0) as u32),
    );
    let array = log.get(Setting::Records).filter(|it| !it.span.range.contains_inclusive(offset));
    let array = array.and_then(|it| match &program[it.value].kind {
        ExprKind::Key(key) => Some(key.trim()),
        _ => None,
    });
    let mut keys = indexmap::IndexMap::new();
    for log in logs_of(analysis, def, logs).take(4).filter_map(|path| logs.open(&path, None).ok()) {
        log.keys(RECORDS_READ, array)
            .into_iter()
            .for_each(|(key, text)| _ = keys.entry(key).or_insert(text));
    }
    keys.retain(|key: &String, _| !key.contains(|c: char| c == '}' || c.is_control()));
    keys.insert("0".to_owned(), "the whole line".to_owned());
    let item = |(key, text): (String, String)| Completion {
        snippet: written
            .is_none()
            .then(|| format!("{}\\}}", key.replace('\\', "\\\\").replace('$', "\\$"))),
        label: key,
        kind: CompletionKind::Value,
        detail: shown(&text),
        documentation: None,
    };
    Some(Completions { range, items: keys.into_iter().map(item).collect(), is_incomplete: false })
}

/// On the name of a setting.
pub fn setting_hover(analysis: &Analysis, file: FileId, offset: TextSize) -> Option<RuleHover> {
    let mut settings = cspe_logs::declarations(&analysis.program).flat_map(|it| &it.1.settings);
    settings.find_map(|it| {
        let setting = it.name.filter(|_| it.span.file == file)?;
        let range = TextRange::at(it.span.start(), TextSize::of(setting.name()));
        let (example, meaning) =
            (format!("{} = {}", setting.name(), setting.example()), setting.meaning());
        range.contains_inclusive(offset).then(|| RuleHover {
            span: it.span.with(range),
            markdown: format!("{meaning}\n\n{}", markdown::code_block("cspe", &example))
                .trim_end()
                .to_owned(),
            plain: format!("{meaning}\n{example}"),
        })
    })
}

pub fn rule_hover(
    analysis: &Analysis,
    file: FileId,
    offset: TextSize,
    logs: &dyn Logs,
    cancel: &Cancel,
) -> Option<RuleHover> {
    let program = &analysis.program;
    let (def, number, span) =
        cspe_logs::declarations(program).find_map(|(def, Log { rules, .. })| {
            let number = rules
                .iter()
                .position(|it| it.span.file == file && it.span.range.contains_inclusive(offset))?;
            Some((def, number, rules[number].span))
        })?;
    let open = |path: PathBuf| Some((logs.open(&path, Some(&program[def].name)).ok()?, path));
    let (mut log, path) = logs_of(analysis, def, logs).find_map(open)?;
    let (engine, mut examples, mut records) = (analysis.engine(cancel), Vec::new(), 0);
    while examples.len() < MOST_EXAMPLES
        && records < RECORDS_READ
        && engine.eval.work() < ANSWER_STEPS
        && !cancel.is_cancelled()
    {
        let Some((rule, events)) =
            engine.eval.within_budget(ANSWER_STEPS, || log.next_record(&engine.eval))
        else {
            break;
        };
        records += 1;
        if rule == Some(number) {
            let events = events.map(|events| {
                events.iter().map(|it| engine.eval.show_event(it)).collect::<Vec<_>>()
            });
            let outcome = match events {
                Ok(events) if events.is_empty() => "is skipped".to_owned(),
                Ok(events) => format!("gives {}", events.join(", ")),
                Err(problem) => format!("is an error: {}", problem.message),
            };
            examples.push(format!(
                "line {} {}\n  {}",
                log.parser.line(),
                cut(&outcome),
                cut(&log.parser.text())
            ));
        }
    }
    let name = path.file_name()?.display().to_string();
    let title = match (&examples[..], records) {
        (_, 0) => return None,
        ([], _) => format!(
            "It takes none of the first {} of {name}.",
            cspe_model::plural(records, "record")
        ),
        _ => format!("The first records that it takes in {name}:"),
    };
    let examples = examples.join("\n");
    let block =
        if examples.is_empty() { String::new() } else { markdown::code_block("text", &examples) };
    Some(RuleHover {
        span,
        markdown: format!("{}\n\n{block}", markdown::escape(&title)).trim_end().to_owned(),
        plain: format!("{title}\n{examples}").trim_end().to_owned(),
    })
}

/// On one line, and not too long.
fn cut(text: &str) -> String {
    let mut letters =
        text.split_whitespace().flat_map(|word| [' '].into_iter().chain(word.chars())).skip(1);
    let start: String =
        letters.by_ref().take(160).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if letters.next().is_some() { start + "…" } else { start }
}
