//! `--stats`: where an assertion's time and states went.

use std::rc::Rc;

use cspe_check::Origin;
use cspe_ide::simulator::Style;
use cspe_model::plural;
use serde::Serialize;

use super::findings::Decided;
use crate::cli::output::Output;
use crate::cli::places::Places;

#[derive(Serialize)]
pub struct Statistics {
    seconds: f64,
    evaluating_seconds: f64,
    transitions: u64,
    depth: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    spec_nodes: Option<usize>,
    component_count: usize,
    components: Vec<Component>,
    compression_count: usize,
    compressions: Vec<Compression>,
}

#[derive(Serialize)]
struct Named {
    name: String,
    file: Rc<str>,
    line: usize,
}

#[derive(Serialize)]
struct Component {
    #[serde(flatten)]
    named: Option<Named>,
    states: usize,
}

#[derive(Serialize)]
struct Compression {
    #[serde(flatten)]
    named: Option<Named>,
    before: usize,
    after: Option<usize>,
    seconds: f64,
}

fn named(origin: &Option<Origin>, places: &mut Places) -> Option<Named> {
    let Origin { name, span } = origin.clone()?;
    Some(Named { name, file: places.name(span.file), line: places.program.line(span) })
}

fn shown(named: &Option<Named>) -> String {
    let place = |it: &Named| format!("{} ({}:{})", it.name, it.file, it.line);
    named.as_ref().map_or("a process with no name".to_owned(), place)
}

impl Statistics {
    /// There are none unless they were asked for, and the assertion needed a search.
    pub fn of(decided: Decided, places: &mut Places) -> Option<Self> {
        let effort = &decided.report.effort;
        let found = effort.statistics.as_ref()?;
        let components = found.components.0.iter();
        let components = components
            .map(|it| Component { named: named(&it.origin, places), states: it.states })
            .collect();
        let compressions = found.compressions.0.iter().map(|it| Compression {
            named: named(&it.origin, places),
            before: it.before,
            after: it.after,
            seconds: it.seconds,
        });
        Some(Self {
            seconds: decided.took.as_secs_f64(),
            evaluating_seconds: found.evaluating_seconds,
            transitions: effort.transitions,
            depth: effort.depth,
            spec_nodes: found.spec_nodes,
            component_count: found.components.1,
            components,
            compression_count: found.compressions.1,
            compressions: compressions.collect(),
        })
    }

    pub fn print(&self, states: usize, out: &mut Output) {
        let Self { seconds, evaluating_seconds, depth, .. } = self;
        let mut lines = vec![format!(
            "{}, {}, depth {depth}, in {seconds:.2} s; {evaluating_seconds:.2} s of that evaluated components",
            plural(states, "state"),
            plural(self.transitions as usize, "transition"),
        )];
        lines.extend(
            self.spec_nodes.map(|it| format!("the normal form has {}", plural(it, "node"))),
        );
        let heading = |all: usize, listed: usize, noun: &str, first: &str| match all > listed {
            true => format!("{}, of which the {first} are:", plural(all, noun)),
            false => format!("{}:", plural(all, noun)),
        };
        if self.component_count > 0 {
            lines.push(heading(
                self.component_count,
                self.components.len(),
                "component",
                "largest",
            ));
        }
        for Component { named, states } in &self.components {
            lines.push(format!("  {}: {}", shown(named), plural(*states, "state")));
        }
        if self.compression_count > 0 {
            let listed = self.compressions.len();
            lines.push(heading(self.compression_count, listed, "compression", "slowest"));
        }
        for Compression { named, before, after, seconds } in &self.compressions {
            let outcome =
                after.map_or("and was left as it is".to_owned(), |it| format!("down to {it}"));
            let before = plural(*before, "state");
            lines.push(format!("  from {}: {before}, {outcome}, in {seconds:.2} s", shown(named)));
        }
        lines.iter().for_each(|line| out.line(&out.paint(Style::Faint, &format!("  {line}"))));
    }
}
