//! The rules and settings of a `log` declaration.

use cspe_syntax::ast::Parts;
use cspe_syntax::{SyntaxKind as Kind, SyntaxNode};

use super::Lowerer;
use crate::{Code, Diagnostic, ExprId, ExprKind, Log, LogRule, LogSetting, Setting, UnaryOp};

impl Lowerer<'_> {
    pub(super) fn log(&mut self, node: &SyntaxNode) -> Log {
        let mut log = Log::default();
        for part in node.children() {
            match part.kind() {
                Kind::LogRule => log.rules.push(self.log_rule(&part)),
                Kind::LogSetting => log.settings.push(self.log_setting(&part, &log)),
                _ => {}
            }
        }
        // A misspelt name may be the one that is lacking.
        let are_known = log.settings.iter().all(|it| it.name.is_some());
        for (given, needed) in
            [(Setting::Clock, Setting::Period), (Setting::Period, Setting::Clock)]
        {
            if let (Some(it), None, true) = (log.get(given), log.get(needed), are_known) {
                let (name, example) = (needed.name(), needed.example());
                let message =
                    format!("`{}` needs a `{name}`, as in `{name} = {example}`", given.name());
                self.error(Diagnostic::new(Code::Syntax, it.span, message));
            }
        }
        log
    }

    fn log_rule(&mut self, rule: &SyntaxNode) -> LogRule {
        let mut parts = rule.expressions();
        let condition = rule.token(Kind::ElseKw).is_none().then(|| self.part(parts.next(), rule));
        LogRule {
            condition,
            events: self.part(parts.next(), rule),
            span: self.span(rule.text_range()),
        }
    }

    fn log_setting(&mut self, node: &SyntaxNode, earlier: &Log) -> LogSetting {
        let value = self.part(node.expressions().next(), node);
        let span = self.span(node.text_range());
        let Some(word) = node.token(Kind::Ident) else {
            return LogSetting { name: None, value, span };
        };
        let (name, word_span) = (Setting::named(word.text()), self.span(word.text_range()));
        match name {
            None => {
                let names = || Setting::ALL.iter().map(|it| it.name());
                let all = names().map(|it| format!("`{it}`")).collect::<Vec<_>>().join(", ");
                let message =
                    format!("there is no setting `{}`; a `log` declaration has {all}", word.text());
                let fix = |it: Diagnostic, near| it.fix(format!("Write `{near}`"), word_span, near);
                let diagnostic = Diagnostic::new(Code::UnknownName, word_span, message);
                self.error(crate::nearest(word.text(), names()).into_iter().fold(diagnostic, fix));
            }
            Some(name) if earlier.get(name).is_some() => {
                let message = format!("`{}` is set twice; remove one", name.name());
                self.error(Diagnostic::new(Code::DuplicateDefinition, word_span, message));
            }
            Some(name) => {
                let mut tokens = node.descendants_with_tokens();
                let has_key = tokens.any(|it| it.kind() == Kind::Key);
                if let Some((code, message)) = self.misfit(name, value, has_key) {
                    self.error(Diagnostic::new(code, self.program[value].span, message));
                }
            }
        }
        LogSetting { name, value, span }
    }

    /// What is wrong with the form of a setting's value. Its type is checked later.
    fn misfit(&self, setting: Setting, value: ExprId, has_key: bool) -> Option<(Code, String)> {
        let (name, example) = (setting.name(), setting.example());
        let must_be = |what: &str| {
            Some((
                Code::TypeMismatch,
                format!("`{name}` must be {what}, as in `{name} = {example}`"),
            ))
        };
        let refusal = |millis: i64| Some((Code::Evaluation, setting.refusal(millis)?));
        match (setting, &self.program[value].kind) {
            (_, ExprKind::Error(_)) | (Setting::Time, _) => None,
            (Setting::Each | Setting::Source | Setting::Records, ExprKind::Key(_)) => None,
            (Setting::Each | Setting::Source | Setting::Records, _) => must_be("one key"),
            (Setting::Clock, ExprKind::Name(_)) => None,
            (Setting::Clock, _) => must_be("the name of a channel"),
            _ if has_key => must_be("the same for all records, so it can have no key"),
            (_, &ExprKind::Int(millis)) => refusal(millis),
            (_, &ExprKind::Unary(UnaryOp::Negate, inner)) => match self.program[inner].kind {
                ExprKind::Int(millis) => refusal(millis.saturating_neg()),
                _ => None,
            },
            _ => None,
        }
    }
}
