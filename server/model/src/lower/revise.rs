//! Lowering again only the items that an edit has touched.
//!
//! Lowering an item reads its own text, and of the others only what they *declare*: their names,
//! their kinds, and whether they take parameters or fields. So an edit that declares nothing new
//! needs only its own items lowered. The result is row for row what a fresh lowering gives, which
//! is why nothing downstream knows of this module.
//!
//! Say `P = a -> Q` becomes `P = a -> b -> Q`, above `Q = STOP`:
//!
//! 1. The places behind the edit, all those of `Q`, move by five bytes.
//! 2. `P` is lowered as ever, by appending to the tables: five expressions, where it had three.
//! 3. Those rows take the place of the old three, and the ids in the rows of `Q` grow by two.

use std::ops::Range;
use std::sync::Arc;

use cspe_syntax::ast::Parts;
use cspe_syntax::{SyntaxKind as Kind, SyntaxNode};

use super::declare::Declaration;
use super::definitions::{self, Clauses};
use super::window::{self, Window};
use super::{Lowerer, garbled_declarations, hides_text, recovery};
use crate::limits::MOST_ITEMS_REPLACED;
use crate::rows::{Rows, Table};
use crate::shift::{Moves, Renumbering, Shifted};
use crate::{DefKind, Diagnostic, FileId, Include, ItemId, Program, SourceFile, Span, Version};

/// Why the whole program must be lowered again.
pub(crate) type Reason = &'static str;

/// The edit of one file, and for each of its edited declarations the items that are copies of it.
struct Plan {
    window: Window,
    items: Vec<Vec<ItemId>>,
}

/// Makes `program` that of these files, and gives the items that it lowered. On an error it has
/// changed nothing.
pub(crate) fn revise(
    program: &mut Program,
    files: &[Arc<SourceFile>],
    includes: &[Include],
) -> Result<Vec<ItemId>, Reason> {
    let target = |it: &Include| (it.span.file, it.file.clone());
    let has_same_files =
        program.files.iter().map(|it| &it.path).eq(files.iter().map(|it| &it.path))
            && program.includes.iter().map(target).eq(includes.iter().map(target));
    require(has_same_files, "it has other files")?;
    require(program.lowering.is_separable, "the lowering of one item looked into another")?;
    let changed = (0..).map(FileId).zip(program.files.iter().zip(files));
    let plans: Vec<_> = (changed.filter(|(_, (old, new))| !Arc::ptr_eq(old, new)))
        .map(|(file, (_, new))| plan(program, file, new))
        .collect::<Result<_, _>>()?;
    let count: usize = plans.iter().flat_map(|it| &it.items).map(Vec::len).sum();
    require(count <= MOST_ITEMS_REPLACED, "many items are edited")?;
    let growth = files.iter().zip(&program.files);
    let growth: usize =
        growth.map(|(new, old)| new.text.len().saturating_sub(old.text.len())).sum();
    let room = program.lowering.room_for_copies.checked_sub(growth * program.modules.len());
    let room = room.filter(|&it| it > 0 || program.modules.is_empty());
    program.lowering.room_for_copies = room.ok_or("instances are near their limit")?;

    (program.files, program.includes) = (files.to_vec(), includes.to_vec());
    plans.iter().for_each(|it| move_places(program, &it.window.moves));
    let mut lowered = Vec::new();
    for Plan { window, items } in plans {
        for ((_, clauses), copies) in window.edited.into_iter().zip(items) {
            copies.iter().for_each(|&item| replace(program, item, clauses.clone()));
            lowered.extend(copies);
        }
    }
    Ok(lowered)
}

fn require(holds: bool, reason: Reason) -> Result<(), Reason> {
    if holds { Ok(()) } else { Err(reason) }
}

fn plan(program: &Program, file: FileId, new: &SourceFile) -> Result<Plan, Reason> {
    let old = &program[file];
    require(hides_text(old) == hides_text(new), "a comment is left open")?;
    let window = window::compare(file, old, new).ok_or("declarations have come or gone")?;
    let (mut was_garbled, mut is_garbled) = (garbled_declarations(old), garbled_declarations(new));
    let mut items = Vec::new();
    for (before, after) in &window.edited {
        let declared = head(old, before, take_errors(&mut was_garbled, before));
        let is_same =
            declared.is_some() && declared == head(new, after, take_errors(&mut is_garbled, after));
        require(is_same, "something else is declared")?;
        let range = before.range();
        let copies = program.items().filter(|(_, it)| it.span.range == range);
        let copies: Vec<_> = copies.filter(|(_, it)| it.span.file == file).map(|it| it.0).collect();
        let is_alone = |item: &ItemId| {
            !program.lowering.inspected.contains(item)
                && program.globals_of(*item).iter().all(|&def| !program[def].is_ambiguous)
        };
        require(copies.iter().all(is_alone), "another item was lowered by this one's text")?;
        let is_inside = |span: Span| span.file == file && range.contains_range(span.range);
        let points_in = |it: &Diagnostic| {
            !is_inside(it.span) && it.related.iter().any(|related| is_inside(related.span))
        };
        let is_pointed_at = program.lowering.diagnostics.iter().any(points_in);
        require(!is_pointed_at, "the diagnostic of another item points into this one")?;
        items.push(copies);
    }
    let moved = was_garbled.into_iter().map(|start| window.moves.place(start));
    require(moved.eq(is_garbled), "a syntax error has moved to another declaration")?;
    Ok(Plan { window, items })
}

/// Takes these clauses out of a list of garbled declarations, and gives whether one was in it.
fn take_errors(garbled: &mut Vec<crate::TextSize>, clauses: &Clauses) -> bool {
    let count = garbled.len();
    garbled.retain(|&start| clauses.all().all(|it| it.text_range().start() != start));
    garbled.len() < count
}

/// All that the lowering of other items can know of a declaration.
#[derive(PartialEq)]
struct Head<'a> {
    kind: Kind,
    names: Vec<&'a str>,
    has_parameters: bool,
    fields: usize,
}

/// `None` for a declaration that is more than a head and a body, or whose names are in doubt.
fn head<'a>(file: &'a SourceFile, clauses: &Clauses, is_garbled: bool) -> Option<Head<'a>> {
    let node = &clauses.first;
    let names: Vec<_> = names(node).map(|it| &file.text[it.text_range()]).collect();
    let is_plain = match node.kind() {
        Kind::Definition => !names.is_empty() && !recovery::has_broken_head(node),
        Kind::NametypeDecl | Kind::SubtypeDecl | Kind::LogDecl => !names.is_empty(),
        Kind::ChannelDecl => !is_garbled,
        Kind::AssertDecl | Kind::PrintDecl => true,
        _ => false,
    };
    let may_declare_more =
        is_garbled && clauses.all().any(|it| !recovery::possible_names(it).is_empty());
    (is_plain && !may_declare_more).then(|| Head {
        kind: node.kind(),
        names,
        has_parameters: definitions::has_parameters(node),
        fields: node.children_of(Kind::FieldTypes).flat_map(|it| it.children()).count(),
    })
}

fn names(node: &SyntaxNode) -> impl Iterator<Item = SyntaxNode> {
    node.children_of(Kind::Name).take(match node.kind() {
        Kind::ChannelDecl => usize::MAX,
        Kind::AssertDecl | Kind::PrintDecl => 0,
        _ => 1,
    })
}

fn move_places(program: &mut Program, moves: &Moves) {
    if moves.steps.is_empty() {
        return;
    }
    for at in 0..program.items.len() {
        if moves.reaches(program.items[at].span) || program.lowering.items[at].reaches_outside {
            program.items[at].span.shift(moves);
            shift_rows(program, program.starts[at]..program.starts[at + 1], moves);
            shift_declared(program, at..at + 1, moves);
        }
    }
    let declared = program.starts[0];
    program.mentions[..declared[Table::Mentions] as usize].shift(moves);
    program.lowering.diagnostics.shift(moves);
}

/// Shifts all but the diagnostics, which hold no ids, and may point anywhere.
fn shift_rows(program: &mut Program, rows: Range<Rows>, by: &impl crate::shift::Shift) {
    let of = |table| rows.start.until(rows.end, table);
    program.exprs[of(Table::Exprs)].shift(by);
    program.free[of(Table::Exprs)].shift(by);
    program.vars[of(Table::Vars)].shift(by);
    program.defs[of(Table::Defs)].shift(by);
    program.mentions[of(Table::Mentions)].shift(by);
    program.annotations[of(Table::Annotations)].shift(by);
    program.assertions[of(Table::Assertions)].shift(by);
    program.prints[of(Table::Prints)].shift(by);
    program.lowering.loose_ends.unknown_names[of(Table::UnknownNames)].shift(by);
}

/// Shifts the definitions that these items declare.
fn shift_declared(program: &mut Program, items: Range<usize>, by: &impl crate::shift::Shift) {
    let declared = program.starts[0][Table::Defs] as usize;
    for globals in &mut program.globals_by_item[items] {
        for def in globals.iter().filter(|it| it.index() < declared) {
            program.defs[def.index()].shift(by);
        }
        globals.shift(by);
    }
}

fn replace(program: &mut Program, item: ItemId, clauses: Clauses) {
    let (at, appended) = (item.index(), Rows::of(program));
    let files = program.files.clone();
    let mut lowerer = Lowerer::new(program, &files);
    let declaration = lowerer.declare_again(item, clauses);
    lowerer.in_item(item, |lowerer| lowerer.declaration(&declaration));
    lowerer.finish();

    let (start, end, total) = (program.starts[at], program.starts[at + 1], Rows::of(program));
    let own = Renumbering { first: appended, by: start.minus(appended) };
    let later = Renumbering { first: end, by: total.minus(appended).minus(end.minus(start)) };
    shift_rows(program, appended..total, &own);
    shift_declared(program, at..at + 1, &own);
    if [Table::Exprs, Table::Vars, Table::Defs].iter().any(|&table| later.by[table] != 0) {
        shift_rows(program, end..appended, &later);
        shift_declared(program, at + 1..program.items.len(), &later);
        program.lowering.sections.shift(&later);
    }
    program.starts[at + 1..].iter_mut().for_each(|it| *it = it.plus(later.by));
    for (item, rows) in program.items[at..].iter_mut().zip(program.starts[at..].windows(2)) {
        item.exprs = rows[0][Table::Exprs]..rows[1][Table::Exprs];
    }

    let rows = |table| (start.until(end, table), appended[table] as usize);
    put_in_place(&mut program.exprs, rows(Table::Exprs));
    put_in_place(&mut program.free, rows(Table::Exprs));
    put_in_place(&mut program.parents, rows(Table::Exprs));
    put_in_place(&mut program.vars, rows(Table::Vars));
    put_in_place(&mut program.defs, rows(Table::Defs));
    put_in_place(&mut program.mentions, rows(Table::Mentions));
    put_in_place(&mut program.annotations, rows(Table::Annotations));
    put_in_place(&mut program.assertions, rows(Table::Assertions));
    put_in_place(&mut program.prints, rows(Table::Prints));
    put_in_place(&mut program.lowering.loose_ends.unknown_names, rows(Table::UnknownNames));
    put_in_place(&mut program.lowering.diagnostics, rows(Table::Diagnostics));
    program.types.resize(start..end, program.starts[at + 1]);
}

/// Replaces the `old` rows by those from `appended` on.
fn put_in_place<T>(table: &mut Vec<T>, (old, appended): (Range<usize>, usize)) {
    let new = table.split_off(appended);
    table.splice(old, new);
}

impl Lowerer<'_> {
    /// Gives an item its new text, and leaves it as the first pass would.
    fn declare_again(&mut self, item: ItemId, clauses: Clauses) -> Declaration {
        let context = self.program.lowering.items[item.index()].context;
        self.enter(context);
        let (span, garbled) = (self.span(clauses.range()), garbled_declarations(self.source));
        let is_garbled = clauses.all().any(|it| garbled.contains(&it.text_range().start()));
        let row = &mut self.program.items[item.index()];
        (row.span, row.is_garbled, row.has_error) = (span, is_garbled, is_garbled);
        row.version = Version::new();
        let defs = self.program.globals_by_item[item.index()].clone();
        for (def, name) in defs.iter().zip(names(&clauses.first)) {
            let def = &mut self.program.defs[def.index()];
            (def.span, def.name_span) = (span, span.with(name.text_range()));
            if let DefKind::Equation { .. } = def.kind {
                def.kind = definitions::pending(&clauses.first);
            }
        }
        Declaration::new(item, context, clauses, defs)
    }
}
