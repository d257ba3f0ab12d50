//! Literals, operator chains, and the choice among the other forms.

use std::iter::Peekable;

use cspe_syntax::ast::Parts;
use cspe_syntax::{SyntaxKind as Kind, SyntaxNode, TextRange, TextSize};

use super::{Lowerer, first_kind, first_range};
use crate::{BinaryOp, Code, ExprId, ExprKind, Ids, UnaryOp, Wrapper, recurse};

impl Lowerer<'_> {
    pub(super) fn expression(&mut self, node: &SyntaxNode) -> ExprId {
        recurse(|| match node.kind() {
            _ if self.is_name(node) => self.name(node, None, node.text_range()),
            Kind::Call => self.call(node),
            Kind::Paren => self.part(node.expressions().next(), node),
            Kind::Chain => self.chain(node),
            Kind::Renamed => self.renamed(node),
            Kind::PrefixChain => self.scoped(|this| this.prefix_chain(node)),
            Kind::Replicated => self.scoped(|this| this.replicated(node)),
            _ => {
                let kind = self.compound(node);
                // What gathers the ranges of a comprehension has no name in the text.
                let is_made = matches!(kind, ExprKind::Builtin(..));
                match is_made {
                    true => self.made(kind, node.text_range()),
                    false => self.push(kind, node.text_range(), first_range(node)),
                }
            }
        })
    }

    pub(super) fn all(&mut self, parent: &SyntaxNode) -> Ids<ExprId> {
        parent.expressions().map(|part| self.expression(&part)).collect()
    }

    fn compound(&mut self, node: &SyntaxNode) -> ExprKind {
        match node.kind() {
            Kind::Literal => self.literal(first_kind(node), node.text_range(), ""),
            Kind::Tuple => ExprKind::Tuple(self.all(node)),
            Kind::Sequence => ExprKind::Sequence(self.all(node)),
            Kind::Set => ExprKind::Set(self.all(node)),
            Kind::Map => ExprKind::Map(self.pair_parts(node)),
            Kind::Range | Kind::SequenceRange => self.scoped(|this| this.range(node)),
            Kind::Comprehension | Kind::SequenceComprehension | Kind::Productions => {
                self.scoped(|this| this.comprehension(node))
            }
            Kind::Unary => self.unary(node),
            Kind::If => {
                let parts = [Kind::IfKw, Kind::ThenKw, Kind::ElseKw];
                let [condition, yes, no] =
                    parts.map(|keyword| self.part(node.expression_after(keyword), node));
                ExprKind::If(condition, yes, no)
            }
            Kind::Let => self.local_definitions(node),
            Kind::Lambda => self.lambda(node),
            _ => ExprKind::Error(self.all(node)),
        }
    }

    fn unary(&mut self, node: &SyntaxNode) -> ExprKind {
        let operator = match first_kind(node) {
            Kind::Minus => UnaryOp::Negate,
            Kind::Hash => UnaryOp::Length,
            _ => UnaryOp::Not,
        };
        match node.expressions().next() {
            // The least integer has no positive twin.
            Some(digits) if operator == UnaryOp::Negate && first_kind(&digits) == Kind::Int => {
                self.literal(Kind::Int, digits.text_range(), "-")
            }
            operand => ExprKind::Unary(operator, self.part(operand, node)),
        }
    }

    pub(super) fn literal(&mut self, token: Kind, range: TextRange, sign: &str) -> ExprKind {
        let text = self.text(range);
        match token {
            Kind::StopKw if self.tock().is_some() => self.idle("TSTOP", range),
            Kind::SkipKw if self.tock().is_some() => self.idle("TSKIP", range),
            Kind::StopKw => ExprKind::Stop,
            Kind::SkipKw => ExprKind::Skip,
            Kind::FailKw => ExprKind::Fail(Ids::default()),
            Kind::TrueKw => ExprKind::Bool(true),
            Kind::FalseKw => ExprKind::Bool(false),
            Kind::String => ExprKind::String(crate::unquote(text).unwrap_or_default().into()),
            Kind::Char => ExprKind::Char(cspe_syntax::unquote_char(text).unwrap_or_default()),
            Kind::Key => ExprKind::Key(text[2..].trim_end_matches('}').to_owned().into()),
            _ => match [sign, text].concat().parse() {
                Ok(number) if self.program.dialect.has_integer(number) => ExprKind::Int(number),
                _ => {
                    let bits = self.program.dialect.bits();
                    let largest = i64::MAX >> (i64::BITS - bits);
                    let message = format!(
                        "this integer does not fit in {bits} bits; the largest is {largest}"
                    );
                    self.error_at(Code::Syntax, range, message);
                    ExprKind::Error(Ids::default())
                }
            },
        }
    }

    /// A flat chain, grouped to the left.
    fn chain(&mut self, node: &SyntaxNode) -> ExprId {
        let mut parts = node.children().peekable();
        let first = parts.next_if(is_operand);
        self.chain_from(first, node.text_range().start(), &mut parts, node)
    }

    /// The rest of a chain, which starts with `first` at `start`.
    fn chain_from(
        &mut self,
        first: Option<SyntaxNode>,
        start: TextSize,
        parts: &mut Peekable<impl Iterator<Item = SyntaxNode>>,
        chain: &SyntaxNode,
    ) -> ExprId {
        let mut left = match self.negated_product(first.as_ref(), parts, chain) {
            Some(whole) => whole,
            None => self.part(first, chain),
        };
        while let Some(operator) = parts.next() {
            let token = first_kind(&operator);
            let on_processes = self.process_operator(&operator);
            let operand = parts.next_if(is_operand);
            let (right, end) = match self.negated_product(operand.as_ref(), parts, chain) {
                Some(rest) => (rest, chain.text_range().end()),
                None => {
                    let end = operand.as_ref().unwrap_or(&operator).text_range().end();
                    (self.part(operand, &operator), end)
                }
            };
            let kind = match (on_processes, binary_operator(token), token) {
                (Some(operator), ..) => ExprKind::Compose(operator, left, right),
                (_, Some(operator), _) => ExprKind::Binary(operator, left, right),
                (.., Kind::Dot) => ExprKind::Dot(left, right),
                (.., Kind::Backslash) => ExprKind::Wrap(Wrapper::Hide(right), left),
                (.., Kind::Project) => ExprKind::Wrap(Wrapper::Project(right), left),
                _ => ExprKind::Error(Ids::from_iter([left, right])),
            };
            left = self.push(kind, TextRange::new(start, end), operator.text_range());
        }
        left
    }

    /// To FDR a minus takes in the rest of a product, so `a * -b % c` is `a * -(b % c)`.
    fn negated_product(
        &mut self,
        operand: Option<&SyntaxNode>,
        rest: &mut Peekable<impl Iterator<Item = SyntaxNode>>,
        chain: &SyntaxNode,
    ) -> Option<ExprId> {
        let negation = operand.filter(|it| {
            self.program.dialect.is_fdr()
                && it.kind() == Kind::Unary
                && first_kind(it) == Kind::Minus
        })?;
        rest.peek()
            .filter(|it| matches!(first_kind(it), Kind::Star | Kind::Slash | Kind::Percent))?;
        let first = negation.expressions().next()?;
        let start = first.text_range().start();
        let product = recurse(|| self.chain_from(Some(first), start, rest, chain));
        let whole = TextRange::new(negation.text_range().start(), chain.text_range().end());
        Some(self.push(ExprKind::Unary(UnaryOp::Negate, product), whole, first_range(negation)))
    }
}

fn is_operand(part: &SyntaxNode) -> bool {
    part.kind() != Kind::Operator
}

fn binary_operator(token: Kind) -> Option<BinaryOp> {
    Some(match token {
        Kind::OrKw => BinaryOp::Or,
        Kind::AndKw => BinaryOp::And,
        Kind::Eq2 => BinaryOp::Equal,
        Kind::Ne => BinaryOp::NotEqual,
        Kind::Lt => BinaryOp::Less,
        Kind::Le => BinaryOp::LessOrEqual,
        Kind::Gt => BinaryOp::Greater,
        Kind::Ge => BinaryOp::GreaterOrEqual,
        Kind::Plus => BinaryOp::Add,
        Kind::Minus => BinaryOp::Subtract,
        Kind::Caret => BinaryOp::Join,
        Kind::Star => BinaryOp::Multiply,
        Kind::Slash => BinaryOp::Divide,
        Kind::Percent => BinaryOp::Remainder,
        _ => return None,
    })
}
