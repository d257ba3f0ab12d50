//! The arguments for which a definition is doomed, in words.

use std::ops::ControlFlow::{Break, Continue};

use cspe_engine::Engine;
use cspe_model::DefId;

use super::known::{Known, Path, Scope};
use super::surroundings::{self, Fact};
use super::symbolic::Symbolic;
use super::worlds::{Halt, Worlds};
use super::zone::{Bound, Zone};
use super::{Dooms, Outside, Possible};
use crate::limits::{MOST_CASES, MOST_LISTED};

/// Some arguments: those with these values, within these bounds, and under these other conditions.
#[derive(Clone, PartialEq)]
struct Region {
    /// Each a parameter's name and its value.
    values: Vec<(String, String)>,
    zone: Zone,
    guesses: Vec<(String, bool)>,
}

impl Region {
    fn meets(&self, other: &Self) -> bool {
        fn agree<T: PartialEq>(ours: &[(String, T)], theirs: &[(String, T)]) -> bool {
            ours.iter().all(|ours| theirs.iter().all(|it| it.0 != ours.0 || it.1 == ours.1))
        }
        agree(&self.values, &other.values)
            && agree(&self.guesses, &other.guesses)
            && self.zone.meets(&other.zone)
    }

    fn is_within(&self, other: &Self) -> bool {
        other.values.iter().all(|it| self.values.contains(it))
            && other.guesses.iter().all(|it| self.guesses.contains(it))
            && self.zone.is_within(&other.zone)
    }

    /// Drops each condition without which it still meets none of `others`.
    fn widen(&mut self, others: &[Self]) {
        let mut try_without = |drop: &dyn Fn(&mut Self)| {
            let mut wider = self.clone();
            drop(&mut wider);
            if !others.iter().any(|other| wider.meets(other)) {
                *self = wider;
            }
            self.clone()
        };
        let Self { values, zone, guesses } = try_without(&|_| {});
        guesses.iter().for_each(|guess| _ = try_without(&|it| it.guesses.retain(|it| it != guess)));
        zone.bounds()
            .iter()
            .for_each(|&bound| _ = try_without(&|it| it.zone = it.zone.without(bound)));
        values.iter().for_each(|value| _ = try_without(&|it| it.values.retain(|it| it != value)));
    }
}

/// A condition such as "n >= 4", and whether it covers all the arguments that doom the definition.
pub fn doomed_when(engine: &Engine, dooms: Dooms, id: DefId) -> Option<(String, bool)> {
    let (program, def) = (engine.program, &engine.program[id]);
    let body = def.body().filter(|&body| {
        dooms.possible(body).may_be(Possible::DOOMED)
            && !dooms.is_doomed(body)
            && program.can_run(body)
    })?;
    let facts: Vec<Fact> = surroundings::completed(program, &[], program.free(body));
    let (mut doomed, mut others, mut names) = (Vec::new(), Vec::new(), Vec::new());
    let mut is_all = true;
    let mut visit = |symbolic: &mut Symbolic, scope: &Scope, path| {
        names = scope.iter().map(|&(var, _)| program[var].name.to_string()).collect();
        let values = scope.iter().zip(&names).filter_map(|((_, known), name)| match known {
            Known::Value(value) => Some((name.clone(), engine.eval.show_within(value, 40))),
            _ => None,
        });
        let values: Vec<_> = values.collect();
        for (Path { zone, guesses, is_rough }, known) in symbolic.cases(body, scope, path) {
            // A condition on anything but the parameters would mean nothing to a caller.
            let count = guesses.len();
            let guesses = guesses.into_iter().filter(|&(it, _)| {
                program.free(it).iter().all(|var| program.free(body).contains(var))
            });
            let guesses: Vec<_> = guesses
                .map(|(it, truth)| (program.text(program[it].span).to_owned(), truth))
                .collect();
            let is_sure =
                known.possible() == Possible::DOOMED && !is_rough && guesses.len() == count;
            is_all &= is_sure || !known.possible().may_be(Possible::DOOMED);
            let region = Region { values: values.clone(), zone, guesses };
            if region.meets(&region) {
                if is_sure { doomed.push(region) } else { others.push(region) }
            }
        }
        if doomed.len() + others.len() > MOST_CASES { Break(Halt::Cut) } else { Continue(()) }
    };
    let outside = Outside::new(program);
    let symbolic = &mut Symbolic::new(engine, dooms, &outside);
    let mut worlds =
        Worlds { symbolic, visit: &mut visit, prefers_symbols: true, has_summarised: false };
    worlds.each(&facts, &Scope::new(), Path::default()).continue_value()?;
    let mut shown: Vec<Region> = Vec::new();
    for mut region in doomed {
        region.widen(&others);
        if !shown.iter().any(|it| region.is_within(it)) {
            shown.retain(|it| !it.is_within(&region));
            shown.push(region);
        }
    }
    let cases: Vec<_> = shown.iter().take(MOST_LISTED).map(|it| conditions(it, &names)).collect();
    let separator = if cases.iter().any(|it| it.len() > 1) { ", or " } else { " or " };
    let text = cases.iter().map(|it| it.join(" and ")).collect::<Vec<_>>().join(separator);
    (!text.is_empty()).then_some((text, is_all && shown.len() <= MOST_LISTED))
}

fn conditions(region: &Region, names: &[String]) -> Vec<String> {
    let values = region.values.iter().map(|(name, value)| match value.as_str() {
        "true" => name.clone(),
        "false" => format!("not {name}"),
        _ => format!("{name} == {value}"),
    });
    let bounds = region.zone.bounds();
    let mirror = |it: &Bound| Bound { left: it.right, right: it.left, slack: -it.slack };
    let name = |symbol: usize| names.get(symbol - 1).map_or("_", String::as_str);
    let compared = bounds.iter().filter_map(|bound| {
        let is_equality = bounds.contains(&mirror(bound));
        let &Bound { left, right, slack } = bound;
        let (sign, slack) = match (is_equality, slack) {
            (true, _) if left == 0 || right != 0 && right < left => return None,
            (true, _) => ("==", slack),
            (false, -1) if right != 0 && left != 0 => ("<", 0),
            (false, _) => ("<=", slack),
        };
        Some(match (left, right, slack) {
            (0, ..) => format!("{} >= {}", name(right), -slack),
            (_, 0, -1) if !is_equality => format!("{} < 0", name(left)),
            (_, 0, _) => format!("{} {sign} {slack}", name(left)),
            (.., 0) => format!("{} {sign} {}", name(left), name(right)),
            (.., ..0) => format!("{} {sign} {} - {}", name(left), name(right), -slack),
            _ => format!("{} {sign} {} + {slack}", name(left), name(right)),
        })
    });
    let guesses = region.guesses.iter().map(|(text, truth)| {
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        if *truth { text } else { format!("not {text}") }
    });
    values.chain(compared).chain(guesses).collect()
}
