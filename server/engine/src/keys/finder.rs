//! Collecting the keys of a term, through the renamings inside it.

use cspe_eval::{Closure, Env, Event, Shape, Value};
use cspe_model::{ExprId, Field, recurse};

use super::known::{Known, known_fields};
use super::{ANY, Keys};
use crate::limits::MAX_KEYS;
use crate::operators::Behaviour;
use crate::term::{Term, ask_operator};
use crate::{Engine, Relation};

#[derive(Default)]
pub(crate) struct KeyFinder<'t> {
    keys: Keys,
    has_any: bool,
    /// Those around the part at hand, outermost first.
    renamings: Vec<&'t Relation>,
    /// The parts and pairs looked at under renamings, where no signature can be reused.
    effort: usize,
}

impl<'t> KeyFinder<'t> {
    pub(super) fn of_term(engine: &Engine, term: &'t Term) -> Keys {
        let mut finder = Self::default();
        ask_operator!(&term.kind, it => it.keys(engine, &mut finder));
        engine.eval.meter.note(finder.effort);
        finder.keys
    }

    pub fn of_prefix(engine: &Engine, prefix: &Closure) -> Keys {
        let mut finder = Self::default();
        finder.add_prefix(engine, prefix.expr, &prefix.env);
        finder.keys
    }

    /// Gives up: the term is to be asked about every event.
    pub fn add_any(&mut self) {
        self.has_any = true;
        self.keys.push(ANY);
    }

    /// Whether to look at one more thing under a renaming.
    fn can_go_on(&mut self) -> bool {
        self.effort += 1;
        if self.effort > MAX_KEYS && !self.has_any {
            self.add_any();
        }
        !self.has_any
    }

    pub fn add_part(&mut self, engine: &Engine, part: &'t Term) {
        if self.renamings.is_empty() {
            self.keys.extend_from_slice(recurse(|| part.signature(engine)).keys());
        } else if self.can_go_on() {
            recurse(|| ask_operator!(&part.kind, it => it.keys(engine, self)));
        }
    }

    pub fn add_renamed(&mut self, engine: &Engine, part: &'t Term, relation: &'t Relation) {
        self.renamings.push(relation);
        self.add_part(engine, part);
        self.renamings.pop();
    }

    pub fn add_prefix(&mut self, engine: &Engine, prefix: ExprId, env: &Env) {
        let (eval, depth) = (&engine.eval, self.renamings.len());
        let prefix = eval.prefix_at(prefix);
        if prefix.head.is_some() {
            return match known_fields(engine, prefix, env) {
                Some(known) => self.add_known(engine, &known, depth),
                None => self.add_any(),
            };
        }
        // The prefix is `?x:S`, on a set of whole events.
        let set = prefix.fields.first().and_then(Field::expression);
        if let Some((_, elements)) = set.and_then(|set| eval.spread_events(set, env)) {
            return elements.iter().for_each(|it| self.add_known(engine, &Known::new(it.1), depth));
        }
        let Ok(events) = eval.events_of(prefix, env) else { return self.add_any() };
        let starts = match events.shape() {
            None => &[][..],
            Some(Shape::Starts(starts)) => starts,
            Some(_) => return self.add_any(),
        };
        let whole = events.extra().filter_map(|value| {
            if let Value::Event(event) = value { Some(&**event) } else { None }
        });
        for (count, start) in starts.iter().map(|start| &start.event).chain(whole).enumerate() {
            if count == MAX_KEYS / 4 {
                return self.add_any();
            }
            self.add_known(engine, &Known::start(start), depth);
        }
    }

    /// Adds the keys of what the outermost `depth` renamings make of the events that `known` describes.
    #[inline]
    fn add_known(&mut self, engine: &Engine, known: &Known, depth: usize) {
        match depth.checked_sub(1) {
            None => self.keys.push(known.register(engine)),
            Some(outer) => self.add_images(engine, known, outer),
        }
    }

    #[inline(never)]
    fn add_images(&mut self, engine: &Engine, known: &Known, outer: usize) {
        let (relation, channel) = (self.renamings[outer], Event::new(known.channel));
        for pair in relation.forwards().extending(&channel) {
            if !self.can_go_on() {
                return;
            }
            if let Some(image) = known.renamed(&pair.from, &pair.to) {
                self.add_known(engine, &image, outer);
            }
        }
        if !relation.has_left(&channel) {
            self.add_known(engine, known, outer);
        }
    }
}
