use cspe_files::logs::Files;
use cspe_ide::hover::{Link, hover_with};
use cspe_ide::logs::{rule_hover, setting_hover};
use tower_lsp::lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind, Position};

use super::context::Context;
use super::session::{COMMAND, Session};
use crate::checks::Standing;

pub fn answer(cx: &Context, standings: &[Standing], at: Position) -> Option<Hover> {
    crate::work::panic_if_asked("CSPE_PANIC_IN_HOVER", cx.text());
    let reports: Vec<_> = standings.iter().filter_map(|it| it.report.as_deref()).collect();
    let link =
        |session: &cspe_ide::simulator::Session| command_link(&Session::new(cx, session.clone()));
    let link = cx.offered.command_links.then_some::<Link>(&link);
    let offset = cx.offset(at);
    let own = hover_with(cx.analysis, cx.file, offset, &reports, link, cx.cancel);
    let rule = rule_hover(cx.analysis, cx.file, offset, &Files::new(|_, _| {}), cx.cancel);
    let rule = rule.or_else(|| setting_hover(cx.analysis, cx.file, offset));
    let own = own.map(|it| (it.span, it.markdown, it.plain));
    let parts: Vec<_> =
        own.into_iter().chain(rule.map(|it| (it.span, it.markdown, it.plain))).collect();
    let range = Some(cx.range(parts.first()?.0.range));
    let (kind, texts): (_, Vec<&str>) = match cx.offered.markdown_hover {
        true => (MarkupKind::Markdown, parts.iter().map(|it| it.1.as_str()).collect()),
        false => (MarkupKind::PlainText, parts.iter().map(|it| it.2.as_str()).collect()),
    };
    let contents = MarkupContent { kind, value: texts.join("\n\n") };
    Some(Hover { contents: HoverContents::Markup(contents), range })
}

/// Only letters and digits are left as they are, so no event can end the link or be read as Markdown.
fn command_link(session: &Session) -> String {
    let encode = |byte: u8| match byte.is_ascii_alphanumeric() {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    // VS Code decodes the arguments twice.
    let arguments = serde_json::json!([session]).to_string().replace('%', "\\u0025");
    format!("command:{COMMAND}?{}", arguments.bytes().map(encode).collect::<String>())
}
