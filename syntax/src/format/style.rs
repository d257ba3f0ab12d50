//! The style: for each kind of expression, its groups and the gaps between its parts.

use super::print::{Base, Page, To, When};
use super::stream::{Gap, Stream};
use crate::SyntaxKind::{self, *};
use crate::ast::Parts;
use crate::{SyntaxElement, SyntaxNode, line_breaks, recurse};

pub(super) const NONE: Gap = Gap::Spaces(0);
pub(super) const SPACE: Gap = Gap::Spaces(1);
pub(super) const LINE: Gap = Gap::Break(When::WithGroup, To::Inner, 1);
pub(super) const OUTER_LINE: Gap = Gap::Break(When::WithGroup, To::Base, 1);
pub(super) const FILL: Gap = Gap::Break(When::Fill, To::Inner, 1);
pub(super) const NEW_LINE: Gap = Gap::Break(When::Always, To::Inner, 1);
pub(super) const MARGIN: Base = Base::Margin(0);

/// Arithmetic has no spaces where it binds tighter than the marks around it: `c!x+1`, `{0..N-1}`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spacing {
    Loose,
    Tight,
}
use Spacing::{Loose, Tight};

pub(super) struct Style<'a> {
    pub text: &'a str,
    pub out: Stream<'a>,
}

pub(super) fn file(text: &str, root: &SyntaxNode, page: Page) -> Page {
    let mut style = Style { text, out: Stream::new(text, root, page) };
    style.declarations(&root.children().collect::<Vec<_>>(), NEW_LINE);
    style.out.finish()
}

pub(super) fn parts(node: &SyntaxNode) -> impl Iterator<Item = SyntaxElement> + use<> {
    node.children_with_tokens().filter(|part| !part.kind().is_trivia())
}

fn first_kind(node: &SyntaxNode) -> SyntaxKind {
    node.first_child_or_token().map_or(Error, |first| first.kind())
}

/// The gap before a body: brackets may open on the line of what leads up to them.
pub(super) fn before_body(body: SyntaxKind) -> Gap {
    match body {
        Paren
        | Tuple
        | Sequence
        | Set
        | Comprehension
        | SequenceComprehension
        | Productions
        | Map => Gap::Break(When::Hug, To::Inner, 1),
        _ => FILL,
    }
}

/// Whether the author broke the line on either side of `part`.
pub(super) fn is_at_line_break(part: &SyntaxElement) -> bool {
    let sides = [part.prev_sibling_or_token(), part.next_sibling_or_token()];
    let mut tokens = sides.into_iter().flatten().filter_map(SyntaxElement::into_token);
    tokens.any(|it| it.kind() == Whitespace && line_breaks(it.text()) > 0)
}

impl Style<'_> {
    /// The parts of `node`, with a gap chosen by the kinds on its two sides.
    pub(super) fn row(
        &mut self,
        node: &SyntaxNode,
        spacing: Spacing,
        gap: impl Fn(SyntaxKind, SyntaxKind) -> Gap,
    ) {
        let mut before = None;
        for part in parts(node) {
            if let Some(before) = before.replace(part.kind()) {
                self.out.gap(gap(before, part.kind()));
            }
            self.part(&part, spacing);
        }
    }

    pub(super) fn group(
        &mut self,
        node: &SyntaxNode,
        base: Base,
        spacing: Spacing,
        gap: impl Fn(SyntaxKind, SyntaxKind) -> Gap,
    ) {
        self.out.begin(base, 2);
        self.row(node, spacing, gap);
        self.out.end();
    }

    pub(super) fn part(&mut self, part: &SyntaxElement, spacing: Spacing) {
        match part.as_node() {
            Some(node) => recurse(|| self.node(node, spacing)),
            None => self.out.verbatim(part.text_range()),
        }
    }

    fn node(&mut self, node: &SyntaxNode, spacing: Spacing) {
        match node.kind() {
            Paren
            | Tuple
            | ArgList
            | ParamList
            | TuplePattern
            | Sequence
            | Set
            | Comprehension
            | SequenceComprehension
            | Productions
            | Map
            | Renaming => self.brackets(node),
            Range | SequenceRange => {
                let inside = Gap::Spaces(self.opens_like_comment().into());
                self.row(node, Tight, |before, after| match (before, after) {
                    (LBrace, _) | (_, RBrace) => inside,
                    (_, Statements) => SPACE,
                    _ => NONE,
                })
            }
            Call | Renamed | Alphabet | NameRef => self.row(node, Loose, |_, _| NONE),
            Constructor | LiteralPattern | QualifiedPattern | DotPattern | JoinPattern
            | BothPattern | NamedType | DotType => self.row(node, Tight, |_, _| NONE),
            SequencePattern | SetPattern | TupleType | SetType | SequenceType | Constraints => {
                self.row(node, Loose, |before, after| {
                    if before == Comma || after == FatArrow { SPACE } else { NONE }
                })
            }
            ArrowType | LogRule | LogSetting => {
                self.group(node, MARGIN, Loose, |before, after| match before {
                    Arrow | FatArrow | FatArrowStar | Eq => before_body(after),
                    _ => SPACE,
                })
            }
            FieldTypes | Input | Output => self.row(node, Tight, |_, _| NONE),
            Unary => {
                self.row(node, spacing, |before, _| if before == NotKw { SPACE } else { NONE })
            }
            Generator => {
                self.row(
                    node,
                    Loose,
                    |before, after| {
                        if before == Colon || after == Colon { NONE } else { SPACE }
                    },
                )
            }
            Operator | Guard | When | Pair | Constraint | MapType => {
                self.row(node, Loose, |_, after| if after == Comma { NONE } else { SPACE })
            }
            Statements => self.group(node, MARGIN, Loose, |before, after| match (before, after) {
                (_, Comma) => NONE,
                (Comma, _) => LINE,
                _ => SPACE,
            }),
            Property => self.row(node, Loose, |before, after| match (before, after) {
                (Ident, Ident | LBracket) | (Comma, _) => SPACE,
                (Colon, _) if after != LBracket => SPACE,
                _ => NONE,
            }),
            Prefix => self.group(node, MARGIN, Loose, |_, after| match after {
                Input | Output => NONE,
                When => FILL,
                _ => SPACE,
            }),
            PrefixChain => self.group(node, MARGIN, Loose, |_, after| before_body(after)),
            Replicated | Lambda => {
                self.group(node, Base::Here, Loose, |before, after| match (before, after) {
                    (_, Comma) => NONE,
                    (At, Alphabet) => SPACE,
                    (At | Alphabet, _) => before_body(after),
                    _ => SPACE,
                })
            }
            Chain => self.chain(node, spacing),
            If => self.conditional(node, Base::Here),
            Let => self.local_definitions(node),
            _ => self.out.verbatim(node.text_range()),
        }
    }

    /// Whether the `{` that comes next would start a comment if nothing stood between it and its `-`.
    fn opens_like_comment(&self) -> bool {
        let kinds =
            self.out.rest().iter().map(|(kind, _)| *kind).filter(|kind| *kind != Whitespace);
        let kinds: Vec<_> = kinds.skip_while(|kind| kind.is_comment()).take(4).collect();
        matches!(kinds[..], [LBrace, Minus, ..]) && !matches!(kinds[2..], [Int, ..] | [Ident, Dot2])
    }

    fn brackets(&mut self, node: &SyntaxNode) {
        let kind = node.kind();
        let inside = usize::from(matches!(kind, Productions | Map) || self.opens_like_comment());
        let is_opener = |it| matches!(it, LParen | LBrace | LBraceBar | Lt | LParenBar | LBracket2);
        let is_closer = |it| matches!(it, RParen | RBrace | BarRBrace | Gt | BarRParen | RBracket2);
        self.group(node, MARGIN, Loose, |before, after| match (before, after) {
            _ if is_opener(before) && is_closer(after) => Gap::Spaces(inside),
            _ if is_opener(before) => Gap::Break(When::WithGroup, To::Inner, inside),
            _ if is_closer(after) => Gap::Break(When::WithGroup, To::Base, inside),
            (_, Comma) => NONE,
            (Comma, _) if matches!(kind, Sequence | Set | Productions | ParamList) => FILL,
            _ => LINE,
        });
    }

    fn chain(&mut self, node: &SyntaxNode, spacing: Spacing) {
        let operators = || node.children_of(Operator);
        let is_broken = || operators().any(|it| is_at_line_break(&it.into()));
        let has_sets = || operators().any(|it| it.first_child().is_some());
        match operators().next().map_or(Error, |it| first_kind(&it)) {
            first if matches!(first, Backslash | Project) || has_sets() => {
                let line = if is_broken() { NEW_LINE } else { LINE };
                self.out.begin(MARGIN, 2);
                self.operands(parts(node), line, Self::operand_after_sets);
                self.out.end();
            }
            Box | Bar3 | Semi | InternalChoice | Interrupt | Timeout => {
                let width =
                    operators().next().map_or(0, |it| super::width(&self.text[it.text_range()]));
                self.alternatives(parts(node), width, is_broken());
            }
            Dot => self.row(node, Tight, |_, _| NONE),
            Plus | Minus | Caret | Star | Slash | Percent if spacing == Tight => {
                self.row(node, Tight, |_, _| NONE)
            }
            first => {
                let line = if matches!(first, AndKw | OrKw) { LINE } else { FILL };
                self.group(
                    node,
                    MARGIN,
                    Loose,
                    |_, after| if after == Operator { line } else { SPACE },
                )
            }
        }
    }

    /// The first operand, and then each operator after `line`, with its operand.
    fn operands(
        &mut self,
        mut parts: impl Iterator<Item = SyntaxElement>,
        line: Gap,
        operand: impl Fn(&mut Self, Option<&SyntaxElement>, &SyntaxElement),
    ) {
        parts.next().inspect(|first| operand(self, None, first));
        while let (Some(operator), Some(right)) = (parts.next(), parts.next()) {
            self.out.gap(line);
            operand(self, Some(&operator), &right);
        }
    }

    fn operand_after_sets(&mut self, operator: Option<&SyntaxElement>, operand: &SyntaxElement) {
        self.out.begin(MARGIN, 2);
        if let Some(operator) = operator {
            self.part(operator, Loose);
            self.out.gap(before_body(operand.kind()));
        }
        self.part(operand, Loose);
        self.out.end();
    }

    /// On one line, or with each operator starting a line and the operands in a column.
    /// An author's choice of the second stands.
    pub(super) fn alternatives(
        &mut self,
        parts: impl Iterator<Item = SyntaxElement>,
        width: usize,
        is_broken: bool,
    ) {
        self.out.begin(MARGIN, 0);
        self.out.hang(width + 1);
        self.operands(parts, if is_broken { NEW_LINE } else { LINE }, |this, operator, operand| {
            if let Some(operator) = operator {
                this.part(operator, Loose);
                this.out.gap(SPACE);
            }
            this.out.begin(Base::Margin(width + 1), 0);
            this.part(operand, Loose);
            this.out.end();
        });
        self.out.end();
    }

    fn conditional(&mut self, node: &SyntaxNode, base: Base) {
        self.out.begin(base, 2);
        let mut before = None;
        for part in parts(node) {
            match (before.replace(part.kind()), &part) {
                (Some(ElseKw), SyntaxElement::Node(inner)) if inner.kind() == If => {
                    self.out.gap(SPACE);
                    recurse(|| self.conditional(inner, Base::ElseIf));
                    continue;
                }
                (Some(ThenKw | ElseKw), _) => self.out.gap(before_body(part.kind())),
                (Some(_), _) if part.kind() == ElseKw => self.out.gap(OUTER_LINE),
                (Some(_), _) => self.out.gap(SPACE),
                (None, _) => {}
            }
            self.part(&part, Loose);
        }
        self.out.end();
    }
}
