use std::ops::Range;

use cspe_ide::editing;
use tower_lsp::lsp_types::*;

use super::context::Context;

pub fn answer(cx: &Context, at: Position) -> Option<SignatureHelp> {
    let found = editing::signature_help(cx.analysis, cx.file, cx.offset(at))?;
    let (label, parameters) = as_substrings(&found.label, &found.parameters);
    let parameters = (parameters.into_iter())
        .map(|it| ParameterInformation { label: ParameterLabel::Simple(it), documentation: None });
    let signature = SignatureInformation {
        label,
        parameters: Some(parameters.collect()),
        documentation: found.documentation.map(Documentation::String),
        active_parameter: None,
    };
    Some(SignatureHelp {
        signatures: vec![signature],
        active_signature: Some(0),
        active_parameter: Some(found.active as u32),
    })
}

/// Editors disagree on what an offset in a label counts, so each parameter is given as a text that
/// first occurs at its place. Where there is no such text, as in `open.Int.Int`, they are numbered.
fn as_substrings(label: &str, parameters: &[Range<usize>]) -> (String, Vec<String>) {
    let unique = |&Range { start, end }: &Range<usize>| {
        let space = usize::from(label[..start].ends_with(' '));
        let close = usize::from(label[end..].starts_with([',', ')']));
        let mut tries = [start..end, start - space..end, start - space..end + close].into_iter();
        let first = tries.find(|it| label.find(&label[it.clone()]) == Some(it.start))?;
        Some(label[first].to_owned())
    };
    if let Some(texts) = parameters.iter().map(unique).collect() {
        return (label.to_owned(), texts);
    }
    let subscript = |digit: u8| char::from_u32(u32::from('₀') + u32::from(digit - b'0'));
    let (mut numbered, mut texts, mut copied) = (String::new(), Vec::new(), 0);
    for (number, place) in (1..).zip(parameters) {
        let mut text = label[place.clone()].to_owned();
        text.extend(format!("{number}").bytes().filter_map(subscript));
        numbered.extend([&label[copied..place.start], &text]);
        texts.push(text);
        copied = place.end;
    }
    (numbered + &label[copied..], texts)
}
