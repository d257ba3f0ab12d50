use cspe_ide::editing;
use tower_lsp::lsp_types::*;

use super::context::Context;

pub fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend {
        token_types: editing::TOKEN_TYPES.iter().map(|&it| it.into()).collect(),
        token_modifiers: editing::TOKEN_MODIFIERS.iter().map(|&it| it.into()).collect(),
    }
}

pub fn answer(cx: &Context, range: Option<Range>) -> SemanticTokens {
    let tokens = editing::semantic_tokens(cx.analysis, cx.file, range.map(|it| cx.text_range(it)));
    let mut last = Position::default();
    let data = tokens.into_iter().map(|token| {
        let Range { start, end } = cx.range(token.range);
        let before = std::mem::replace(&mut last, start);
        SemanticToken {
            delta_line: start.line - before.line,
            delta_start: start.character
                - if start.line == before.line { before.character } else { 0 },
            length: end.character - start.character,
            token_type: token.kind,
            token_modifiers_bitset: token.modifiers,
        }
    });
    SemanticTokens { result_id: None, data: data.collect() }
}
