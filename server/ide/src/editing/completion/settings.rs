//! The settings of a `log` declaration.

use cspe_model::Setting;
use cspe_syntax::SyntaxKind::{FatArrow, Ident, LogRule, LogSetting, NameRef};
use cspe_syntax::SyntaxNode;
use cspe_syntax::ast::Parts;

use super::{Completion, CompletionKind, Site};

/// Those that the declaration lacks.
fn unset(log: &SyntaxNode) -> impl Iterator<Item = (Setting, Completion)> + use<> {
    let words = log.children_of(LogSetting).filter_map(|it| it.token(Ident));
    let set: Vec<_> = words.filter_map(|it| Setting::named(it.text())).collect();
    Setting::ALL.iter().filter(move |it| !set.contains(it)).map(|&it| {
        let example = format!("{} = {}", it.name(), it.example());
        let item = Completion::new(it.name(), CompletionKind::Keyword, example);
        (it, Completion { documentation: Some(it.meaning().to_owned()), ..item })
    })
}

impl Site<'_> {
    /// Before a setting's `=`.
    pub(super) fn settings_alone(&self) -> Option<Vec<Completion>> {
        let log = self.ancestor(0).filter(|it| it.kind() == LogSetting)?.parent()?;
        Some(unset(&log).map(|it| it.1).collect())
    }

    /// Where a rule may start as well.
    pub(super) fn settings_among_rules(&self) -> Option<Vec<Completion>> {
        self.ancestor(0).filter(|it| it.kind() == NameRef)?;
        let rule =
            self.ancestor(1).filter(|it| it.kind() == LogRule && it.token(FatArrow).is_none())?;
        let with_value = |(setting, item): (Setting, Completion)| {
            let value = match setting.example().strip_prefix("${") {
                Some(key) => format!("\\${{${{1:{key}\\}}"),
                None => format!("${{1:{}}}", setting.example()),
            };
            Completion { snippet: Some(format!("{} = {value}", setting.name())), ..item }
        };
        let is_first = rule.text_range().start() == self.span.start();
        Some(unset(&rule.parent().filter(|_| is_first)?).map(with_value).collect())
    }
}
