//! Code lenses: "▶ Simulate" above each process, and its verdict above each assertion.

use cspe_analysis::{Analysis, locate};
use cspe_check::{Report, Verdict};
use cspe_model::{FileId, Span};
use cspe_simulate::session::Session;

#[derive(Clone, Debug)]
pub struct Lens {
    pub span: Span,
    pub title: String,
    /// The argument of `cspe.simulate`.
    pub session: Session,
}

/// `reports` has an entry for each assertion of the program, which is `None` while that runs.
pub fn lenses(analysis: &Analysis, file: FileId, reports: &[Option<Report>]) -> Vec<Lens> {
    let program = &analysis.program;
    let processes = (program.defs())
        .filter(|&(id, def)| {
            def.span.file == file && def.scope.is_none() && locate::is_process(program, id)
        })
        .map(|(_, def)| Lens {
            span: def.name_span,
            title: "▶ Simulate".to_owned(),
            session: Session::new(def.name.as_str()),
        });
    let assertions = program.assertions.iter().enumerate().filter_map(|(index, assertion)| {
        let span = Some(program[assertion.item].span).filter(|span| span.file == file)?;
        let report = reports.get(index).and_then(Option::as_ref);
        let title = report.map_or("… checking".to_owned(), title);
        Some(Lens { span, title, session: crate::simulator::session_of(program, index, report) })
    });
    let mut lenses: Vec<_> = processes.chain(assertions).collect();
    lenses.sort_by_key(|lens| lens.span.order());
    lenses
}

pub fn title(report: &Report) -> String {
    let verdict = match report.verdict {
        Verdict::Passed => "✓ passed",
        Verdict::Failed => "✗ failed",
        Verdict::Inconclusive => "? inconclusive",
        Verdict::Skipped => "– skipped",
    };
    format!("{verdict}: {}", report.summary)
}
