//! `cspe graph`

mod aldebaran;
mod dialect;
mod dot;
mod mermaid;
mod network;
mod sketch;

use cspe_engine::explore::Breadth;
use cspe_ide::simulator::{self, Extent, Graph, GraphSize, Kind, ResolvedProcess};
use cspe_simulate::explain;

use super::answer::{Answer, Failure};
use super::args::{self, Format};
use super::output::{Output, to_stderr};
use super::printable::printable;
use super::progress::Progress;
use super::spec::Spec;
use sketch::{Line, Sketch};

use crate::limits::{MERMAID_BYTES, MOST_ARROWS, MOST_GRAPH_STATES};

pub fn run(args: &args::Graph, format: Format, out: &mut Output) -> Result<Answer, Failure> {
    if args.tool.is_some() && format != Format::Aut {
        return Err("`--for` is for the Aldebaran format; add `--format aut`".to_owned().into());
    }
    let spec = Spec::open(&args.subject, &args.limits)?;
    if args.network {
        return print_network(&spec, args, format, out);
    }
    spec.with_process(&args.subject.process, false, |target| {
        if format == Format::Aut {
            return aldebaran::write(&spec, &target, args, out).map(|()| Answer::Yes);
        }
        let explore = |states| explore(&spec, &target, states);
        let graph = explore(args.states.unwrap_or(MOST_GRAPH_STATES))?;
        if format == Format::Json {
            out.json(&graph);
        } else {
            let sketch = match args.states {
                Some(_) => Sketch::of_states(&graph),
                None => small_enough(&graph, explore)?,
            };
            print(&sketch, format, out);
        }
        Ok(answer(&graph))
    })
}

fn print_network(
    spec: &Spec,
    args: &args::Graph,
    format: Format,
    out: &mut Output,
) -> Result<Answer, Failure> {
    if format == Format::Aut {
        return Err("a network has no Aldebaran form; use `--format dot`, `mermaid` or `json`"
            .to_owned()
            .into());
    }
    let session = spec.session(&args.subject.process, args.trace.as_deref(), false)?;
    let view = spec.simulate(session, None, Extent { with_graph: true, ..Extent::default() });
    let Some(network) = view
        .network
        .as_ref()
        .filter(|_| !matches!(view.status.kind, Kind::Error | Kind::Failed | Kind::Refused))
    else {
        return Err(format!("there is no network to draw: {}", view.status.message).into());
    };
    let listing = network::Listing::new(&view, network);
    if format == Format::Json {
        out.json(&listing);
    } else {
        let mut sketch = listing.sketch().bundled();
        cut_arrows(&mut sketch);
        print(&sketch, format, out);
    }
    Ok(Answer::Yes)
}

fn print(sketch: &Sketch, format: Format, out: &mut Output) {
    out.line(&if format == Format::Mermaid { mermaid::write(sketch) } else { dot::write(sketch) });
}

fn fits(sketch: &Sketch) -> bool {
    sketch.arrows.len() <= MOST_ARROWS && mermaid::write(sketch).len() <= MERMAID_BYTES
}

fn cut_arrows(sketch: &mut Sketch) {
    let all = sketch.arrows.len();
    while !fits(sketch) {
        sketch.keep_arrows(sketch.arrows.len() * 3 / 4);
        sketch.note = format!("Cut at {} of {all} arrows.", sketch.arrows.len());
    }
}

fn explore(spec: &Spec, target: &ResolvedProcess, states: usize) -> Result<Graph, Failure> {
    let (_progress, program, limits) =
        (Progress::new("exploring"), target.engine.program, target.engine.eval.limits());
    let breadth = Breadth { listed: 256, tried: 8, kept: 2, per_channel: 4096 };
    let size =
        GraphSize { states: states.min(limits.states), breadth, steps: limits.search_steps() };
    simulator::graph(target, size)
        .map_err(|error| spec.failure(program, &explain::error(&error, program[target.expr].span)))
}

/// As much of the graph as the tools can draw.
fn small_enough(
    graph: &Graph,
    explore: impl Fn(usize) -> Result<Graph, Failure>,
) -> Result<Sketch, Failure> {
    let whole = Sketch::of_states(graph);
    if fits(&whole) {
        return Ok(whole);
    }
    let mut sketch = whole.bundled();
    let mut states = graph.nodes.iter().filter(|it| it.kind != Kind::Failed).count();
    while !fits(&sketch) && states > 1 {
        // An arrow is drawn once the states at both its ends are.
        let mut needs: Vec<_> = sketch
            .arrows
            .iter()
            .map(|it| if it.line == Line::Fatal { it.from } else { it.from.max(it.to) })
            .collect();
        needs.sort_unstable();
        states = needs
            .get(MOST_ARROWS)
            .map_or(states * 3 / 4, |&first_too_many| first_too_many)
            .clamp(1, states - 1);
        sketch = Sketch::of_states(&explore(states)?).bundled();
    }
    cut_arrows(&mut sketch);
    sketch.note += " This is what can be drawn; --states N prints every arrow of N states.";
    Ok(sketch)
}

fn answer(graph: &Graph) -> Answer {
    let Some(broken) = graph.nodes.iter().find(|node| node.kind == Kind::Error) else {
        return Answer::Yes;
    };
    let trace = explain::trace(broken.trace.as_deref().unwrap_or_default());
    let error = broken.detail.lines().last().unwrap_or_default();
    to_stderr(&printable(&format!("{error} (after the trace {trace})")));
    Answer::Unknown
}
