//! `cspe simulate --interactive`

use std::io::BufRead;

use cspe_eval::Cancel;
use cspe_files::logs::Files;
use cspe_ide::simulator::{self, Action, EntryState, Expect, Extent, Session, View};
use cspe_model::FileId;

use super::show;
use crate::cli::answer::{Answer, Failure};
use crate::cli::output::Output;
use crate::cli::printable::printable;
use crate::cli::spec::Spec;

const HELP: &str = "\
  2, open.0.3          take an event, by its number or by its name; a silent step, by its number
  :reopen              leave open the silent steps that were picked here
  :back, :forward      one step, silent or not; :goto N goes to any event
  :reset               start again
  :random [N [SEED]]   go on at random for N events
  :failure, :deadlock  load a shortest trace to one
  :set NAME VALUE      give a parameter a value
  :assert              print the history as an assertion
  :assert fails        after a FAIL: one that passes only while the FAIL rejects the last event
  :assert accepted     after a FAIL, a deadlock or a divergence: one that fails until it is mended
  :rules               the rules of the last step, and the whole term
  :history, :help, :quit";

enum Input {
    /// With the position from which the history is to be printed, if not just the last event.
    Act(Option<Action>, Option<usize>),
    Assert(Expect),
    Rules,
    Help,
    Quit,
}

pub fn run(spec: &Spec, session: Session, out: &mut Output) -> Result<Answer, Failure> {
    let mut view = spec.simulate(session, None, Extent::default());
    show::print_briefly(&view, 0, out);
    out.line("Type an event or its number, or :help.");
    let mut lines = std::io::stdin().lock().split(b'\n');
    while !out.is_closed() {
        out.bytes(b"> ");
        out.flush();
        let Some(line) = lines.next().transpose().map_err(|error| {
            format!("cannot read stdin: {}", cspe_logs::encoding::describe(&error))
        })?
        else {
            break;
        };
        match parse(String::from_utf8_lossy(&line).trim(), spec, &view) {
            Ok(Input::Quit) => break,
            Ok(Input::Rules) => show::print(&view, view.position, out),
            Ok(Input::Help) => out.line(HELP),
            Ok(Input::Assert(expect)) => {
                let saved = simulator::save_trace(
                    &spec.analysis,
                    FileId::ROOT,
                    &view.session,
                    expect,
                    &Files::new(|_, _| {}),
                    &Cancel::default(),
                );
                out.line(&printable(
                    &saved.map_or_else(|problem| problem, |(assertion, _)| assertion),
                ));
                if expect == Expect::Rejected
                    && view.history.iter().any(|it| it.state == EntryState::Failed)
                {
                    out.line("-- If this FAIL is meant, use `:assert fails`; if it is a bug, `:assert accepted`.");
                }
            }
            Ok(Input::Act(action, from)) => {
                let is_pick = matches!(action, Some(Action::Pick { .. }));
                view = spec.simulate(view.session, action, Extent::default());
                match view.notice.as_ref().filter(|_| is_pick) {
                    Some(not_an_event) => out.line(&printable(not_an_event)),
                    None => show::print_briefly(&view, from.unwrap_or(view.position), out),
                }
            }
            Err(problem) => out.line(&printable(&problem)),
        }
    }
    out.line("");
    Ok(Answer::Yes)
}

fn parse(line: &str, spec: &Spec, view: &View) -> Result<Input, String> {
    let act = |action, from| Ok(Input::Act(Some(action), from));
    if let Ok(number) = line.parse::<usize>() {
        let events = view.offers.iter().map(|it| Action::Pick { event: it.event.clone() });
        let silent = view.silent.iter().map(|it| Action::Silent { step: it.step.clone() });
        let chosen = events.chain(silent).nth(number.wrapping_sub(1));
        return act(chosen.ok_or_else(|| format!("there is no event number {number}"))?, None);
    }
    let (word, rest) = line.split_once(' ').map_or((line, ""), |(word, rest)| (word, rest.trim()));
    let number = |at: usize| {
        rest.split_whitespace()
            .nth(at)
            .map(|it| it.parse::<usize>().map_err(|_| format!("`{it}` is not a number")))
            .transpose()
    };
    let rows = || number(0).map(|it| i64::try_from(it.unwrap_or(1)).unwrap_or(i64::MAX));
    let step = |by| Action::Goto { position: view.position, silent: Some(view.picked.clone()), by };
    // The colon may be left out, unless the word is also a channel.
    let is_channel = spec.analysis.program.channels().any(|(_, def)| def.name == word);
    match if is_channel { "an event" } else { word.trim_start_matches(':') } {
        "back" | "b" | "undo" => act(step(-rows()?), None),
        "forward" | "f" => act(step(rows()?), None),
        "goto" => act(Action::goto(number(0)?.ok_or("say which step, as in `:goto 2`")?), None),
        "reset" => act(Action::Reset, None),
        "random" | "r" => act(
            Action::Random { steps: number(0)?, seed: number(1)?.map(|seed| seed as u64) },
            Some(view.position + 1),
        ),
        "failure" => act(Action::FindFailure, Some(0)),
        "deadlock" => act(Action::FindDeadlock, Some(0)),
        "set" => {
            let (name, value) =
                rest.split_once([' ', '=']).ok_or("say which and what, as in `:set n 3`")?;
            view.bindings
                .iter()
                .find(|it| it.name == name)
                .ok_or_else(|| format!("the process has no parameter `{name}`"))?;
            act(
                Action::Bind {
                    name: name.to_owned(),
                    value: value.trim_start_matches([' ', '=']).to_owned(),
                },
                Some(0),
            )
        }
        "history" => Ok(Input::Act(None, Some(0))),
        "assert" => match rest {
            "" => Ok(Input::Assert(Expect::Rejected)),
            "fails" => Ok(Input::Assert(Expect::Fails)),
            "accepted" => Ok(Input::Assert(Expect::Accepted)),
            _ => Err("say `:assert`, `:assert fails` or `:assert accepted`".to_owned()),
        },
        "rules" => Ok(Input::Rules),
        "reopen" => act(Action::Reopen, None),
        "help" | "h" | "?" | "" => Ok(Input::Help),
        "quit" | "q" | "exit" => Ok(Input::Quit),
        _ if word.starts_with(':') => {
            Err(format!("there is no command `{word}`; :help lists them"))
        }
        _ => act(Action::Pick { event: line.to_owned() }, None),
    }
}
