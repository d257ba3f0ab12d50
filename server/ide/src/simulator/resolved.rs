//! From a session's text to the expression that it means, and the values of its variables.

use cspe_analysis::{Analysis, locate};
use cspe_engine::Engine;
use cspe_eval::{Cancel, Env};
use cspe_model::{DefId, Diagnostic, ExprId, Pattern, Program, Query, Span, VarId, Wanted};
use cspe_simulate::explain;
use cspe_simulate::session::{Session, Subject, Within};

use super::protocol::{Binding, Source};
use crate::witness::Witnesses;

/// A process that is ready to run.
pub struct ResolvedProcess<'a> {
    pub engine: &'a Engine<'a>,
    pub expr: ExprId,
    pub env: Env,
    /// The session, with `process` and `within` as the text now is.
    pub session: Session,
    pub bindings: Vec<Binding>,
    /// The definition, if the process is one with parameters that was given by its name alone.
    pub definition: Option<DefId>,
    pub search: cspe_check::SearchSettings,
    /// The program of the files, whose places are the only ones that an editor can show.
    pub(super) files: &'a Program,
}

/// Why a session's process cannot run.
#[derive(Clone, Debug)]
pub struct Broken {
    pub message: String,
    /// The error in the files that is to blame, if one is.
    pub cause: Option<Diagnostic>,
}

/// Finds the session's process, and gives it to `task`.
pub fn with_process<R>(
    analysis: &Analysis,
    session: &Session,
    cancel: &Cancel,
    task: impl FnOnce(ResolvedProcess) -> R,
) -> Result<R, Broken> {
    let files = &analysis.program;
    let mut session = session.clone();
    let subterm = session.within.as_ref().and_then(|within| find_subterm(files, within, &session));
    let named = files
        .global(session.process.trim())
        .filter(|&def| subterm.is_none() && locate::is_process(files, def) && files.can_use(def));
    let (expr, vars) = match (subterm, named.map(|def| &files[def])) {
        (Some(expr), _) => {
            let Session { process, within, .. } = Session::of_expr(files, expr);
            (session.process, session.within) = (process, within);
            (Some(expr), files.free(expr).to_vec())
        }
        (_, Some(def)) => {
            (def.body(), def.parameters().iter().flat_map(Pattern::variables).collect())
        }
        _ => (None, Vec::new()),
    };
    let given: Vec<_> = vars
        .iter()
        .filter_map(|&var| Some((var, session.bindings.get(files[var].name.as_str())?)))
        .collect();
    let values = given.iter().map(|&(var, text)| Query {
        label: format!("the value of {}", files[var].name),
        text: text.clone(),
        wanted: Wanted::ValueOf(var),
    });
    let process = expr.is_none().then(|| Query {
        label: "the process".to_owned(),
        text: session.process.clone(),
        wanted: Wanted::Process,
    });
    let queries: Vec<_> = values.chain(process).collect();
    let extended = (!queries.is_empty()).then(|| files.with_queries(&queries));
    let program = extended.as_ref().unwrap_or(files);
    let expr = expr
        .or(program.queries.last().copied())
        .expect("a process that is not in the files is a query");
    if let Some(&broken) = [expr].iter().chain(&program.queries).find(|&&it| !program.can_run(it)) {
        return Err(obstacle(program, files, broken));
    }
    let engine = Engine::new(program, analysis.settings.limits, cancel.clone());
    let mut witnesses = Witnesses::new(&engine);
    for (&(var, _), &query) in given.iter().zip(&program.queries) {
        let value = engine.eval.evaluate(query, &Env::default());
        witnesses.give(
            var,
            value.map_err(|error| Broken {
                message: format!(
                    "the value of {} has an error: {}",
                    files[var].name, error.message
                ),
                cause: None,
            })?,
        );
    }
    witnesses.reach(expr, &vars);
    let (mut env, mut bindings) = (Env::default(), Vec::new());
    for &var in &vars {
        let witness = witnesses.of(var);
        bindings.push(binding(
            &engine,
            var,
            &witness,
            session.bindings.get(files[var].name.as_str()),
        ));
        env = env.with(var, witness.value);
    }
    let definition = named.filter(|&def| {
        matches!(files[def].kind, cspe_model::DefKind::Equation { parameters: Some(_), .. })
    });
    let search = analysis.settings.search;
    Ok(task(ResolvedProcess {
        engine: &engine,
        expr,
        env,
        session,
        bindings,
        definition,
        search,
        files,
    }))
}

fn binding(
    engine: &Engine,
    var: VarId,
    witness: &crate::witness::Witness,
    given: Option<&String>,
) -> Binding {
    let program = engine.program;
    let source = if given.is_some() {
        Source::Given
    } else {
        witness.call.map_or(Source::Sample, |_| Source::Call)
    };
    let value = given.cloned().unwrap_or_else(|| engine.eval.show_within(&witness.value, 2000));
    Binding {
        name: program[var].name.to_string(),
        of: program.type_of_var(var).display(program),
        value,
        source,
    }
}

fn obstacle(program: &Program, files: &Program, expr: ExprId) -> Broken {
    let error = program.obstacle(program[expr].item);
    match error {
        Some(error) if !is_in(files, error.span) => Broken {
            message: format!(
                "{} has an error: {}",
                program[error.span.file].path.display(),
                error.message
            ),
            cause: None,
        },
        _ => {
            let what = error.map_or(String::new(), |error| {
                format!(" on {}: {}", explain::line_of(program, error.span), error.message)
            });
            Broken {
                message: format!("the process cannot run, because of an error{what}"),
                cause: error.cloned(),
            }
        }
    }
}

fn is_in(files: &Program, span: Span) -> bool {
    files.files().next_back().is_some_and(|(last, _)| span.file <= last)
}

/// The subterm with this text nearest to where it was. If it has been edited, what starts there now.
fn find_subterm(program: &Program, within: &Within, session: &Session) -> Option<ExprId> {
    let text = session.process.as_str();
    // An assertion in a `Timed` section may have the text of one outside, and mean something else.
    let own = super::asserted::position(program, session);
    let items: Vec<_> = match program.global(&within.definition) {
        Some(def) => vec![&program[program[def].item]],
        None if within.definition.is_empty() => {
            let assertions = own.map_or(&program.assertions[..], |at| &program.assertions[at..=at]);
            assertions.iter().map(|assertion| &program[assertion.item]).collect()
        }
        None => Vec::new(),
    };
    let processes = || {
        let all = items.iter().flat_map(|item| {
            // Parents first: what a `Timed` section makes of a prefix has the place of that prefix.
            let exprs = item.exprs().rev();
            exprs.map(|id| (id, u32::from(program[id].span.start() - item.span.start())))
        });
        all.filter(|&(id, _)| program.is_process(id))
    };
    let same = processes().filter(|&(id, _)| program.text(program[id].span) == text);
    let same =
        same.min_by_key(|&(id, offset)| (!program.can_run(id), offset.abs_diff(within.offset)));
    let edited = || {
        let there = processes()
            .filter(|&(_, offset)| offset == within.offset && !within.definition.is_empty());
        there.min_by_key(|&(id, _)| usize::from(program[id].span.range.len()).abs_diff(text.len()))
    };
    same.or_else(edited).map(|(id, _)| id)
}

impl ResolvedProcess<'_> {
    pub fn subject(&self) -> Subject<'_> {
        Subject { engine: self.engine, expr: self.expr, env: &self.env }
    }

    /// Whether a place is in the files, and not in a text that the session brought.
    pub fn is_in_files(&self, span: Span) -> bool {
        is_in(self.files, span)
    }

    pub(super) fn title(&self) -> String {
        let program = self.engine.program;
        match self.definition {
            Some(def) => {
                let parameters: Vec<_> = program[def]
                    .parameters()
                    .iter()
                    .map(|it| locate::pattern_text(program, it))
                    .collect();
                format!("{}({})", program[def].name, parameters.join(", "))
            }
            None if cspe_syntax::is_name(self.session.process.trim()) => {
                self.session.process.trim().to_owned()
            }
            None => program.excerpt(program[self.expr].span),
        }
    }
}
