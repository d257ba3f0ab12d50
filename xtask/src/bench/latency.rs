//! How quick and how light the language server is over stdio, beside Quint's in the same run.

mod edits;
mod server;
mod specs;

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::json;
use xshell::cmd;

use crate::workspace;
use server::Server;
use specs::Spec;

const QUINT: &str = "@informalsystems/quint-language-server";
const QUINT_VERSION: &str = "0.19.0";
/// With any later version the server does not start.
const ANTLR: &str = "antlr4ts@0.5.0-alpha.4";

/// Prints each figure beside its target.
pub fn run(cspe: &Path) -> Result<()> {
    let ours = || {
        let mut command = Command::new(cspe);
        command.arg("lsp");
        command
    };
    let quint = install_quint()?;
    let theirs = || {
        let mut command = Command::new("node");
        command.arg(&quint).arg("--stdio");
        command
    };

    println!("Language server, against Quint's {QUINT_VERSION}, on 1,000 lines (medians)");
    let their = Figures::measure(theirs, &specs::quint(1_000), 5, 15)?;
    let our = Figures::measure(ours, &specs::cspe(1_000), 25, 201)?;
    let compare = |what: &str, unit: &str, our: f64, their: f64, target| {
        row(
            what,
            format!("{our:.1} {unit} against {their:.0}"),
            their / our,
            Goal::AtLeast(target),
        );
    };
    compare("edit to diagnostics", "ms", our.edit, their.edit, 100.0);
    let guarded = Figures::measure(ours, &specs::guarded(1_000), 1, 201)?;
    compare("edit, with 100 guarded FAILs", "ms", guarded.edit, their.edit, 100.0);
    compare("start-up", "ms", our.start, their.start, 50.0);
    if let Some((our, their)) = our.memory.zip(their.memory) {
        compare("peak memory", "MiB", our, their, 10.0);
    }
    for (name, text) in specs::explosive() {
        compare(&format!("hover: {name}"), "ms", hover(ours(), &text)?, their.edit, 10.0);
    }

    beside_a_search(ours(), their.edit)?;
    edits::run(ours)?;
    endurance(ours())
}

/// Edits and hovers once a search holds ten million states, and then cancels it.
fn beside_a_search(command: Command, peers_edit: f64) -> Result<()> {
    let mut server = Server::start(command, json!({}))?;
    let mut edit = editing(&mut server, &specs::searched(1_000))?;
    let millions = |report: &serde_json::Value| -> Option<f64> {
        let message = report["params"]["value"]["message"].as_str()?;
        message.split_once(" million states")?.0.rsplit(' ').next()?.parse().ok()
    };
    let report = server.wait_for(|it| millions(it).is_some_and(|millions| millions >= 10.0))?;
    let edit = median(51, || edit(&mut server))?;
    let hover = time_hover(&mut server)?;
    for (what, ours, least) in [("edit", edit, 50.0), ("hover", hover, 10.0)] {
        let figures = format!("{ours:.1} ms against {peers_edit:.0}");
        row(&format!("{what}, beside a search"), figures, peers_edit / ours, Goal::AtLeast(least));
    }
    let (token, during) = (&report["params"]["token"], server.memory("VmRSS"));
    let started = Instant::now();
    server.notify("window/workDoneProgress/cancel", json!({ "token": token }))?;
    server
        .wait_for(|it| it["params"]["token"] == *token && it["params"]["value"]["kind"] == "end")?;
    let wait = started.elapsed().as_secs_f64() * 1000.0;
    row("its cancel, against 50 ms", format!("{wait:.1} ms"), wait / 50.0, Goal::AtMost(1.0));
    std::thread::sleep(Duration::from_secs(1));
    if let Some((after, during)) = server.memory("VmRSS").zip(during) {
        let figures = format!("{after:.0} MiB after {during:.0}");
        row("memory after that cancel", figures, after / during, Goal::AtMost(0.25));
    }
    Ok(())
}

enum Goal {
    AtLeast(f64),
    AtMost(f64),
}

fn row(what: &str, figures: String, ratio: f64, target: Goal) {
    let (is_met, target) = match target {
        Goal::AtLeast(least) => (ratio >= least, format!("at least {least}")),
        Goal::AtMost(most) => (ratio <= most, format!("at most {most}")),
    };
    let verdict = if is_met { "met" } else { "MISSED" };
    println!("  {what:<34} {figures:<26} ratio {ratio:>7.2}   target {target:<13} {verdict}");
}

fn install_quint() -> Result<std::path::PathBuf> {
    let folder = workspace::target().join(format!("quint-{QUINT_VERSION}"));
    let script = folder.join("node_modules").join(QUINT).join("out/src/server.js");
    if !script.exists() {
        let (sh, package) = (workspace::shell()?, format!("{QUINT}@{QUINT_VERSION}"));
        let npm = which::which("npm").context("Quint's language server needs Node.js and npm")?;
        sh.create_dir(&folder)?;
        cmd!(
            sh,
            "{npm} install --silent --ignore-scripts --no-audit --prefix {folder} {package} {ANTLR}"
        )
        .run()?;
    }
    Ok(script)
}

/// The median time of so many runs, in milliseconds.
fn median(runs: usize, mut run: impl FnMut() -> Result<Duration>) -> Result<f64> {
    (0..runs).map(|_| run()).collect::<Result<_>>().map(middle)
}

fn middle(mut times: Vec<Duration>) -> f64 {
    times.sort();
    times[times.len() / 2].as_secs_f64() * 1000.0
}

struct Figures {
    /// From the spawn to the answer to `initialize`.
    start: f64,
    edit: f64,
    memory: Option<f64>,
}

impl Figures {
    fn measure(
        command: impl Fn() -> Command,
        spec: &Spec,
        starts: usize,
        edits: usize,
    ) -> Result<Self> {
        let start = median(starts, || Ok(Server::start(command(), json!({}))?.start_up))?;
        let mut server = Server::start(command(), json!({}))?;
        let mut edit = editing(&mut server, spec)?;
        let edit = median(edits, || edit(&mut server))?;
        Ok(Self { start, edit, memory: server.memory("VmHWM") })
    }
}

/// Opens a spec, and gives a way to time an edit of it. Each moves the spec's one mistake by a line,
/// so that its diagnostic proves that the new text was analysed.
fn editing(
    server: &mut Server,
    spec: &Spec,
) -> Result<impl FnMut(&mut Server) -> Result<Duration> + use<>> {
    let (line, mut is_moved) = (spec.mistake, false);
    server.open(spec.name, &spec.text)?;
    server.wait_for_diagnostic_on(line)?;
    Ok(move |server: &mut Server| {
        is_moved = !is_moved;
        let started = Instant::now();
        match is_moved {
            true => server.replace_lines(line..line, "\n")?,
            false => server.replace_lines(line..line + 1, "")?,
        }
        server.wait_for_diagnostic_on(line + usize::from(is_moved))?;
        Ok(started.elapsed())
    })
}

/// A server with no limits, in the middle of an assertion that never ends, and that check's token.
fn busy(command: Command, text: &str) -> Result<(Server, serde_json::Value)> {
    let options = json!({ "search": { "budget": 1e9 }, "limits": { "evaluation": 1e15 } });
    let mut server = Server::start(command, options)?;
    server.open("busy.cspe", &format!("{text}\n{}", specs::ENDLESS))?;
    let mut begin = server.wait_for(|it| it["params"]["value"]["kind"] == "begin")?;
    Ok((server, begin["params"]["token"].take()))
}

/// On the name that starts the text, while an assertion runs.
fn hover(command: Command, text: &str) -> Result<f64> {
    time_hover(&mut busy(command, text)?.0)
}

fn time_hover(server: &mut Server) -> Result<f64> {
    median(9, || {
        let started = Instant::now();
        let hover = server.hover_on_first_name()?;
        ensure!(hover.to_string().contains("Process"), "a hover gave {hover}");
        Ok(started.elapsed())
    })
}

fn endurance(command: Command) -> Result<()> {
    const REST: Duration = Duration::from_secs(2);
    let (mut server, token) = busy(command, "")?;
    if server.memory("VmRSS").is_none() {
        println!("  memory and CPU use are read from /proc, which this system lacks");
        return Ok(());
    }
    let rest = |server: &Server, what: &str| {
        std::thread::sleep(REST / 4);
        let before = server.cpu_ticks().unwrap_or_default();
        std::thread::sleep(REST);
        let ticks = server.cpu_ticks().unwrap_or_default() - before;
        // A tick is a hundredth of a second.
        let share = ticks as f64 / 100.0 / REST.as_secs_f64();
        row(what, format!("{ticks} ticks in {REST:?}"), share, Goal::AtMost(0.0));
    };
    server.notify("window/workDoneProgress/cancel", json!({ "token": token }))?;
    rest(&server, "CPU use after a cancel");

    let mut edit = editing(&mut server, &specs::cspe(200))?;
    let mut memory_after = |edits| -> Result<f64> {
        (0..edits).try_for_each(|_| edit(&mut server).map(drop))?;
        server.memory("VmRSS").context("the server has ended")
    };
    let (early, late) = (memory_after(1_000)?, memory_after(10_000)?);
    let figures = format!("{late:.1} MiB after {early:.1}");
    row("memory over 10,000 more edits", figures, late / early, Goal::AtMost(1.1));
    rest(&server, "CPU use when idle");
    Ok(())
}
