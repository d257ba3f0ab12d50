//! `--junit`: the XML that CI servers read, with a suite for each file and a case for each assertion.

use std::fmt::Write;
use std::rc::Rc;

use cspe_check::{LogLine, Report, Verdict};
use indexmap::IndexMap;

use super::findings::Decided;
use crate::cli::places::Places;

struct Case {
    verdict: Verdict,
    seconds: f64,
    xml: String,
}

#[derive(Default)]
pub struct Junit(IndexMap<Rc<str>, Vec<Case>>);

/// Text for an attribute or an element. XML has no way to write most control characters.
fn escaped(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\t' | '\n' | '\r' => escaped += &format!("&#{};", u32::from(character)),
            ..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push('\u{fffd}'),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// That of an assertion, or of one run of its pattern of logs.
struct Outcome<'a> {
    name: String,
    verdict: Verdict,
    summary: &'a str,
    messages: Vec<&'a String>,
    log: Option<&'a LogLine>,
}

fn outcomes(name: String, report: &Report) -> Vec<Outcome<'_>> {
    if report.runs.is_empty() {
        let Report { verdict, summary, diagnostics, log, .. } = report;
        let messages = diagnostics.iter().map(|it| &it.message).collect();
        return vec![Outcome { name, verdict: *verdict, summary, messages, log: log.as_ref() }];
    }
    let runs = report.runs.iter().map(|run| Outcome {
        name: format!("{name}: {}", run.name),
        verdict: run.verdict,
        summary: &run.summary,
        messages: run.message.iter().collect(),
        log: run.log.as_ref(),
    });
    runs.collect()
}

fn totals<'a>(cases: impl Iterator<Item = &'a Case>) -> String {
    let (mut counts, mut seconds) = ([0; 4], 0.0);
    for case in cases {
        counts[case.verdict as usize] += 1;
        seconds += case.seconds;
    }
    let ([_, failures, errors, skipped], tests) = (counts, counts.iter().sum::<usize>());
    format!(
        r#"tests="{tests}" failures="{failures}" errors="{errors}" skipped="{skipped}" time="{seconds:.3}""#
    )
}

impl Junit {
    pub fn add(&mut self, Decided { index, span, report, took }: Decided, places: &mut Places) {
        let (program, file) = (places.program, places.name(span.file));
        let (path, line, outcomes) = (
            escaped(&file),
            program.line(span),
            outcomes(cspe_check::name(program, index), report),
        );
        // Runs are not timed apart, so they share their assertion's time.
        let seconds = took.as_secs_f64() / outcomes.len() as f64;
        for Outcome { name, verdict, summary, messages, log } in outcomes {
            let mut details = program.text(span).to_owned();
            details.extend(messages.iter().map(|message| format!("\n{message}")));
            details.extend(
                log.map(|it| format!("\n{}:{}: {}", places.path_name(&it.path), it.line, it.text)),
            );
            let [name, summary, details] = [&name, summary, &details].map(escaped);
            let mut xml = format!(
                r#"<testcase name="{name}" classname="{path}" file="{path}" line="{line}" time="{seconds:.3}""#
            );
            let element = match verdict {
                Verdict::Passed => None,
                Verdict::Failed => Some("failure"),
                Verdict::Inconclusive => Some("error"),
                Verdict::Skipped => Some("skipped"),
            };
            xml += &element.map_or("/>".to_owned(), |element| {
                format!(">\n      <{element} message=\"{summary}\">{details}</{element}>\n    </testcase>")
            });
            self.0.entry(file.clone()).or_default().push(Case { verdict, seconds, xml });
        }
    }

    pub fn xml(&self) -> String {
        let mut xml = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
        let _ = writeln!(xml, r#"<testsuites name="cspe" {}>"#, totals(self.0.values().flatten()));
        for (file, cases) in &self.0 {
            let _ =
                writeln!(xml, r#"  <testsuite name="{}" {}>"#, escaped(file), totals(cases.iter()));
            cases.iter().for_each(|case| _ = writeln!(xml, "    {}", case.xml));
            xml += "  </testsuite>\n";
        }
        xml + "</testsuites>\n"
    }
}
