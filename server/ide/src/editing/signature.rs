//! Signature help, for the arguments of a call and the fields of an event.

use std::ops::Range;

use cspe_analysis::Analysis;
use cspe_analysis::locate::{Symbol, documentation, pattern_text, symbol_at};
use cspe_model::{DefId, DefKind, ExprKind, FileId, Pattern, Program, TextSize, Type};

use super::slots::{Slot, declared_fields, field_at, slots};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    /// Such as `Count(n: Int) : Process` or `open.Int.{0..9}`.
    pub label: String,
    /// Byte ranges of the label.
    pub parameters: Vec<Range<usize>>,
    /// The parameter at the cursor. It is past the last where too many are written.
    pub active: usize,
    pub documentation: Option<String>,
}

/// The signature of the innermost call or event that `offset` is in.
pub fn signature_help(analysis: &Analysis, file: FileId, offset: TextSize) -> Option<Signature> {
    let program = &analysis.program;
    // Looking a name up reads the whole declaration, so only the nearest few are tried.
    slots(&program[file], offset).take(4).find_map(|slot| {
        let (symbol, name, list, index) = match slot {
            Slot::Argument { name, list, index } => {
                let (symbol, name) = symbol_at(program, file, name)?;
                (symbol, name, Some(list), index)
            }
            Slot::Field(names) => {
                let (symbol, name, index) = field_at(program, file, &names)?;
                (symbol, name, None, index)
            }
        };
        let mut signature = Signature {
            label: program.text(name).to_owned(),
            parameters: Vec::new(),
            active: index,
            documentation: documentation(program, symbol),
        };
        let Some(list) = list else {
            signature
                .add([".", ".", ""], &Some(fields(program, symbol)).filter(|it| !it.is_empty())?);
            return Some(signature);
        };
        let (lists, result) = parameters(program, symbol);
        let is_past = index >= lists.get(list)?.len();
        signature.active +=
            lists[..if is_past { lists.len() } else { list }].iter().map(Vec::len).sum::<usize>();
        lists.iter().for_each(|parts| signature.add(["(", ", ", ")"], parts));
        signature.label.extend(result.map(|it| format!(" : {}", it.display(program))));
        Some(signature)
    })
}

impl Signature {
    /// Adds some parts, with what stands before, between and after them.
    fn add(&mut self, [open, separator, close]: [&str; 3], parts: &[String]) {
        self.label += open;
        for (index, part) in parts.iter().enumerate() {
            self.label += if index == 0 { "" } else { separator };
            self.parameters.push(self.label.len()..self.label.len() + part.len());
            self.label += part;
        }
        self.label += close;
    }
}

fn fields(program: &Program, symbol: Symbol) -> Vec<String> {
    let by_type = |of: Type| of.fields().iter().map(|field| field.display(program)).collect();
    match (declared_fields(program, symbol), symbol) {
        (Some(sets), _) => sets.iter().map(|&set| program.excerpt(program[set].span)).collect(),
        (_, Symbol::Def(def)) => by_type(program.signature(def).1),
        (_, Symbol::Var(var)) => by_type(program.type_of_var(var)),
        (_, Symbol::Builtin(_)) => Vec::new(),
    }
}

/// Each list of parameters, and the type of the result.
fn parameters(program: &Program, symbol: Symbol) -> (Vec<Vec<String>>, Option<Type>) {
    let (mut of, written) = match symbol {
        Symbol::Builtin(builtin) => {
            let list = builtin.parameters().iter().map(|it| it.to_string()).collect::<Vec<_>>();
            return (Vec::from_iter(Some(list).filter(|it| !it.is_empty())), None);
        }
        Symbol::Var(var) => (program.type_of_var(var), Vec::new()),
        Symbol::Def(def) => match (program.signature(def), &program[def].kind) {
            ((types, result), DefKind::Equation { parameters: Some(_), .. }) => {
                (Type::Function(types, result.into()), parameter_lists(program, def))
            }
            ((_, of), _) => (of, parameter_lists(program, def)),
        },
    };
    let mut lists = Vec::new();
    while let Type::Function(types, result) = of {
        let patterns = written.get(lists.len()).copied().unwrap_or_default();
        let typed = |(index, of): (usize, &Type)| match patterns.get(index) {
            Some(pattern) => format!("{}: {}", pattern_text(program, pattern), of.display(program)),
            None => of.display(program),
        };
        lists.push(types.iter().enumerate().map(typed).collect());
        of = *result;
    }
    (lists, Some(of))
}

/// Those of a curried definition, or of a constant that is a lambda.
pub(super) fn parameter_lists(program: &Program, def: DefId) -> Vec<&[Pattern]> {
    let inner = |&def: &DefId| match program[program[def].body()?].kind {
        ExprKind::Lambda(inner) => Some(inner),
        _ => None,
    };
    let list = |def: DefId| match &program[def].kind {
        DefKind::Equation { parameters, .. } => parameters.as_deref(),
        _ => None,
    };
    std::iter::successors(Some(def), inner).filter_map(list).collect()
}
