//! Lowering again only the items that an edit has touched.
//!
//! Lowering an item reads its own text, and of the others only what they *declare*: their names,
//! their kinds, and whether they take parameters or fields. So an edit that declares nothing new
//! needs only its own items lowered; `redeclare.rs` sees to one that does. The result is row for row what a fresh lowering gives, which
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
use super::window::{self, Turnover, Window};
use super::{Lowerer, garbled_declarations, hides_text, recovery, redeclare};
use crate::limits::MOST_ITEMS_REPLACED;
use crate::rows::{Rows, Table};
use crate::shift::{Moves, Renumbering, Shifted, Sliding};
use crate::versions::Former;
use crate::{
    DefKind, Diagnostic, FileId, Include, ItemId, Program, SourceFile, Span, TextSize, Version,
};

/// Why the whole program must be lowered again.
pub(crate) type Reason = &'static str;

/// The edit of one file.
struct Plan {
    moves: Moves,
    /// The items to lower again, each with its new text. Those of a module's instances share theirs.
    edited: Vec<(ItemId, Clauses)>,
    redeclared: Option<redeclare::Plan>,
}

pub(crate) struct Revision {
    pub lowered: Vec<ItemId>,
    /// Those that were lowered only because they spell a name that has come or gone.
    pub unedited: Vec<(ItemId, Former)>,
}

/// Makes `program` that of these files. On an error it has changed nothing.
pub(crate) fn revise(
    program: &mut Program,
    files: &[Arc<SourceFile>],
    includes: &[Include],
) -> Result<Revision, Reason> {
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
    let is_redeclared = plans.iter().any(|it| it.redeclared.is_some());
    require(plans.len() < 2 || !is_redeclared, "names have come or gone beside other edits")?;
    let mut plans = plans;
    let (mut edited, mut unedited) = (Vec::new(), Vec::new());
    plans.iter_mut().for_each(|it| edited.append(&mut it.edited));
    let users = plans.iter().flat_map(|it| &it.redeclared).flat_map(|it| &it.users);
    require(edited.len() + users.clone().count() <= MOST_ITEMS_REPLACED, "many items are edited")?;
    for &user in users {
        if edited.iter().all(|it| it.0 != user) {
            edited.push((user, text_of_user(program, user, files, &plans[0].moves)?));
            unedited.push((user, Former::of(program, user)));
        }
    }
    // The head of a section in a `let` reads other items, which must then be whole.
    let is_timed = |it: &(_, Clauses)| has_section(&it.1);
    require(!is_redeclared || !edited.iter().any(is_timed), "an edited item has a section")?;
    let growth = files.iter().zip(&program.files);
    let growth: usize =
        growth.map(|(new, old)| new.text.len().saturating_sub(old.text.len())).sum();
    let room = program.lowering.room_for_copies.checked_sub(growth * program.modules.len());
    let room = room.filter(|&it| it > 0 || program.modules.is_empty());
    program.lowering.room_for_copies = room.ok_or("instances are near their limit")?;

    (program.files, program.includes) = (files.to_vec(), includes.to_vec());
    plans.iter().for_each(|it| move_places(program, &it.moves));
    let mut lowered = Vec::new();
    if let Some(plan) = plans.pop().and_then(|it| it.redeclared) {
        let (declarations, by) = redeclare::apply(program, plan);
        edited.iter_mut().for_each(|it| it.0.shift(&by));
        unedited.iter_mut().for_each(|it| it.0.shift(&by));
        for declaration in declarations {
            lowered.push(declaration.item);
            lower_in_place(program, |_| declaration);
        }
    }
    for (item, clauses) in edited {
        lowered.push(item);
        lower_in_place(program, |lowerer| lowerer.declare_again(item, clauses));
    }
    Ok(Revision { lowered, unedited })
}

pub(super) fn require(holds: bool, reason: Reason) -> Result<(), Reason> {
    if holds { Ok(()) } else { Err(reason) }
}

fn plan(program: &Program, file: FileId, new: &SourceFile) -> Result<Plan, Reason> {
    let old = &program[file];
    require(hides_text(old) == hides_text(new), "a comment is left open")?;
    let (mut was_garbled, mut is_garbled) = (garbled_declarations(old), garbled_declarations(new));
    let declare_the_same = |before: &Clauses, after: &Clauses| {
        let declared = head(old, before, &was_garbled);
        declared.is_some() && declared == head(new, after, &is_garbled)
    };
    let Window { edited: pairs, turnover, moves } =
        window::compare(file, old, new, declare_the_same).ok_or("the sections have changed")?;
    let mut edited = Vec::new();
    for (before, after) in pairs {
        take_errors(&mut was_garbled, &before);
        take_errors(&mut is_garbled, &after);
        let span = Span { file, range: before.range() };
        let points_in = |it: &Diagnostic| {
            !span.contains(it.span) && it.related.iter().any(|it| span.contains(it.span))
        };
        let is_pointed_at = program.lowering.diagnostics.iter().any(points_in);
        require(!is_pointed_at, "the diagnostic of another item points into this one")?;
        for (item, _) in program.items().filter(|(_, it)| it.span == span) {
            require_alone(program, item)?;
            edited.push((item, after.clone()));
        }
    }
    if let Some(Turnover { removed, added, .. }) = &turnover {
        require(removed.len().max(added.len()) <= MOST_ITEMS_REPLACED, "many items are edited")?;
        require(!added.iter().any(has_section), "a new item has a section")?;
        removed.iter().for_each(|it| take_errors(&mut was_garbled, it));
        added.iter().for_each(|it| take_errors(&mut is_garbled, it));
    }
    let moved = was_garbled.into_iter().map(|start| moves.place(start));
    require(moved.eq(is_garbled), "a syntax error has moved to another declaration")?;
    let redeclared = turnover.map(|it| redeclare::plan(program, file, new, it)).transpose()?;
    Ok(Plan { moves, edited, redeclared })
}

fn require_alone(program: &Program, item: ItemId) -> Result<(), Reason> {
    let is_alone = !program.lowering.inspected.contains(&item)
        && program.globals_of(item).iter().all(|&def| !program[def].is_ambiguous);
    require(is_alone, "another item was lowered by this one's text")
}

fn has_section(clauses: &Clauses) -> bool {
    clauses.all().flat_map(SyntaxNode::descendants).any(|it| it.kind().is_section())
}

/// Where an item that is not edited stands in the new `files`, if it can be lowered by itself.
fn text_of_user(
    program: &Program,
    item: ItemId,
    files: &[Arc<SourceFile>],
    moves: &Moves,
) -> Result<Clauses, Reason> {
    require_alone(program, item)?;
    let mut span = program[item].span;
    span.shift(moves);
    let file = &files[span.file.0 as usize];
    let is_plain = |it: &Clauses| head(file, it, &garbled_declarations(file)).is_some();
    let clauses = window::declaration_at(file, span.range).filter(is_plain);
    clauses.ok_or("a name that has come or gone is in more than a body")
}

/// Takes these clauses out of a list of garbled declarations.
fn take_errors(garbled: &mut Vec<TextSize>, clauses: &Clauses) {
    garbled.retain(|&start| clauses.all().all(|it| it.text_range().start() != start));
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
fn head<'a>(file: &'a SourceFile, clauses: &Clauses, garbled: &[TextSize]) -> Option<Head<'a>> {
    let is_garbled = clauses.all().any(|it| garbled.contains(&it.text_range().start()));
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

pub(super) fn names(node: &SyntaxNode) -> impl Iterator<Item = SyntaxNode> {
    node.children_of(Kind::Name).take(match node.kind() {
        Kind::ChannelDecl => usize::MAX,
        Kind::AssertDecl | Kind::PrintDecl | Kind::Error => 0,
        _ => 1,
    })
}

fn move_places(program: &mut Program, moves: &Moves) {
    let Some(&last) = moves.steps.last() else { return };
    let moves = &Sliding { moves, last };
    let is_moved = |program: &Program, at: usize| {
        moves.moves.reaches(program.items[at].span) || program.lowering.items[at].reaches_outside
    };
    let mut end = 0;
    while let Some(start) = (end..program.items.len()).find(|&at| is_moved(program, at)) {
        end = start + (start..program.items.len()).take_while(|&at| is_moved(program, at)).count();
        program.items[start..end].iter_mut().for_each(|it| it.span.shift(moves));
        shift_rows(program, program.starts[start]..program.starts[end], moves);
        shift_declared(program, start..end, moves);
    }
    let declared = program.starts[0];
    program.mentions[..declared[Table::Mentions] as usize].shift(moves);
    program.lowering.diagnostics.shift(moves);
}

/// Shifts all but the diagnostics, which hold no ids, and may point anywhere.
pub(super) fn shift_rows(program: &mut Program, rows: Range<Rows>, by: &impl crate::shift::Shift) {
    let of = |table| rows.start.until(rows.end, table);
    program.exprs[of(Table::Exprs)].shift(by);
    if by.moves_variables() {
        program.free[of(Table::Exprs)].shift(by);
    }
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

fn lower_in_place(program: &mut Program, declare: impl FnOnce(&mut Lowerer) -> Declaration) {
    let (files, appended) = (program.files.clone(), Rows::of(program));
    let mut lowerer = Lowerer::new(program, &files);
    let declaration = declare(&mut lowerer);
    lowerer.enter(declaration.context);
    lowerer.in_item(declaration.item, |lowerer| lowerer.declaration(&declaration));
    lowerer.finish();
    take_place(program, declaration.item, appended);
}

/// The rows from `appended` on take the place of those of `item`.
pub(super) fn take_place(program: &mut Program, item: ItemId, appended: Rows) {
    let at = item.index();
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
    let moved = if later.by == Rows::default() { at + 1 } else { program.items.len() };
    program.starts[at + 1..=moved].iter_mut().for_each(|it| *it = it.plus(later.by));
    for (item, rows) in program.items[at..moved].iter_mut().zip(program.starts[at..].windows(2)) {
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
