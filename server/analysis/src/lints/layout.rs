//! `misleading-layout`: an operator that is laid out as if it were outside the `if` or the
//! replicated operator whose body takes it in.

use cspe_model::{
    Binder, Code, Diagnostic, Edit, ExprId, ExprKind, Fix, Item, ItemId, Program, Span, TextRange,
    TextSize, recurse,
};
use cspe_syntax::ast::Parts;
use cspe_syntax::{SyntaxKind as Kind, SyntaxNode};

use crate::limits::MOST_FOLLOWED;
use crate::tree;

/// An `if` or a replicated operator whose body starts on the line of its `else` or `@`.
struct Form {
    node: SyntaxNode,
    body: TextRange,
    /// Its column with the narrowest tabs and with the widest. Zero once it has had its warning.
    columns: [usize; 2],
}

struct Walk<'a> {
    program: &'a Program,
    item: &'a Item,
    forms: Vec<Form>,
    found: &'a mut Vec<Diagnostic>,
}

pub(super) fn check(program: &Program, item: ItemId, found: &mut Vec<Diagnostic>) {
    if columns_if_suspect(program, item).is_some() {
        for node in tree::declarations_at(program, program[item].span) {
            Walk { program, item: &program[item], forms: Vec::new(), found }.visit(&node, 0);
        }
    }
}

/// The columns at which an item starts, if it has a form that could mislead.
pub(super) fn columns_if_suspect(program: &Program, item: ItemId) -> Option<[usize; 2]> {
    let item = &program[item];
    let is_suspect = |id: ExprId| {
        matches!(program[id].kind, ExprKind::If(..) | ExprKind::Replicated(_))
            && tree::spans_lines(&program[item.span.file], program[id].span.range)
    };
    (!item.is_garbled && item.exprs().any(is_suspect)).then(|| columns(program, item.span))
}

/// The column at which `span` starts, with the narrowest tabs and with the widest.
pub(super) fn columns(program: &Program, span: Span) -> [usize; 2] {
    let source = &program[span.file];
    let start = source.lines.start(source.lines.line(span.start())).unwrap_or_default();
    let before = source.text[TextRange::new(start, span.start())].trim_start_matches('\u{feff}');
    let before = before.chars().take(MOST_FOLLOWED);
    [1, 8].map(|tab| {
        before.clone().fold(0, |at, c| if c == '\t' { at + tab - at % tab } else { at + 1 })
    })
}

impl Walk<'_> {
    fn line(&self, offset: TextSize) -> usize {
        self.program[self.item.span.file].lines.line(offset)
    }

    fn columns(&self, offset: TextSize) -> [usize; 2] {
        columns(self.program, self.item.span.with(TextRange::empty(offset)))
    }

    /// The forms from `outermost` on have `node` in their bodies with no brackets around it.
    fn visit(&mut self, node: &SyntaxNode, outermost: usize) {
        if self.line(node.text_range().start()) == self.line(node.text_range().end()) {
            return;
        }
        let body = match node.kind() {
            Kind::If => node.expression_after(Kind::ElseKw),
            Kind::Replicated | Kind::Let | Kind::PrefixChain => node.last_child(),
            _ => None,
        };
        let is_chain = node.kind() == Kind::Chain
            && node.child(Kind::Operator).is_some_and(|it| keeps_type(&it));
        let (depth, mut left_end) = (self.forms.len(), node.text_range().start());
        for child in node.children() {
            let is_body = body.as_ref() == Some(&child);
            if is_body {
                self.forms.extend(self.form(node, &child));
            }
            let is_operator = child.kind() == Kind::Operator;
            if is_chain
                && is_operator
                && self.line(left_end) < self.line(child.text_range().start())
            {
                self.check(&child, left_end, outermost);
            }
            let is_exposed = is_body || is_chain && !is_operator;
            recurse(|| self.visit(&child, if is_exposed { outermost } else { depth }));
            left_end = child.text_range().end();
        }
        self.forms.truncate(depth);
    }

    fn form(&self, node: &SyntaxNode, body: &SyntaxNode) -> Option<Form> {
        let keyword =
            node.token(Kind::ElseKw).or_else(|| node.token(Kind::At))?.text_range().start();
        if self.line(keyword) != self.line(body.text_range().start()) {
            return None;
        }
        // An `else if` that starts a line is read as one word.
        let (source, start) = (&self.program[self.item.span.file], node.text_range().start());
        let leader = tree::code_before(source, start)
            .filter(|it| it.kind() == Kind::ElseKw && node.kind() == Kind::If);
        let leader = leader.map(|it| it.text_range().start()).filter(|&at| {
            let earlier = tree::code_before(source, at).map(|it| self.line(it.text_range().end()));
            self.line(at) == self.line(start) && earlier < Some(self.line(at))
        });
        Some(Form {
            node: node.clone(),
            body: body.text_range(),
            columns: self.columns(leader.unwrap_or(start)),
        })
    }

    fn check(&mut self, operator: &SyntaxNode, left_end: TextSize, outermost: usize) {
        let [narrow, wide] = self.columns(operator.text_range().start());
        let is_misled = |form: &Form| narrow < form.columns[0] && wide < form.columns[1];
        let Some(at) = (outermost..self.forms.len()).find(|&at| is_misled(&self.forms[at])) else {
            return;
        };
        self.forms[at..].iter_mut().for_each(|form| form.columns = [0, 0]);
        let (form, span) = (&self.forms[at], self.item.span.with(operator.text_range()));
        let whole = form.node.text_range();
        let (name, part, effect) = match form.node.kind() {
            Kind::If => ("`if`", "`else` branch", "counts only when the condition is false"),
            _ => ("replicated operator", "body", "is repeated for each member of the set"),
        };
        let shown = self.program.excerpt(span);
        let message = format!(
            "this `{shown}` looks as if it followed the {name} above, but the {part} reaches as far right as it can, so what comes here {effect}; add brackets to say which you mean"
        );
        let body = span.with(TextRange::new(form.body.start(), left_end));
        let mut diagnostic = Diagnostic::new(Code::MisleadingLayout, span, message)
            .related(body, format!("the {part} does not end here"));
        if self.can_end_at(whole, left_end) {
            let range = TextRange::new(whole.start(), left_end);
            diagnostic.fixes.push(bracket(
                format!("End the {name} before `{shown}`, as the layout says"),
                span.with(range),
            ));
        }
        diagnostic.fixes.push(bracket(
            format!("Bracket the whole {part}, keeping the meaning"),
            span.with(self.forms.last().unwrap_or(form).body),
        ));
        self.found.push(diagnostic);
    }

    /// Whether the rest of `form` surely uses no name that a bracket at `end` would put out of scope.
    fn can_end_at(&self, form: TextRange, end: TextSize) -> bool {
        let program = self.program;
        let is_cut_off = |name: Span| name.start() < end && form.contains_range(name.range);
        let mut rest = self
            .item
            .exprs()
            .map(|id| &program[id])
            .filter(|it| end <= it.span.start() && form.contains_range(it.span.range));
        self.item.exprs().len() <= MOST_FOLLOWED
            && !rest.any(|expr| match expr.kind {
                ExprKind::Var(var) => {
                    let var = &program[var];
                    is_cut_off(var.span)
                        || var.binder == Binder::Input
                            && var.span.start() < end
                            && var.scope.range.end() == form.end()
                }
                ref kind => kind.definition().is_some_and(|def| {
                    program[def].scope.is_some() && is_cut_off(program[def].name_span)
                }),
            })
    }
}

/// Whether an operator gives what it takes, so that both readings make sense.
fn keeps_type(operator: &SyntaxNode) -> bool {
    use Kind::*;
    !matches!(tree::first_kind(operator), Some(Dot | Eq2 | Ne | Lt | Le | Gt | Ge))
}

fn bracket(title: String, span: Span) -> Fix {
    let insert =
        |at, text: &str| Edit { span: span.with(TextRange::empty(at)), text: text.to_owned() };
    Fix { title, edits: vec![insert(span.start(), "("), insert(span.range.end(), ")")] }
}
