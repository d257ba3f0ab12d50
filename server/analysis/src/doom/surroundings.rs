//! What the text around a subterm says of its variables.

use cspe_model::{
    Binder, DefKind, ExprId, ExprKind, Field, ItemId, Match, Pattern, Prefix, Program, SpanAnchor,
    Statement, Type, VarId,
};

use super::Premise;

#[derive(Clone, Copy, Debug)]
pub(super) enum Fact<'a> {
    /// It has some value of its type.
    Typed(VarId),
    /// It matches a value that is in the set of a declared field, and in the set or sequence written beside it.
    Drawn {
        pattern: &'a Pattern,
        declared: Option<ExprId>,
        written: Option<ExprId>,
    },
    Condition(ExprId, bool),
    /// This clause is the first that matches.
    Clause(&'a Match, usize),
    /// The prefix, whose parts are not simply its channel's fields, has taken an event.
    Event(&'a Prefix),
}

/// A [`Premise`], as it is kept across edits.
#[derive(Clone, Debug)]
pub(super) struct KeptPremise {
    place: SpanAnchor,
    /// `None` for the taking of a clause, which goes by a line that may move.
    text: Option<String>,
}

impl KeptPremise {
    pub fn has_its_place(&self, program: &Program) -> bool {
        self.place.find(program).is_some()
    }

    pub fn restore(&self, program: &Program) -> Option<Premise> {
        let span = self.place.find(program)?;
        let clause = || format!("the clause on line {} is taken", program.line(span));
        Some(Premise { span, text: self.text.clone().unwrap_or_else(clause) })
    }
}

impl<'a> Fact<'a> {
    /// Those that it gives values to.
    pub fn binds(&self) -> Vec<VarId> {
        let of = |patterns: &mut dyn Iterator<Item = &Pattern>| {
            patterns.flat_map(Pattern::variables).collect()
        };
        match *self {
            Self::Typed(var) => vec![var],
            Self::Drawn { pattern, .. } => pattern.variables(),
            Self::Condition(..) => Vec::new(),
            Self::Clause(it, at) => of(&mut it.clauses[at].patterns.iter()),
            Self::Event(prefix) => of(&mut prefix.fields.iter().filter_map(Field::pattern)),
        }
    }

    /// Those whose values it needs.
    pub fn uses(&self, program: &Program) -> Vec<VarId> {
        let parts: Vec<_> = match *self {
            Self::Typed(_) => Vec::new(),
            Self::Drawn { written, .. } => written.into_iter().collect(),
            Self::Condition(condition, _) => vec![condition],
            Self::Clause(it, _) => it.subjects.to_vec(),
            Self::Event(prefix) => {
                let fields = prefix.fields.iter().filter_map(Field::expression);
                prefix.head.into_iter().chain(fields).chain(prefix.when).collect()
            }
        };
        let own = self.binds();
        let used = parts.into_iter().flat_map(|part| program.free(part));
        used.copied().filter(|var| !own.contains(var)).collect()
    }

    pub fn premises(&self, program: &Program, item: ItemId) -> Vec<KeptPremise> {
        let text = |span| program.excerpt(span);
        let said = match *self {
            Self::Typed(_) => Vec::new(),
            Self::Drawn { pattern, declared, written } => {
                let name = match *pattern {
                    Pattern::Var(var) => Some(program[var].span),
                    _ => pattern.span(),
                };
                let sets = written.into_iter().chain(declared).map(|set| program[set].span);
                let say =
                    |span| Some((span, Some(format!("`{}` is in `{}`", text(name?), text(span)))));
                sets.filter_map(say).collect()
            }
            Self::Condition(condition, truth) => {
                let (span, verb) =
                    (program[condition].span, if truth { "holds" } else { "is false" });
                vec![(span, Some(format!("`{}` {verb}", text(span))))]
            }
            Self::Clause(it, at) => vec![(it.clauses[at].span, None)],
            Self::Event(prefix) => {
                vec![(prefix.span, Some(format!("`{}` took the event", text(prefix.span))))]
            }
        };
        let keep =
            |(span, text)| Some(KeptPremise { place: SpanAnchor::new(program, item, span)?, text });
        said.into_iter().filter_map(keep).collect()
    }
}

/// The facts that hold wherever `id` is reached, outermost first, and how many expressions are around it.
pub(super) fn of(program: &Program, id: ExprId) -> (Vec<Fact<'_>>, usize) {
    let around: Vec<_> = std::iter::successors(Some(id), |&it| program.parent(it)).collect();
    let mut facts = Vec::new();
    for pair in around.windows(2).rev() {
        let (part, whole) = (pair[0], pair[1]);
        match program[whole].kind {
            ExprKind::If(..) if program[whole].handle.is_empty() => {}
            ExprKind::If(condition, yes, _) | ExprKind::Guard(condition, yes)
                if part != condition =>
            {
                facts.push(Fact::Condition(condition, part == yes))
            }
            ExprKind::Prefix(ref prefix) if part == prefix.next => {
                of_prefix(program, prefix, &mut facts)
            }
            ExprKind::Replicated(ref it) if part == it.body => {
                of_statements(&it.statements, &mut facts)
            }
            ExprKind::Comprehension(ref it) if it.elements.contains(&part) => {
                of_statements(&it.statements, &mut facts)
            }
            ExprKind::Match(ref it) => {
                if let Some(at) = it.clauses.iter().position(|clause| clause.body == part) {
                    facts.push(Fact::Clause(it, at));
                    it.clauses[at]
                        .patterns
                        .iter()
                        .for_each(|it| of_fields(program, it, &mut facts));
                }
            }
            _ => {}
        }
    }
    (facts, around.len())
}

/// The facts for the variables that no fact has given a value to by the time that they are used.
pub(super) fn completed<'a>(
    program: &'a Program,
    facts: &[Fact<'a>],
    last: &[VarId],
) -> Vec<Fact<'a>> {
    let (mut all, mut bound) = (Vec::new(), Vec::new());
    let mut provide = |all: &mut Vec<Fact<'a>>, uses: &[VarId], fact: Option<Fact<'a>>| {
        for &var in uses {
            if !bound.contains(&var) {
                bound.push(var);
                if let Binder::Parameter(def) = program[var].binder {
                    let mut fields = Vec::new();
                    program[def]
                        .parameters()
                        .iter()
                        .for_each(|it| of_fields(program, it, &mut fields));
                    all.extend(fields.into_iter().filter(|it| it.binds().contains(&var)));
                }
                all.push(Fact::Typed(var));
            }
        }
        all.extend(fact);
    };
    facts.iter().for_each(|&fact| provide(&mut all, &fact.uses(program), Some(fact)));
    provide(&mut all, last, None);
    all
}

fn of_statements<'a>(statements: &'a [Statement], facts: &mut Vec<Fact<'a>>) {
    facts.extend(statements.iter().map(|statement| match *statement {
        Statement::Condition(condition) => Fact::Condition(condition, true),
        Statement::Generator(ref pattern, source) => {
            Fact::Drawn { pattern, declared: None, written: Some(source) }
        }
    }));
}

fn of_prefix<'a>(program: &'a Program, prefix: &'a Prefix, facts: &mut Vec<Fact<'a>>) {
    let declared = declared_sets(program, prefix);
    let has_inputs = prefix.fields.iter().any(|field| field.pattern().is_some());
    if has_inputs && declared.as_ref().is_none_or(|sets| sets.contains(&None)) {
        facts.push(Fact::Event(prefix));
    }
    for (at, field) in prefix.fields.iter().enumerate() {
        if let Field::Input(pattern, written) = field {
            let declared = declared.as_ref().and_then(|sets| sets[at]);
            facts.push(Fact::Drawn { pattern, declared, written: *written });
            of_fields(program, pattern, facts);
        }
    }
    facts.extend(prefix.when.map(|condition| Fact::Condition(condition, true)));
}

/// The declared set of each part of a prefix, if each is one field, or is a constructor whose own fields follow.
fn declared_sets(program: &Program, prefix: &Prefix) -> Option<Vec<Option<ExprId>>> {
    let mut pending: Vec<_> = program[prefix.channel?].fields()?.iter().rev().copied().collect();
    let set_of = |field: &Field| {
        let set = pending.pop()?;
        let value = match *field {
            Field::Input(ref pattern, _) => {
                return fills(program, pattern, set).then_some(Some(set));
            }
            Field::Output(value) => value,
        };
        let of = program.type_of(value);
        match program[value].kind.definition().map(|def| &program[def].kind) {
            _ if is_one_of(program, &of, set) => Some(Some(set)),
            Some(DefKind::Constructor(_, sets)) if is_one_of(program, of.outcome(), set) => {
                pending.extend(sets.iter().rev());
                Some(None)
            }
            _ => None,
        }
    };
    let sets = prefix.fields.iter().map(set_of).collect::<Option<_>>()?;
    pending.is_empty().then_some(sets)
}

/// For `Con.x`: that `x` is in the set of that field.
fn of_fields<'a>(program: &'a Program, pattern: &'a Pattern, facts: &mut Vec<Fact<'a>>) {
    let mut pending = vec![pattern];
    while let Some(pattern) = pending.pop() {
        pending.extend(pattern.parts());
        if let Pattern::Dotted(_, parts) = pattern
            && let [Pattern::Name(_, def), parts @ ..] = &**parts
            && let DefKind::Constructor(_, sets) | DefKind::Channel(sets) = &program[*def].kind
            && parts.len() == sets.len()
            && parts.iter().zip(sets).all(|(part, &set)| fills(program, part, set))
        {
            let drawn =
                |(pattern, &set)| Fact::Drawn { pattern, declared: Some(set), written: None };
            facts.extend(parts.iter().zip(sets).map(drawn));
        }
    }
}

/// Whether a pattern stands for just one member of the set of a declared field.
fn fills(program: &Program, pattern: &Pattern, set: ExprId) -> bool {
    match *pattern {
        Pattern::Var(var) => is_one_of(program, &program.type_of_var(var), set),
        Pattern::Name(_, def) => is_one_of(program, &program.signature(def).1, set),
        Pattern::Dotted(..) | Pattern::Both(..) => false,
        _ => matches!(program.type_of(set), Type::Set(member) if !matches!(*member, Type::Dot(_))),
    }
}

fn is_one_of(program: &Program, of: &Type, set: ExprId) -> bool {
    matches!(program.type_of(set), Type::Set(member) if *member == *of)
}
