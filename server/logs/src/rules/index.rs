//! Which rules can take a record, so that n rules of the form `${op} == "…"` cost no more than one.
//!
//! A *test* is `${key} == constant`, or several of those on one key joined by `or`. A rule is listed
//! under the constants of one of the tests that its condition starts with, and is tried only on a
//! record whose key has one of those values. Any other rule is always tried.
//!
//! ```text
//! 0: ${op} == "a" and ${n} > 1 => …        op: "a" → 0, 2      a record with op=a tries 0, 1, 2, 3
//! 1: matches(${msg}, "x")      => …            "b" → 2         a record with op=c tries 1, 3
//! 2: ${op} == "a" or ${op} == "b" => …     always: 1, 3
//! 3: else                      => <>
//! ```
//!
//! It is sound because leaving a rule out is the same as trying it in vain:
//! - If the key has another value, or none, the test is false or has no truth, so no `and` of it is true.
//! - Trying it could give no error. Only tests stand before it, and those cannot fail. What stands after
//!   it is not evaluated if it is false, and its errors are dropped if it has no truth.
//! - The rules that remain are tried in their order, so the first that holds is the same.

use cspe_eval::{Evaluator, Value};
use cspe_model::{BinaryOp, ExprId, ExprKind, Type};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::declaration::Declaration;

/// The rules that test one key, at one type.
pub(super) struct KeyIndex {
    pub slot: usize,
    pub of: Type,
    rules: FxHashMap<Constant, Vec<usize>>,
}

#[derive(Default)]
pub(super) struct Index {
    keys: Vec<KeyIndex>,
    always: Vec<usize>,
}

/// A value for which `==` is plain equality.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Constant {
    Int(i64),
    Bool(bool),
    Constructor(cspe_model::DefId),
    String(std::sync::Arc<String>),
}

impl Constant {
    fn of(value: Value) -> Option<Self> {
        match value {
            Value::Int(number) => Some(Self::Int(number)),
            Value::Bool(truth) => Some(Self::Bool(truth)),
            Value::Data(constructor) => Some(Self::Constructor(constructor)),
            Value::String(text) => Some(Self::String(text)),
            _ => None,
        }
    }
}

struct Test<'d> {
    key: &'d (usize, Type),
    constants: Vec<Constant>,
}

/// The operands of a chain of `operator`, from left to right.
fn operands(evaluator: &Evaluator, chain: ExprId, operator: BinaryOp) -> Vec<ExprId> {
    let (mut found, mut pending) = (Vec::new(), vec![chain]);
    while let Some(expr) = pending.pop() {
        match evaluator.program[expr].kind {
            ExprKind::Binary(it, left, right) if it == operator => pending.extend([right, left]),
            _ => found.push(expr),
        }
    }
    found
}

fn test<'d>(evaluator: &Evaluator, declaration: &'d Declaration, expr: ExprId) -> Option<Test<'d>> {
    let compared = |key: ExprId, constant: ExprId| {
        // A group of a regex has no value until its rule is tried.
        let key = declaration.uses.get(&key).filter(|it| it.0 < declaration.record_keys)?;
        let (ExprKind::String(_) | ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Name(_)) =
            evaluator.program[constant].kind
        else {
            return None;
        };
        evaluator.begin();
        Some((key, Constant::of(evaluator.eval_listed(constant, &Default::default()).ok()?)?))
    };
    let equality = |expr: ExprId| match evaluator.program[expr].kind {
        ExprKind::Binary(BinaryOp::Equal, left, right) => {
            compared(left, right).or_else(|| compared(right, left))
        }
        _ => None,
    };
    let equalities = operands(evaluator, expr, BinaryOp::Or).into_iter().map(equality);
    let (keys, constants): (Vec<_>, _) = equalities.collect::<Option<_>>()?;
    keys.iter().all(|key| *key == keys[0]).then(|| Test { key: keys[0], constants })
}

impl Index {
    pub fn new(evaluator: &Evaluator, declaration: &Declaration) -> Self {
        let leading_tests = |condition| {
            let parts = operands(evaluator, condition, BinaryOp::And).into_iter();
            parts.map_while(|part| test(evaluator, declaration, part)).collect::<Vec<_>>()
        };
        let rules = declaration.rules.iter();
        let tests: Vec<_> =
            rules.map(|it| it.condition.map_or(Vec::new(), leading_tests)).collect();
        let mut sharing = FxHashMap::<_, usize>::default();
        for test in tests.iter().flatten() {
            test.constants.iter().for_each(|it| *sharing.entry((test.key.0, it)).or_default() += 1);
        }
        let mut index = Self::default();
        for (rule, tests) in tests.iter().enumerate() {
            // The test that the fewest rules share leaves the fewest to try.
            let shared =
                |test: &&Test| test.constants.iter().map(|it| sharing[&(test.key.0, it)]).max();
            match tests.iter().min_by_key(shared) {
                Some(test) => index.add(rule, test),
                None => index.always.push(rule),
            }
        }
        index
    }

    fn add(&mut self, rule: usize, Test { key: (slot, of), constants }: &Test) {
        let known = self.keys.iter().position(|it| it.slot == *slot && it.of == *of);
        let at = known.unwrap_or_else(|| {
            self.keys.push(KeyIndex { slot: *slot, of: of.clone(), rules: FxHashMap::default() });
            self.keys.len() - 1
        });
        for constant in constants {
            let rules = self.keys[at].rules.entry(constant.clone()).or_default();
            rules.extend((rules.last() != Some(&rule)).then_some(rule));
        }
    }

    /// The numbers of the rules to try, in order, on a record whose keys have these values.
    pub fn candidates(&self, mut value: impl FnMut(&KeyIndex) -> Option<Value>) -> Candidates<'_> {
        let listed = self.keys.iter().filter_map(|key| key.rules.get(&Constant::of(value(key)?)?));
        Candidates(listed.chain([&self.always]).map(Vec::as_slice).collect())
    }
}

/// Sorted lists of rules, which it merges.
pub(super) struct Candidates<'a>(SmallVec<[&'a [usize]; 4]>);

impl Iterator for Candidates<'_> {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        let first = self.0.iter_mut().filter(|it| !it.is_empty()).min_by_key(|it| it[0])?;
        first.split_off_first().copied()
    }
}
