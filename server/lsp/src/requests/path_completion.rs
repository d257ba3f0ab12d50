//! File names, in the string of an `include` or of an assertion's log.

use cspe_analysis::tree;
use cspe_files::is_spec;
use cspe_files::logs::runs;
use cspe_ide::editing::{Completion, CompletionKind, Completions, MOST_COMPLETIONS};
use cspe_model::{SourceFile, TextRange, TextSize};
use cspe_syntax::{SyntaxKind as Kind, quote, unquote};

#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Spec,
    Log,
}

/// `None` unless `offset` is in such a string.
pub fn paths(source: &SourceFile, offset: TextSize) -> Option<Completions> {
    let string = tree::token_before(source, offset).filter(|it| it.kind() == Kind::String)?;
    let start = string.text_range().start();
    let wanted = wanted_at(source, start)?;
    // This fails after the closing quote, and half way through an escape.
    let written = string.text().get(..(offset - start).into())?;
    let path = unquote(&format!("{written}\""))?;
    let (folder, typed) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
    let name_start = start + TextSize::of(&written[..written.rfind('/').unwrap_or(0) + 1]);

    let folder = source.path.parent()?.join(".").join(folder);
    let folders = if wanted == Wanted::Log { runs::expand(&folder) } else { vec![folder] };
    let entries = folders.iter().flat_map(|it| it.read_dir()).flatten();
    let mut found: Vec<_> = (entries.flatten())
        .filter_map(|entry| {
            let (name, path) = (entry.file_name().into_string().ok()?, entry.path());
            let is_folder = path.is_dir();
            let suits = is_folder || is_spec(&path) == (wanted == Wanted::Spec);
            let is_hidden = name.starts_with('.') && !typed.starts_with('.');
            (suits && !is_hidden && path != source.path).then_some((is_folder, name))
        })
        .collect();
    let is_incomplete = found.len() > MOST_COMPLETIONS;
    found.retain(|(_, name)| !is_incomplete || name.starts_with(typed));
    found.sort();
    found.dedup();
    let items = found.into_iter().take(MOST_COMPLETIONS).map(|(is_folder, name)| {
        let kind = if is_folder { CompletionKind::Folder } else { CompletionKind::File };
        let quoted = quote(&name);
        Completion::new(&quoted[1..quoted.len() - 1], kind, "")
    });
    let range = TextRange::new(name_start, offset);
    Some(Completions { range, items: items.collect(), is_incomplete })
}

/// It goes by the tokens before the string, since one that is still open breaks the tree.
fn wanted_at(source: &SourceFile, string: TextSize) -> Option<Wanted> {
    let before = std::iter::successors(tree::code_before(source, string), |token| {
        tree::code_before(source, token.text_range().start())
    });
    match before.take(4).map(|it| it.kind()).collect::<Vec<_>>()[..] {
        [Kind::IncludeKw, ..] => Some(Wanted::Spec),
        // `]: "run.log"`, or with a `log` declaration `]: Audit("run.log")`.
        [Kind::Colon, Kind::RBracket, ..]
        | [Kind::LParen, Kind::Ident, Kind::Colon, Kind::RBracket] => Some(Wanted::Log),
        _ => None,
    }
}
