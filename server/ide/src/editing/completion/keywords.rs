//! Keywords and snippets.

use cspe_analysis::tree;
use cspe_model::Type;
use cspe_syntax::SyntaxKind::*;
use cspe_syntax::SyntaxNode;
use cspe_syntax::ast::Parts;

use super::{Completion, CompletionKind, Site};

/// The label, what it is, and its snippet.
type Form = (&'static str, &'static str, &'static str);

const DECLARATIONS: &[Form] = &[
    ("channel", "events, with or without fields", "channel ${1:name}"),
    (
        "datatype",
        "constructors, with or without fields",
        "datatype ${1:Name} = ${2:First} | ${3:Second}",
    ),
    ("nametype", "a named set", "nametype ${1:Name} = {${2:0}..${3:9}}"),
    ("include", "the declarations of another file", "include \"$1\""),
    ("assert", "a claim that is checked as you type", "assert $0"),
    ("subtype", "some of a datatype's values", "subtype ${1:Name} = ${2:First} | ${3:Second}"),
    ("print", "shows a value", "print $0"),
    ("module", "names of their own", "module ${1:Name}\nexports\n\t$0\nendmodule"),
    ("instance", "a module with its arguments", "instance ${1:Name} = ${2:Module}($0)"),
    ("transparent", "compression functions", "transparent ${1:normal}"),
    ("external", "FDR's other functions", "external ${1:prioritise}"),
    ("Timed", "processes that let tock pass", "Timed(\\\\ _ @ ${1:0}) {\n\t$0\n}"),
    ("log", "how records become events", "log ${1:Name} {\n\t\\${${2:key}\\} == \"$3\" => $0\n}"),
];
const DECLARATION_SNIPPETS: &[Form] = &[
    ("process", "Name = event -> Name", "${1:Name} = ${2:event} -> ${1:Name}"),
    ("assert has trace", "assert P :[has trace]: <…>", "assert ${1:P} :[has trace]: <$0>"),
    ("assert never fails", "assert P :[never fails]", "assert ${1:P} :[never fails]"),
    ("assert deadlock free", "assert P :[deadlock free]", "assert ${1:P} :[deadlock free]"),
    ("assert refinement", "assert Spec [T= P", "assert ${1:Spec} [T= ${2:P}"),
];
const PROPERTIES: &[(&str, &str, bool)] = &[
    ("has trace", "the process accepts this trace", true),
    ("terminates after", "the process can end after this trace", true),
    ("never fails", "no event leads to a FAIL", false),
    ("deadlock free", "the process can always go on, or end", false),
    ("divergence free", "the process never takes silent steps for ever", false),
    ("deterministic", "no event can be both accepted and refused", false),
    ("fails after", "a FAIL rejects the last event of this trace", true),
];
const OPEN_ENDED: &[Form] = &[
    ("if", "if … then … else …", "if ${1:condition} then $2 else $0"),
    ("let", "let … within …", "let ${1:name} = $2 within $0"),
];
const PROCESS_SNIPPETS: &[Form] = &[
    ("choice over a set", "[] x:S @ P", "([] ${1:x}:${2:S} @ $0)"),
    ("interleaving over a set", "||| x:S @ P", "(||| ${1:x}:${2:S} @ $0)"),
    ("internal choice over a set", "|~| x:S @ P", "(|~| ${1:x}:${2:S} @ $0)"),
    ("alphabetised parallel over a set", "|| x:S @ [A] P", "(|| ${1:x}:${2:S} @ [${3:A}] $0)"),
    ("sequence over a sequence", "; x:s @ P", "(; ${1:x}:${2:s} @ $0)"),
    ("parallel over a set", "[| E |] x:S @ P", "([| ${1:Events} |] ${2:x}:${3:S} @ $0)"),
];

fn forms(forms: &[Form], kind: CompletionKind) -> impl Iterator<Item = Completion> {
    forms.iter().map(move |&(label, detail, snippet)| Completion {
        snippet: Some(snippet.to_owned()),
        ..Completion::new(label, kind, detail)
    })
}

fn keyword(word: &str, detail: &str) -> Completion {
    Completion::new(word, CompletionKind::Keyword, detail)
}

pub(super) fn declarations() -> Vec<Completion> {
    forms(DECLARATIONS, CompletionKind::Keyword)
        .chain(forms(DECLARATION_SNIPPETS, CompletionKind::Snippet))
        .collect()
}

/// An assertion's properties, where `opening` of their `:[` is still to be written.
fn properties(opening: &str, is_closed: bool) -> Vec<Completion> {
    let property = |&(words, detail, takes_trace): &(&str, &str, bool)| match is_closed {
        true => keyword(words, detail),
        false => {
            let whole = format!("{opening}{words}]");
            Completion {
                snippet: takes_trace.then(|| format!("{whole}: <$0>")),
                ..keyword(&whole, detail)
            }
        }
    };
    PROPERTIES.iter().map(property).collect()
}

/// The constant processes.
pub(super) fn processes() -> [Completion; 3] {
    [
        keyword("STOP", "accepts no more events"),
        keyword("SKIP", "ends"),
        keyword("FAIL", "rejects the event that leads here"),
    ]
}

impl Site<'_> {
    /// The items of a place where no expression starts.
    pub(super) fn keywords_alone(&self) -> Option<Vec<Completion>> {
        let parent = self.ancestor(0)?;
        let declaration = tree::declaration_of(&self.token)?;
        let last = tree::code_before(self.source(), self.span.start());
        let before = self.kind_before();
        if declaration.text_range().start() == self.span.start() {
            let is_named = declaration.token(Eq).or(declaration.token(Colon2)).is_some();
            let holder = declaration
                .parent()
                .filter(|it| it.kind() == ModuleDecl && it.token(ExportsKw).is_none());
            let exports =
                holder.map(|_| keyword("exports", "the names below are seen outside the module"));
            return Some(if is_named {
                Vec::new()
            } else {
                exports.into_iter().chain(declarations()).collect()
            });
        }
        match parent.kind() {
            Property => Some(self.property_words(&parent)),
            _ if before == Some(Colon)
                && declaration.kind() == AssertDecl
                && self.follows_bare_colon(&declaration) =>
            {
                Some(properties("[", false))
            }
            Name | Constraint => Some(Vec::new()),
            Error
                if matches!(
                    before,
                    Some(Question | Dollar | ChannelKw | DatatypeKw | NametypeKw | IncludeKw)
                ) =>
            {
                Some(Vec::new())
            }
            _ if last.as_ref().is_some_and(tree::ends_operand) => {
                Some(self.continuations(&declaration))
            }
            _ => None,
        }
    }

    fn follows_bare_colon(&self, assertion: &SyntaxNode) -> bool {
        let property = assertion.children_of(Property).last();
        property.is_some_and(|it| {
            it.token(LBracket).is_none() && it.text_range().end() <= self.span.start()
        })
    }

    fn property_words(&self, property: &SyntaxNode) -> Vec<Completion> {
        let start = usize::from(property.text_range().start());
        let written =
            self.source().text[start..self.span.start().into()].trim_start_matches([':', '[', ' ']);
        let rest = |mut item: Completion| {
            item.label = item.label.strip_prefix(written).filter(|it| !it.is_empty())?.to_owned();
            item.snippet = item.snippet.and_then(|it| Some(it.strip_prefix(written)?.to_owned()));
            Some(item)
        };
        properties("", property.token(RBracket).is_some()).into_iter().filter_map(rest).collect()
    }

    /// What may follow a whole operand.
    fn continuations(&self, declaration: &SyntaxNode) -> Vec<Completion> {
        let last = tree::code_before(self.source(), self.span.start());
        let open = last.iter().flat_map(|token| token.parent_ancestors()).find_map(|node| {
            let lacks = |kind| node.token(kind).is_none();
            match node.kind() {
                If if lacks(ThenKw) => Some(keyword("then", "")),
                If if lacks(ElseKw) => Some(keyword("else", "")),
                Let if lacks(WithinKw) => Some(keyword("within", "")),
                Prefix if lacks(Arrow) && node.child(When).is_none() => {
                    Some(keyword("when", "a condition on what was bound"))
                }
                _ => None,
            }
        });
        match declaration.kind() {
            AssertDecl
                if open.is_none()
                    && declaration.child(Property).is_none()
                    && declaration.token(Refines).is_none() =>
            {
                properties(":[", false)
            }
            Definition | PatternDefinition | AssertDecl | PrintDecl | LogDecl => {
                open.into_iter().chain(["and", "or"].map(|it| keyword(it, ""))).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The keywords that can start an expression of this type.
    pub(super) fn starting_keywords(&self, expected: &Type, is_operand: bool) -> Vec<Completion> {
        let mut items = Vec::new();
        if matches!(expected, Type::Bool | Type::Unknown(_)) {
            items.extend(["true", "false"].map(|it| keyword(it, "Bool")));
        }
        let needs_brackets =
            |node: SyntaxNode| matches!(node.kind(), Input | Output | FieldTypes | Sequence);
        if !is_operand
            && self.kind_before() != Some(Dot)
            && !self.ancestor(1).is_some_and(needs_brackets)
        {
            items.extend(
                matches!(expected, Type::Bool | Type::Process | Type::Unknown(_))
                    .then(|| keyword("not", "")),
            );
            items.extend(forms(OPEN_ENDED, CompletionKind::Keyword));
            if self.may_be_process(expected) {
                items.extend(forms(PROCESS_SNIPPETS, CompletionKind::Snippet));
            }
        }
        items
    }
}
