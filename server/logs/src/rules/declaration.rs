//! A `log` declaration, made ready to apply: where each of its keys comes from, and its regexes.

use std::rc::Rc;

use cspe_eval::Evaluator;
use cspe_eval::text::{self, Regex};
use cspe_model::{
    BinaryOp, Builtin, Code, DefId, DefKind, Diagnostic, ExprId, ExprKind, Log, LogRule, Program,
    Type,
};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::index::Index;
use crate::settings::Plan;

pub(super) struct Rule {
    pub condition: Option<ExprId>,
    pub events: ExprId,
    pub line: usize,
    /// The slots of its named groups.
    pub groups: std::ops::Range<usize>,
    /// The slots of the record's keys that it names.
    pub keys: Vec<usize>,
    /// Each of the record's slots that one of its groups hides, with that group's slot.
    pub hidden: Vec<(usize, usize)>,
}

pub(super) struct Pattern {
    pub regex: Regex,
    /// For each named group, its number and its slot.
    pub groups: Vec<(usize, usize)>,
}

/// Each key's text is kept in a slot. The record's keys have the first, and the groups the rest.
pub(crate) struct Declaration {
    pub name: String,
    pub(super) rules: Vec<Rule>,
    /// By slot.
    pub keys: Vec<String>,
    pub record_keys: usize,
    /// The slot and the type of each `${…}`.
    pub uses: FxHashMap<ExprId, (usize, Type)>,
    /// The uses that a condition, or a side of its `and` or `or`, compares by `==`.
    pub(super) equated: FxHashSet<ExprId>,
    pub(super) patterns: FxHashMap<ExprId, Pattern>,
    /// The slot that is most often compared with a string, and those strings.
    pub names: Option<(usize, Vec<String>)>,
    pub(super) index: Index,
    /// The slots of the settings' keys.
    pub(super) each: Option<usize>,
    pub(super) source: Option<usize>,
    pub(super) time: Option<Time>,
}

pub(super) enum Time {
    Key(usize),
    /// An expression, which stands where a rule's events do.
    Millis(Rule),
}

/// The `log` declarations of a program.
pub fn declarations(program: &Program) -> impl Iterator<Item = (DefId, &Log)> {
    program.defs().filter_map(|(id, def)| match &def.kind {
        DefKind::Log(log) if !program[def.item].is_template => Some((id, &**log)),
        _ => None,
    })
}

/// The regex of a `matches`, and its text if it is a literal.
fn regex_of(program: &Program, call: ExprId) -> Option<(ExprId, Option<&str>)> {
    let ExprKind::Builtin(Builtin::Matches, Some(arguments)) = &program[call].kind else {
        return None;
    };
    let regex = *arguments.get(1)?;
    Some((regex, if let ExprKind::String(text) = &program[regex].kind { Some(text) } else { None }))
}

/// What is wrong with the regexes in the rules.
pub fn check_regexes(program: &Program) -> Vec<Diagnostic> {
    let exprs = declarations(program).flat_map(|(id, _)| program[program[id].item].exprs());
    let wrong = |(regex, source): (ExprId, Option<&str>)| {
        let message = match source {
            Some(source) => text::regex(source).err()?,
            None if matches!(program[regex].kind, ExprKind::Error(_)) => return None,
            None => {
                "in a rule, a regex must be a string literal, since its named groups become keys"
                    .to_owned()
            }
        };
        Some(Diagnostic::new(Code::Evaluation, program[regex].span, message))
    };
    exprs.filter_map(|call| regex_of(program, call)).filter_map(wrong).collect()
}

fn broken(program: &Program, id: DefId, error: Option<&Diagnostic>) -> String {
    let cause =
        error.map(|it| format!(" on line {} of the spec: {}", program.line(it.span), it.message));
    format!(
        "`log {}` cannot be used, because of an error{}",
        program[id].name,
        cause.unwrap_or_default()
    )
}

/// The declaration with this name, or else the only one.
pub(crate) fn choose<'p>(
    program: &'p Program,
    name: Option<&str>,
) -> Result<Option<(DefId, &'p Log)>, String> {
    let all: Vec<_> = declarations(program).collect();
    let names = || {
        all.iter().map(|(id, _)| format!("`{}`", program[*id].name)).collect::<Vec<_>>().join(", ")
    };
    let (id, log) = match (name, &all[..]) {
        (None, []) => return Ok(None),
        (None, &[only]) => only,
        (None, [(first, _), ..]) => {
            return Err(format!(
                "the spec has several `log` declarations ({}); pick one, as in `--log {1}`, or `{1}(\"run.log\")` in an assertion",
                names(),
                program[*first].name
            ));
        }
        (Some(name), _) => {
            *all.iter().find(|(id, _)| program[*id].name == name).ok_or_else(|| {
                let others = if all.is_empty() { "none".to_owned() } else { names() };
                format!(
                    "the spec has no `log` declaration named `{}`; it has {others}",
                    text::shown(name)
                )
            })?
        }
    };

    match program.can_use(id) {
        true => Ok(Some((id, log))),
        false => Err(broken(program, id, program.obstacle(program[id].item))),
    }
}

impl Declaration {
    /// Where the spec has none, it has only the keys of the flags.
    pub fn of(evaluator: &Evaluator, plan: &Plan) -> Result<Rc<Self>, String> {
        let program = evaluator.program;
        let mut declaration = Self::new(program, plan).ok_or_else(|| {
            let errors = check_regexes(program);
            let error = |id: DefId| errors.iter().find(|it| program[id].span.contains(it.span));
            plan.log.map(|id| broken(program, id, error(id))).unwrap_or_default()
        })?;
        declaration.index = Index::new(evaluator, &declaration);
        Ok(Rc::new(declaration))
    }

    pub fn has_rules(&self) -> bool {
        !self.rules.is_empty()
    }

    fn new(program: &Program, plan: &Plan) -> Option<Self> {
        let log = declarations(program).find(|it| Some(it.0) == plan.log).map(|it| it.1);
        let mut rules = log.map_or(Vec::new(), |it| it.rules.clone());
        let (count, settings) = (rules.len(), log.map_or(&[][..], |it| &it.settings));
        // The time's expression is made ready as one more rule.
        let time = settings.iter().find(|it| Some(it.value) == plan.time);
        rules.extend(time.map(|it| LogRule { condition: None, events: it.value, span: it.span }));
        let mut parts = vec![Vec::new(); rules.len()];
        for expr in plan.log.into_iter().flat_map(|id| program[program[id].item].exprs()) {
            let span = program[expr].span;
            let rule = match settings.iter().find(|it| it.span.contains(span)) {
                Some(setting) => (Some(setting.value) == plan.time).then_some(count),
                None => rules[..count]
                    .partition_point(|it| it.span.start() <= span.start())
                    .checked_sub(1),
            };
            rule.into_iter().for_each(|rule| parts[rule].push(expr));
        }
        let (mut regexes, mut groups) = (Vec::new(), Vec::new());
        for (rule, exprs) in parts.iter().enumerate() {
            let mut names = IndexSet::new();
            for (call, (_, source)) in
                exprs.iter().filter_map(|&it| Some((it, regex_of(program, it)?)))
            {
                let regex = text::regex(source?).ok()?;
                names.extend(regex.capture_names().flatten().map(str::to_owned));
                regexes.push((rule, call, regex));
            }
            groups.push(names);
        }
        let key = |expr: ExprId| {
            if let ExprKind::Key(key) = &program[expr].kind {
                Some((expr, key.trim()))
            } else {
                None
            }
        };
        let uses = || {
            parts.iter().enumerate().flat_map(|(rule, exprs)| {
                exprs.iter().filter_map(move |&it| Some((rule, key(it)?)))
            })
        };
        let own = uses()
            .filter(|(rule, (_, key))| !groups[*rule].contains(*key))
            .map(|(_, (_, key))| key);
        let named = [&plan.each, &plan.source_key, &plan.time_key];
        let own: IndexSet<&str> =
            own.chain(named.into_iter().flatten().map(String::as_str)).collect();
        let [each, source, time] = named.map(|key| own.get_index_of(key.as_deref()?));
        let (mut keys, mut ready) =
            (own.iter().map(|&key| key.to_owned()).collect::<Vec<_>>(), Vec::new());
        for (LogRule { condition, events, span }, names) in rules.iter().zip(&groups) {
            let groups = keys.len()..keys.len() + names.len();
            keys.extend(names.iter().cloned());
            ready.push(Rule {
                condition: *condition,
                events: *events,
                line: program.line(*span),
                hidden: (names.iter().zip(groups.clone()))
                    .filter_map(|(name, slot)| Some((own.get_index_of(name.as_str())?, slot)))
                    .collect(),
                groups,
                keys: Vec::new(),
            });
        }
        for (rule, (_, key)) in uses().filter(|(rule, (_, key))| !groups[*rule].contains(*key)) {
            ready[rule].keys.extend(own.get_index_of(key));
        }
        let slot = |rule: usize, key: &str| {
            groups[rule]
                .get_index_of(key)
                .map(|at| ready[rule].groups.start + at)
                .or(own.get_index_of(key))
        };
        let uses: FxHashMap<_, _> = uses()
            .filter_map(|(rule, (expr, key))| {
                Some((expr, (slot(rule, key)?, program.type_of(expr))))
            })
            .collect();
        let pattern = |(rule, call, regex): (usize, ExprId, Regex)| {
            let named = regex.capture_names().enumerate();
            let groups =
                named.filter_map(|(number, name)| Some((number, slot(rule, name?)?))).collect();
            (call, Pattern { regex, groups })
        };
        let names = most_compared(program, parts[..count].iter().flatten().copied(), &uses)
            .filter(|it| it.0 < own.len());
        let patterns = regexes.into_iter().map(pattern).collect();
        let time = ready.drain(count..).next().map(Time::Millis).or(time.map(Time::Key));
        Some(Self {
            name: plan.log.map(|id| program[id].name.to_string()).unwrap_or_default(),
            each,
            source,
            time,
            rules: ready,
            record_keys: own.len(),
            keys,
            uses,
            equated: equated(program, &rules),
            patterns,
            names,
            index: Index::default(),
        })
    }

    /// The keys that it asks a record for, but the whole line.
    pub fn asked(&self) -> impl Iterator<Item = &str> {
        self.keys[..self.record_keys].iter().map(String::as_str).filter(|&key| key != "0")
    }
}

fn equated(program: &Program, rules: &[LogRule]) -> FxHashSet<ExprId> {
    let mut pending: Vec<_> = rules.iter().filter_map(|rule| rule.condition).collect();
    let mut found = FxHashSet::default();
    while let Some(expr) = pending.pop() {
        match program[expr].kind {
            ExprKind::Binary(BinaryOp::And | BinaryOp::Or, left, right) => {
                pending.extend([left, right])
            }
            ExprKind::Binary(BinaryOp::Equal, left, right) => found.extend([left, right]),
            _ => {}
        }
    }
    found
}

fn most_compared(
    program: &Program,
    exprs: impl Iterator<Item = ExprId>,
    uses: &FxHashMap<ExprId, (usize, Type)>,
) -> Option<(usize, Vec<String>)> {
    let mut compared = std::collections::BTreeMap::<_, Vec<_>>::new();
    for expr in exprs {
        let ExprKind::Binary(BinaryOp::Equal, left, right) = program[expr].kind else { continue };
        for (key, literal) in [(left, right), (right, left)] {
            if let (Some((slot, _)), ExprKind::String(text)) =
                (uses.get(&key), &program[literal].kind)
            {
                compared.entry(*slot).or_default().push(text.to_string());
            }
        }
    }
    compared.into_iter().rev().max_by_key(|(_, texts)| texts.len())
}
