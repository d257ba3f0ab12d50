//! `missing-case`: a definition by cases that has no clause for some constructor.

use cspe_model::{
    Code, Def, DefId, DefKind, DefSource, Diagnostic, ExprId, ExprKind, ItemId, Match, Pattern,
    Program, TextRange, Type,
};

use crate::limits::{MOST_CASES, MOST_LISTED};

pub(super) fn check(program: &Program, item: ItemId, found: &mut Vec<Diagnostic>) {
    let defs = program.defs_of(item).map(|def| &program[def]);
    for def in defs.filter(|def| def.source == DefSource::Written) {
        if let Some((body, it, lists)) = cases_of(program, def)
            && !program[def.item].has_error
            && it.clauses.len() > 1
        {
            let mut columns = 0..it.subjects.len();
            let missed = columns.find_map(|at| Some((at, missed(program, it, at)?)));
            found.extend(
                missed.map(|(at, missed)| warning(program, def, body, it, &lists, at, &missed)),
            );
        }
    }
}

/// Its clauses, and the length of each of its lists of parameters.
fn cases_of<'a>(program: &'a Program, mut def: &'a Def) -> Option<(ExprId, &'a Match, Vec<usize>)> {
    let mut lists = Vec::new();
    loop {
        let body = def.body()?;
        match &program[body].kind {
            ExprKind::Match(it) => {
                lists.push(def.parameters().len());
                return (lists.iter().sum::<usize>() == it.subjects.len())
                    .then_some((body, it, lists));
            }
            ExprKind::Lambda(inner) => {
                lists.push(def.parameters().len());
                def = &program[*inner];
            }
            _ => return None,
        }
    }
}

/// The constructors that no clause can match in one argument, if there are any.
fn missed(program: &Program, it: &Match, at: usize) -> Option<Vec<DefId>> {
    let Type::Data(datatype) = program.type_of(it.subjects[at]) else { return None };
    let DefKind::Datatype(all) = &program[datatype].kind else { return None };
    let named = it.clauses.iter().map(|clause| constructor(clause.patterns.get(at)?));
    let mut named = named.collect::<Option<Vec<_>>>()?;
    named.sort_unstable();
    let missed: Vec<_> =
        all.iter().copied().filter(|it| named.binary_search(it).is_err()).collect();
    (!missed.is_empty() && program.can_use(datatype)).then_some(missed)
}

/// The one constructor that a pattern can match.
fn constructor(pattern: &Pattern) -> Option<DefId> {
    match pattern {
        Pattern::Name(_, def) => Some(*def),
        Pattern::Dotted(_, parts) => cspe_model::recurse(|| constructor(parts.first()?)),
        Pattern::Both(_, parts) => cspe_model::recurse(|| parts.iter().find_map(constructor)),
        _ => None,
    }
}

fn warning(
    program: &Program,
    def: &Def,
    body: ExprId,
    it: &Match,
    lists: &[usize],
    at: usize,
    missed: &[DefId],
) -> Diagnostic {
    let mut names: Vec<_> =
        missed.iter().take(MOST_LISTED).map(|&it| format!("`{}`", program[it].name)).collect();
    names.extend(
        (missed.len() > MOST_LISTED).then(|| format!("{} more", missed.len() - MOST_LISTED)),
    );
    let message = format!(
        "`{}` has no clause for {}, so a call with {} is an evaluation error. Add a clause, or end with one for `_`",
        def.name,
        names.join(", "),
        if missed.len() == 1 { "it" } else { "one of them" },
    );
    let mut warning = Diagnostic::new(Code::MissingCase, def.name_span, message);
    for &constructor in missed.iter().take(MOST_LISTED) {
        warning = warning.related(program[constructor].name_span, "no clause matches this");
    }
    let last = it.clauses[it.clauses.len() - 1].span;
    let file = &program[last.file];
    let before = &file.text[..last.start().into()];
    let column = before.rsplit(['\n', '\r']).next().unwrap_or_default();
    let indent: String = column.chars().map(|c| if c == '\t' { c } else { ' ' }).collect();
    let newline = if file.text.contains("\r\n") { "\r\n" } else { "\n" };
    let name = program.text(def.name_span);
    let clause = |&constructor: &DefId| {
        let fields = "._".repeat(program.signature(constructor).1.fields().len());
        let pattern = format!("{}{fields}", program[constructor].name);
        let mut patterns = (0..).map(|it| if it == at { pattern.as_str() } else { "_" });
        let list = |&length| {
            format!("({})", patterns.by_ref().take(length).collect::<Vec<_>>().join(", "))
        };
        let head = format!("{name}{}", lists.iter().map(list).collect::<String>());
        let result =
            if program.is_process(body) { "STOP".to_owned() } else { format!("error(\"{head}\")") };
        format!("{newline}{indent}{head} = {result}")
    };
    let rest = file.text[last.range.end().into()..].split(['\n', '\r']).next().unwrap_or_default();
    let comment = if rest.trim_start().starts_with("--") { rest.len() as u32 } else { 0 };
    let place = last.with(TextRange::empty(last.range.end() + cspe_model::TextSize::new(comment)));
    let title =
        if missed.len() == 1 { "Add the missing clause" } else { "Add the missing clauses" };
    warning.fix(title, place, missed.iter().take(MOST_CASES).map(clause).collect::<String>())
}
