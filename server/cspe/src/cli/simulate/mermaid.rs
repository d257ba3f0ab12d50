//! A run as one of Mermaid's sequence diagrams.

use cspe_ide::simulator::{EntryState, LaneId, View};
use cspe_model::plural;

use crate::cli::markup::{clip, mermaid_text};
use crate::limits::{LONGEST_MERMAID_LABEL, MERMAID_BYTES, MOST_MERMAID_LANES};

struct Step<'v> {
    label: String,
    lanes: &'v [LaneId],
    arrow: &'static str,
}

pub fn write(view: &View) -> String {
    let steps = steps(view);
    let (kept, mut drawn) = last_that_fit(&steps);
    let others = view.lanes.iter().map(|it| it.id).filter(|id| !drawn.contains(id));
    let others: Vec<_> = others.collect();
    if view.lanes.len() <= MOST_MERMAID_LANES || drawn.is_empty() {
        drawn.extend(others.into_iter().take(MOST_MERMAID_LANES));
    }
    let lanes: Vec<_> = view.lanes.iter().filter(|it| drawn.contains(&it.id)).collect();
    let mut lines = vec!["sequenceDiagram".to_owned()];
    lines.extend(lanes.iter().map(|it| format!("  participant l{} as {}", it.id, label(&it.name))));
    let mut all: Vec<_> = lanes.iter().map(|it| it.id).collect();
    if all.is_empty() {
        lines.push(format!("  participant l0 as {}", label(&view.title)));
        all.push(0);
    }
    let across =
        |text: &str| format!("  Note over l{},l{}: {}", all[0], all[all.len() - 1], wrapped(text));

    let is_cut = kept.len() < steps.len() || view.history.first().is_some_and(|it| it.position > 0);
    lines.extend(is_cut.then(|| across("Earlier steps are not drawn.")));
    for Step { label, lanes, arrow } in kept {
        let mut parts = lanes.iter().filter(|id| all.contains(id));
        match (parts.next(), parts.collect::<Vec<_>>()) {
            (None, _) => {
                lines.push(format!("  Note over l{},l{}: {label}", all[0], all[all.len() - 1]))
            }
            (Some(only), rest) if rest.is_empty() => {
                lines.push(format!("  Note over l{only}: {label}"))
            }
            (Some(first), rest) => {
                lines.extend(rest.iter().map(|it| format!("  l{first}{arrow}l{it}: {label}")))
            }
        }
    }
    lines.extend(lanes.iter().map(|it| format!("  Note over l{}: {}", it.id, label(&it.state))));
    let folded = view.lanes.len() + view.more_lanes - lanes.len();
    lines.extend((folded > 0).then(|| across(&format!("{} not drawn.", plural(folded, "lane")))));
    lines.push(across(&view.status.message));
    lines.join("\n")
}

fn steps(view: &View) -> Vec<Step<'_>> {
    let mut steps = Vec::new();
    for entry in view.history.iter().filter(|it| it.state != EntryState::Ahead) {
        let (mark, lanes, arrow) = match entry.state {
            EntryState::Taken => ("", &entry.lanes, "->"),
            EntryState::Failed => (" ✗", &entry.lanes, "-x"),
            _ => (" ⊘", &entry.refusers, "--x"),
        };
        let event =
            entry.event.as_ref().map(|it| format!("{} {}{mark}", entry.position, label(it)));
        steps.extend(event.map(|label| Step { label, lanes, arrow }));
        steps.extend(entry.hidden.iter().map(|it| Step {
            label: format!("τ {}{}", label(&it.step.step), if it.step.fatal { " ✗" } else { "" }),
            lanes: &it.step.lanes,
            arrow: "-->",
        }));
    }
    steps
}

/// The last steps that Mermaid has room for, and the lanes that took part in them.
fn last_that_fit<'s, 'v>(steps: &'s [Step<'v>]) -> (&'s [Step<'v>], Vec<LaneId>) {
    let (mut bytes, mut lanes) = (0, Vec::new());
    let fits = |step: &&Step| {
        let new: Vec<_> = step.lanes.iter().copied().filter(|id| !lanes.contains(id)).collect();
        bytes += (step.label.len() + 32) * step.lanes.len().clamp(1, MOST_MERMAID_LANES);
        let fits = lanes.is_empty() || lanes.len() + new.len() <= MOST_MERMAID_LANES;
        lanes.extend(new.into_iter().take(if fits { MOST_MERMAID_LANES } else { 0 }));
        // Half is left for the lanes and their states.
        fits && bytes <= MERMAID_BYTES / 2
    };
    let kept = steps.iter().rev().take_while(fits).count();
    (&steps[steps.len() - kept..], lanes)
}

fn label(text: &str) -> String {
    mermaid_text(&clip(text, LONGEST_MERMAID_LABEL))
}

/// Mermaid makes a note as wide as its longest line.
fn wrapped(text: &str) -> String {
    let (mut lines, text) = (vec![String::new()], clip(text, 600));
    for word in text.split_whitespace() {
        match lines.last_mut().filter(|it| it.len() + word.len() < LONGEST_MERMAID_LABEL) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.to_owned()),
        }
    }
    mermaid_text(lines.join("\n").trim_start())
}
