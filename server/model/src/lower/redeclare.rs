//! Declaring and removing top-level names in a program that is already lowered.
//!
//! Only an item whose text has a name can have looked it up. So when `Foo = a -> STOP` is typed
//! between `P` and `Q`, it is enough to make room for one item and one definition before those of
//! `Q`, and to lower `Foo` and the items that spell `Foo`. As in `revise.rs`, the result is row for
//! row what a fresh lowering gives.
//!
//! That holds while the first pass makes nothing more of a declaration than its own names. So a clash,
//! a datatype (whose constructors change what patterns bind), a module and a section are left to
//! a fresh lowering.

use std::ops::Range;

use cspe_syntax::ast::Parts;
use cspe_syntax::{SyntaxKind as Kind, TextRange, TextSize};

use super::declare::Declaration;
use super::definitions::Clauses;
use super::revise::{self, Reason, require};
use super::window::Turnover;
use super::{Context, Lowerer, garbled_declarations, recovery, scope};
use crate::changes::Declares;
use crate::rows::{Rows, Table};
use crate::shift::{Redeclaration, Shifted};
use crate::{DefId, DefKind, FileId, ItemId, Program, SourceFile, Span};

/// Where the first pass stood when it had declared a file that is at the top level, and nowhere else.
#[derive(Clone, Copy, Debug)]
pub(super) struct FileEnd {
    pub file: FileId,
    pub items: usize,
    pub defs: usize,
}

pub(super) struct Plan {
    file: FileId,
    turnover: Turnover,
    /// Those that go. The new ones take their place.
    pub items: Range<usize>,
    defs: Range<usize>,
    /// The other items that spell a name which comes or goes.
    pub users: Vec<ItemId>,
}

pub(super) fn plan(
    program: &Program,
    file: FileId,
    new: &SourceFile,
    turnover: Turnover,
) -> Result<Plan, Reason> {
    let end = program.lowering.file_ends.iter().find(|it| it.file == file);
    let end = end.filter(|_| turnover.is_at_top).ok_or("a section declares something else")?;
    let Turnover { removed, added, .. } = &turnover;
    let is_plain = |it: &Clauses| {
        use Kind::*;
        let kind = it.first.kind();
        matches!(kind, Definition | ChannelDecl | NametypeDecl | SubtypeDecl)
            || matches!(kind, AssertDecl | PrintDecl | Error)
    };
    require(removed.iter().chain(added).all(is_plain), "what has come or gone is not plain")?;
    // Only a comparison of whole programs knows an item again in another place.
    let has_moved = |was: &Clauses| {
        added.iter().any(|is| program[file].text[was.range()] == new.text[is.range()])
    };
    require(!removed.iter().any(has_moved), "a declaration has moved")?;

    let is_behind = |span: Span| span.file == file && span.start() >= turnover.place;
    let first = program.items[..end.items].iter().position(|it| is_behind(it.span));
    let first = first.unwrap_or(end.items);
    let items = first..first + removed.len();
    let defs_before = |item| program.defs[..end.defs].partition_point(|it| it.item.index() < item);
    let defs = defs_before(items.start)..defs_before(items.end);

    let gone = program.defs[defs.clone()].iter();
    // The first pass has reported the clash, and that would stay even if all its sides went.
    require(!gone.clone().any(|it| it.is_ambiguous), "a name was declared twice")?;
    let gone = gone.map(|it| (it.name.as_str(), matches!(it.kind, DefKind::Opaque)));
    let garbled = garbled_declarations(new);
    let come: Vec<_> = added.iter().flat_map(|it| declared(new, it, &garbled)).collect();
    let is_repeated = |at: usize| come[..at].iter().any(|it| it.0 == come[at].0);
    require(come.len() <= crate::limits::MOST_ITEMS_REPLACED, "many names are declared")?;
    require(!(0..come.len()).any(is_repeated), "a name is declared twice")?;
    let mut names = Vec::new();
    for (name, is_guess) in gone.chain(come) {
        let stays = |def: &DefId| !defs.contains(&def.index());
        // A guess gives way to a real declaration, so it means nothing beside one.
        let real = program.global(name).filter(stays);
        if !(is_guess && real.is_some_and(|it| !matches!(program[it].kind, DefKind::Opaque))) {
            let declared = program.defs().take(program.starts[0][Table::Defs] as usize);
            let mut others = declared.filter(|it| it.1.name == name && stays(&it.0));
            require(others.next().is_none(), "a name is declared twice")?;
            names.push(name);
        }
    }
    // A `Timed` section looks up `tock` without spelling it.
    names.extend(names.contains(&"tock").then_some("Timed"));
    let mut users = spelling(program, &names);
    users.retain(|it| !items.contains(&it.index()));
    Ok(Plan { file, turnover, items, defs, users })
}

/// The names that the first pass gives a plain declaration, and whether each is only a guess.
fn declared<'a>(
    file: &'a SourceFile,
    clauses: &Clauses,
    garbled: &[TextSize],
) -> Vec<(&'a str, bool)> {
    let node = &clauses.first;
    let is_garbled = clauses.all().any(|it| garbled.contains(&it.text_range().start()));
    let is_guess = is_garbled && node.kind() == Kind::Definition && node.token(Kind::Eq).is_none();
    let written = revise::names(node).map(|it| (&file.text[it.text_range()], is_guess));
    let possible = clauses.all().filter(|_| is_garbled).flat_map(recovery::possible_names);
    let possible = possible.map(|it| &file.text[it]).filter(|it| scope::builtin(it).is_none());
    written.chain(possible.map(|it| (it, true))).collect()
}

/// The items in whose text one of `names` may be a word.
fn spelling(program: &Program, names: &[&str]) -> Vec<ItemId> {
    let mut places = Vec::new();
    for ((file, source), name) in program.files().flat_map(|it| names.iter().map(move |n| (it, n)))
    {
        let text = source.text.as_bytes();
        let is_word = |&at: &usize| {
            !text[..at].last().is_some_and(u8::is_ascii_alphabetic)
                && !text.get(at + name.len()).is_some_and(u8::is_ascii_alphanumeric)
        };
        let found = memchr::memmem::find_iter(text, name).filter(is_word);
        places.extend(found.map(|at| (file, TextSize::new(at as u32))));
    }
    places.sort_unstable();
    let has_one = |span: Span| {
        let next = places.get(places.partition_point(|&it| it < (span.file, span.start())));
        next.is_some_and(|&(file, at)| span.contains(Span { file, range: TextRange::empty(at) }))
    };
    program.items().filter(|it| has_one(it.1.span)).map(|it| it.0).collect()
}

/// Leaves the new items as the first pass would, and gives them with the change of the others' ids.
/// The users still name what is gone, until they are lowered again.
pub(super) fn apply(program: &mut Program, plan: Plan) -> (Vec<Declaration>, Redeclaration) {
    let Plan { file, turnover, items, defs, .. } = plan;
    for (item, was) in items.clone().zip(&turnover.removed) {
        revise::take_place(program, ItemId(item as u32), Rows::of(program));
        if program.items[item].is_garbled {
            program.lowering.loose_ends.count_gaps(&was.first, -1);
        }
    }
    defs.clone().for_each(|def| program.remove_global(DefId(def as u32)));

    // The first pass appends, so its rows are taken off the ends of the tables and put in place.
    let (files, ends) = (program.files.clone(), (program.items.len(), program.defs.len()));
    let (mut lowerer, mut declarations) = (Lowerer::new(program, &files), Vec::new());
    let garbled = garbled_declarations(&files[file.0 as usize]);
    lowerer.garbled.extend(garbled.into_iter().map(|start| (file, start)));
    lowerer.enter(Context::top(file));
    turnover.added.into_iter().for_each(|it| lowerer.declare(it, &mut declarations));
    lowerer.finish();
    let (mut new_items, mut new_defs) =
        (program.items.split_off(ends.0), program.defs.split_off(ends.1));
    let lowered = program.lowering.items.split_off(ends.0);
    let own = Redeclaration::moving(ends, (items.start, defs.start));
    new_defs.shift(&own);
    declarations.iter_mut().for_each(|it| it.shift(&own));

    let others = Redeclaration::moving(
        (items.end, defs.end),
        (items.start + new_items.len(), defs.start + new_defs.len()),
    );
    renumber(program, &others);
    program.types.redeclare(items.clone(), defs.clone(), &others);
    program.dependencies.redeclare(items.clone(), &others);
    for end in program.lowering.file_ends.iter_mut().skip_while(|it| it.file != file) {
        end.items = end.items + new_items.len() - items.len();
        end.defs = end.defs + new_defs.len() - defs.len();
    }
    let start = program.starts[items.start];
    program.starts.splice(items.clone(), declarations.iter().map(|_| start));
    new_items.iter_mut().for_each(|it| it.exprs = start[Table::Exprs]..start[Table::Exprs]);
    let growth = Rows::only(Table::Defs, (new_defs.len() as u32).wrapping_sub(defs.len() as u32));
    program.starts.iter_mut().for_each(|it| *it = it.plus(growth));
    let made = (defs.start..defs.start + new_defs.len()).map(|it| DefId(it as u32));
    program.items.splice(items.clone(), new_items);
    program.lowering.items.splice(items.clone(), lowered);
    program.defs.splice(defs, new_defs);

    let of_item = |item| made.clone().filter(|&def| program[def].item == item).collect();
    let globals: Vec<_> = declarations.iter().map(|it| of_item(it.item)).collect();
    program.globals_by_item.splice(items, globals);
    for &Declaration { item, .. } in &declarations {
        let first = program.globals_of(item).first().map(|&def| Declares::of(&program[def].kind));
        program.items[item.index()].declares = first.unwrap_or(Declares::Other);
    }
    made.for_each(|def| _ = program.add_global(def));
    (declarations, others)
}

/// Shifts every id of an item or a definition that lowering has written down.
fn renumber(program: &mut Program, by: &Redeclaration) {
    revise::shift_rows(program, Rows::default()..Rows::of(program), by);
    program.globals_by_item.shift(by);
    program.globals.iter_mut().for_each(|def| def.shift(by));
    program.modules.shift(by);
    let moved = |(mut def, module): (DefId, _)| {
        def.shift(by);
        (def, module)
    };
    program.module_defs = program.module_defs.drain().map(moved).collect();
    // An item that is gone leaves the id of a neighbour here, which is then only looked at again.
    program.recursive.shift(by);
    let count = by.items_after(program.items.len());
    program.recursive.retain(|it| it.index() < count);
    program.lowering.inspected.shift(by);
    program.lowering.sections.shift(by);
    program.lowering.timed_defs.shift(by);
}
