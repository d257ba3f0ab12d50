//! Printing the terms of the small steps.

use cspe_engine::{Engine, Relation};
use cspe_eval::{Closure, Piece, Printer, Role, Set, Value};
use cspe_model::{ExprId, Level, recurse};

use super::tree::{Form, Tree};

#[derive(Clone, Copy)]
struct Layout {
    indent: usize,
    width: usize,
}

const ONE_LINE: Layout = Layout { indent: 0, width: usize::MAX };
/// The column of operands, beside that of `[]`, `|||` and `;`.
const GUTTER: usize = 4;

enum Operand<'t> {
    Tree(&'t Tree),
    /// One that has not started, such as the right of `;`.
    Waiting(&'t Closure),
}

impl Tree {
    /// A term of at most `room` characters. What is wider than `width` gets a line for each operand.
    pub fn show(&self, engine: &Engine, width: usize, room: usize) -> Vec<Piece> {
        let mut printer = Printer::new(&engine.eval, room).evaluating();
        print(&mut printer, self, Layout { indent: 0, width }, Level::Open);
        printer.pieces
    }
}

fn level(tree: &Tree) -> Level {
    match tree.form() {
        Form::Hiding(..) => Level::Hide,
        Form::Parallel(..) | Form::Throw(..) | Form::Link(..) => Level::Parallel,
        Form::Internal(..) => Level::InternalChoice,
        Form::Choice(..) | Form::SharedChoice(..) => Level::Choice,
        Form::Interrupt(..) => Level::Interrupt,
        Form::Timeout(..) => Level::Timeout,
        Form::Sequence(..) => Level::Sequence,
        Form::Prefix(_) => Level::Prefix,
        Form::Stop
        | Form::Skip
        | Form::Fail(_)
        | Form::Lost
        | Form::Recursion(_)
        | Form::Renaming(..)
        | Form::Priority(..)
        | Form::Chase(..)
        | Form::Compression(..) => Level::Atom,
    }
}

/// Whether `inner` is the same associative operator as `outer`, and so needs no brackets in it.
fn continues(outer: &Tree, inner: &Tree) -> bool {
    match (outer.form(), inner.form()) {
        (Form::Choice(..), Form::Choice(..)) | (Form::Sequence(..), Form::Sequence(..)) => true,
        (Form::Parallel(_, ours, _), Form::Parallel(_, theirs, _)) => {
            ours.sets.len() < 2 && ours.sets == theirs.sets
        }
        _ => false,
    }
}

fn operands(tree: &Tree, most: usize) -> Vec<Operand<'_>> {
    let (mut found, mut pending) = (Vec::new(), vec![Operand::Tree(tree)]);
    let mut is_top = true;
    while let Some(operand) = pending.pop().filter(|_| found.len() < most) {
        let form = match operand {
            Operand::Tree(inner) if std::mem::take(&mut is_top) || continues(tree, inner) => {
                inner.form()
            }
            _ => &Form::Stop,
        };
        match form {
            Form::Choice(left, right)
            | Form::Parallel(left, _, right)
            | Form::Interrupt(left, _, _, right)
            | Form::SharedChoice(left, _, _, right)
            | Form::Link(left, _, _, right) => {
                pending.extend([Operand::Tree(right), Operand::Tree(left)])
            }
            Form::Sequence(left, _, Some(right)) if right.status().is_doomed() => {
                pending.extend([Operand::Tree(right), Operand::Tree(left)])
            }
            Form::Sequence(left, right, _)
            | Form::Throw(left, _, right)
            | Form::Timeout(left, _, right, _) => {
                pending.extend([Operand::Waiting(right), Operand::Tree(left)])
            }
            Form::Internal(_, branches, _) => {
                found.extend(branches.iter().take(most).map(Operand::Waiting))
            }
            Form::Stop
            | Form::Skip
            | Form::Fail(_)
            | Form::Lost
            | Form::Prefix(_)
            | Form::Recursion(_)
            | Form::Hiding(..)
            | Form::Renaming(..)
            | Form::Priority(..)
            | Form::Chase(..)
            | Form::Compression(..) => found.push(operand),
        }
    }
    found
}

fn print(printer: &mut Printer, tree: &Tree, layout: Layout, place: Level) {
    if printer.is_full() {
        return;
    }
    let has_brackets = level(tree) < place;
    printer.put(if has_brackets { "(" } else { "" });
    let layout = Layout { indent: layout.indent + usize::from(has_brackets), ..layout };
    recurse(|| bare(printer, tree, layout, place));
    printer.put(if has_brackets { ")" } else { "" });
}

/// A term without the brackets around it.
fn bare(printer: &mut Printer, tree: &Tree, layout: Layout, place: Level) {
    let infix = |printer: &mut Printer, operator: &str| compound(printer, tree, operator, layout);
    let call = |printer: &mut Printer, name: &str, body, more: &str| {
        around(printer, &format!("{name}("), (body, Level::Open), &format!("{more})"), layout)
    };
    match tree.form() {
        Form::Stop => printer.put("STOP"),
        Form::Skip => printer.put("SKIP"),
        Form::Lost => printer.marked(Role::Fail, None, |printer| printer.put("FAIL")),
        Form::Fail(fail) => {
            let span = Some(printer.evaluator.program[fail.expr].span);
            printer.marked(Role::Fail, span, |printer| printer.expr(fail.expr, &fail.env, place));
        }
        Form::Recursion(process) => waiting(printer, process.expr, process, place, layout),
        Form::Prefix(offer) => prefix(printer, offer, layout),
        Form::Choice(..) => infix(printer, "[]"),
        Form::Internal(..) => infix(printer, "|~|"),
        Form::Timeout(..) => infix(printer, "[>"),
        Form::Sequence(..) => infix(printer, ";"),
        Form::Throw(_, events, _) => infix(printer, &format!("[| {} |>", set(printer, events))),
        Form::Parallel(_, it, _) => match it.sets.as_slice() {
            [shared] => infix(printer, &format!("[| {} |]", set(printer, shared))),
            [ours, theirs] => {
                infix(printer, &format!("[ {} || {} ]", set(printer, ours), set(printer, theirs)))
            }
            _ => infix(printer, "|||"),
        },
        Form::SharedChoice(_, shared, ..) => {
            infix(printer, &format!("[+ {} +]", set(printer, shared)))
        }
        Form::Interrupt(_, shared, ..) if shared.is_plainly_empty() => infix(printer, "/\\"),
        Form::Interrupt(_, shared, ..) => {
            infix(printer, &format!("/+ {} +\\", set(printer, shared)))
        }
        Form::Link(_, links, ..) => infix(printer, &format!("[{}]", pairs(printer, links, "<->"))),
        Form::Hiding(body, hidden) => around(
            printer,
            "",
            (body, Level::Sequence),
            &format!(" \\ {}", set(printer, hidden)),
            layout,
        ),
        Form::Renaming(body, relation) => around(
            printer,
            "",
            (body, Level::Atom),
            &format!("[[{}]]", pairs(printer, relation, "<-")),
            layout,
        ),
        Form::Priority(body, _) => call(printer, "prioritise", body, ", …"),
        Form::Chase(body, _) => call(printer, "chase", body, ""),
        Form::Compression(body, how) => call(printer, how.name(), body, ""),
    }
}

fn prefix(printer: &mut Printer, offer: &Closure, layout: Layout) {
    let prefix = printer.evaluator.prefix_of(offer);
    printer.marked(Role::Active, Some(prefix.span), |printer| printer.prefix(prefix, &offer.env));
    printer.put(" -> ");
    waiting(printer, prefix.next, offer, Level::Prefix, layout);
}

/// A part that has not started. It gets a limited room, so that the parts after it have some.
fn waiting(printer: &mut Printer, expr: ExprId, within: &Closure, place: Level, layout: Layout) {
    let room = printer.room;
    let given = room.min(layout.width.saturating_mul(3).min(300));
    printer.room = given;
    printer.expr(expr, &within.env, place);
    printer.room = room - (given - printer.room);
}

/// An operator with one operand.
fn around(
    printer: &mut Printer,
    before: &str,
    (body, place): (&Tree, Level),
    after: &str,
    layout: Layout,
) {
    printer.marked(Role::Operator, None, |printer| printer.put(before));
    print(printer, body, Layout { indent: layout.indent + before.len(), ..layout }, place);
    printer.marked(Role::Operator, None, |printer| printer.put(after));
}

fn set(printer: &Printer, set: &Set) -> String {
    printer.evaluator.show_within(&Value::Set(set.clone()), cspe_syntax::limits::LINE_WIDTH)
}

fn pairs(printer: &Printer, relation: &Relation, arrow: &str) -> String {
    let mut own = Printer::new(printer.evaluator, cspe_syntax::limits::LINE_WIDTH);
    own.list("", relation.pairs(), "", |own, (from, to)| {
        own.event(from);
        own.put(&format!(" {arrow} "));
        own.event(to);
    });
    own.into_text()
}

fn fits(printer: &Printer, tree: &Tree, layout: Layout) -> bool {
    layout.width == usize::MAX || {
        let mut trial =
            Printer::new(printer.evaluator, layout.width.saturating_sub(layout.indent).max(32))
                .evaluating();
        print(&mut trial, tree, ONE_LINE, Level::Open);
        !trial.is_full()
    }
}

/// An operator between its operands.
fn compound(printer: &mut Printer, tree: &Tree, operator: &str, layout: Layout) {
    let is_flat = layout.indent > 16 * GUTTER || fits(printer, tree, layout);
    let indent = layout.indent;
    let inner = if is_flat { ONE_LINE } else { Layout { indent: indent + GUTTER, ..layout } };
    let place = match level(tree) {
        Level::Parallel if !is_flat => Level::Choice,
        Level::Sequence => Level::Prefix,
        _ => Level::Sequence,
    };
    let operator =
        |printer: &mut Printer| printer.marked(Role::Operator, None, |it| it.put(operator));
    for (position, operand) in operands(tree, printer.room).into_iter().enumerate() {
        match (position, is_flat) {
            (0, true) => {}
            (0, false) => printer.put(&" ".repeat(GUTTER)),
            (_, true) => {
                printer.put(" ");
                operator(printer);
                printer.put(" ");
            }
            (_, false) => {
                printer.put(&format!("\n{:indent$}", ""));
                let before = printer.room;
                operator(printer);
                match GUTTER.checked_sub(before - printer.room) {
                    Some(gap @ 1..) => printer.put(&" ".repeat(gap)),
                    _ => printer.put(&format!("\n{:1$}", "", indent + GUTTER)),
                }
            }
        }
        let is_aborted = tree.status().is_doomed()
            && match operand {
                Operand::Tree(part) => !part.status().is_doomed(),
                Operand::Waiting(_) => matches!(tree.form(), Form::Sequence(..) | Form::Throw(..)),
            };
        let role = if is_aborted { Role::Aborted } else { Role::Plain };
        printer.marked(role, None, |printer| match operand {
            Operand::Tree(part) => print(printer, part, inner, place),
            Operand::Waiting(part) => waiting(printer, part.expr, part, place, inner),
        });
    }
}
