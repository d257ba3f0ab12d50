//! Matching up two lists of atoms.
//!
//! That is done at once where there is one way to. Otherwise it is postponed until the definitions have been
//! read, and what is then still open is guessed: one field for each part.

use super::dots::Given;
use super::table::{Clash, Class, List, Node, Postponed, Table, TypeId};
use crate::limits::SETTLING_ROUNDS;

enum Step {
    Done(bool),
    Again(List, List),
    Unsure,
}

impl Table {
    /// Whether an atom surely fills one field, and takes none.
    fn is_whole(&self, id: TypeId) -> bool {
        !self.is_flexible(id) && !self.is_open(id) && !self.is_channel(id)
    }

    /// The place of a channel that is followed by what it could not be given yet.
    fn waiting(&self, atoms: &[TypeId]) -> Option<usize> {
        atoms.split_last()?.1.iter().position(|&atom| self.is_channel(atom))
    }

    /// Makes two lists the same, now or later. `are_fields` says that they are what channels lack.
    pub fn equate(&mut self, left: &[TypeId], right: &[TypeId], are_fields: bool) -> bool {
        self.equate_by(left.into(), right.into(), are_fields, false)
    }

    fn equate_by(&mut self, left: List, right: List, are_fields: bool, guesses: bool) -> bool {
        let mut sides = (left, right);
        loop {
            let Some((left, right)) = self.reduce(&sides.0).zip(self.reduce(&sides.1)) else {
                self.clash = Clash::Shape;
                return false;
            };
            let step = match self.step(&left, &right, are_fields) {
                Step::Unsure if guesses => self.guess(&left, &right, are_fields),
                step => step,
            };
            sides = match step {
                Step::Done(fits) => return fits,
                Step::Again(left, right) => (left, right),
                Step::Unsure => {
                    let sides = [self.join(&left), self.join(&right)];
                    self.postponed.push(Postponed { sides, are_fields, origin: self.origin });
                    return true;
                }
            };
        }
    }

    fn step(&mut self, left: &[TypeId], right: &[TypeId], are_fields: bool) -> Step {
        if left.iter().chain(right).any(|&atom| matches!(self.node(atom), Node::Error)) {
            return Step::Done(true);
        }
        match (left, right) {
            ([], _) | (_, []) => return Step::Done(left.len() == right.len()),
            (&[one], &[other]) => return Step::Done(self.unify(one, other)),
            _ => {}
        }
        let is_paired = |&(&one, &other): &(&TypeId, &TypeId)| {
            self.is_whole(one) && self.is_whole(other)
                || self.root(one) == self.root(other) && !self.is_channel(one)
        };
        let paired = left.iter().zip(right).take_while(is_paired).count();
        if paired > 0 {
            return self.pair_off(left, right, paired);
        }
        for (side, other) in [(left, right), (right, left)] {
            match *other {
                _ if side.len() == 1 => {}
                [only] if self.is_flexible(only) => return self.stand_for(only, side),
                _ if self.is_channel(side[0]) => return self.complete(side, other),
                [only] if self.is_open(side[0]) => return self.read_as_channel(side, only),
                _ => {}
            }
        }
        self.by_width(left, right, are_fields)
    }

    fn pair_off(&mut self, left: &[TypeId], right: &[TypeId], count: usize) -> Step {
        match self.unify_each(&left[..count], right) {
            true => Step::Again(left[count..].into(), right[count..].into()),
            false => Step::Done(false),
        }
    }

    fn stand_for(&mut self, unknown: TypeId, atoms: &[TypeId]) -> Step {
        let unknown = self.root(unknown);
        let is_among = atoms.iter().any(|&atom| self.root(atom) == unknown);
        match *self.node(unknown) {
            Node::Unknown(class) if !is_among && self.waiting(atoms).is_none() => {
                let joined = self.join(atoms);
                Step::Done(self.solve(unknown, class, joined))
            }
            _ => Step::Unsure,
        }
    }

    /// `side` starts with a channel, so what `other` is tells how many fields follow that.
    fn complete(&mut self, side: &[TypeId], other: &[TypeId]) -> Step {
        let ((mut fields, end), mut given) = (self.fields(side[0]), List::from(&side[1..]));
        if self.is_open(end) {
            return self.give_one(side, 0, other);
        }
        let other_end = match (self.node(other[0]), other.len()) {
            _ if self.is_whole(other[0]) => {
                fields.extend_from_slice(&other[1..]);
                other[0]
            }
            (Node::Channel(..), 1) => {
                let (lacked, other_end) = self.fields(other[0]);
                if self.is_open(other_end) {
                    return Step::Unsure;
                }
                given.extend(lacked);
                other_end
            }
            (&Node::Extends(_, gives), 1) => {
                return if self.unify(end, gives) { Step::Unsure } else { Step::Done(false) };
            }
            _ => return Step::Unsure,
        };
        Step::Done(
            self.unify(end, other_end) && crate::recurse(|| self.equate(&fields, &given, true)),
        )
    }

    /// `side` starts with an unknown and is to be one atom, so the rest are fields of that unknown.
    fn read_as_channel(&mut self, side: &[TypeId], mut result: TypeId) -> Step {
        let mut fields = List::from(&side[1..]);
        if self.waiting(&fields).is_some() {
            return Step::Unsure;
        }
        let end = self.fields(result).1;
        if !self.is_open(end) && !self.require(end, Class::YIELD) {
            self.clash = Clash::Shape;
            return Step::Done(false);
        }
        self.guesses += usize::from(self.is_open(end));
        if let Some(last) = fields.last_mut().filter(|last| self.is_channel(**last)) {
            let (lacked, whole) = self.fields(*last);
            let gives = self.unknown(Class::YIELD);
            let rest = self.extends(gives);
            let lacking = self.channel(&lacked, rest);
            if !self.unify(lacking, result) {
                return Step::Done(false);
            }
            (*last, result) = (whole, rest);
        }
        let channel = self.channel(&fields, result);
        Step::Done(self.unify(side[0], channel))
    }

    fn by_width(&mut self, left: &[TypeId], right: &[TypeId], are_fields: bool) -> Step {
        let (short, long) = if left.len() <= right.len() { (left, right) } else { (right, left) };
        let may_be_events = !are_fields && self.is_open(left[0]) && self.is_open(right[0]);
        if may_be_events || self.waiting(left).or(self.waiting(right)).is_some() {
            return Step::Unsure;
        }
        if short.len() == long.len() {
            return self.pair_off(left, right, left.len());
        }
        let flexible: Vec<_> = (0..short.len()).filter(|&at| self.is_flexible(short[at])).collect();
        match *flexible {
            [at] => {
                let after = at + 1 + long.len() - short.len();
                let slack = self.join(&long[at..after]);
                Step::Done(
                    self.unify_each(&short[..at], long)
                        && self.unify(short[at], slack)
                        && self.unify_each(&short[at + 1..], &long[after..]),
                )
            }
            [] if !long[..long.len() - 1].iter().any(|&atom| self.is_open(atom)) => {
                Step::Done(false)
            }
            _ => Step::Unsure,
        }
    }

    /// Gives the channel at `at` the next atom as one field.
    fn give_one(&mut self, side: &[TypeId], at: usize, other: &[TypeId]) -> Step {
        self.guesses += 1;
        let Given::Taken(rest) = self.give(side[at], side[at + 1], true) else {
            return Step::Done(false);
        };
        Step::Again([&side[..at], &[rest], &side[at + 2..]].concat().into(), other.into())
    }

    fn guess(&mut self, left: &[TypeId], right: &[TypeId], are_fields: bool) -> Step {
        for (side, other) in [(left, right), (right, left)] {
            if let Some(at) = self.waiting(side) {
                return self.give_one(side, at, other);
            }
        }
        self.guesses += 1;
        let sides = [(left, right), (right, left)].into_iter();
        match sides.into_iter().find(|(side, _)| side.len() > 1 && self.is_open(side[0])) {
            Some((side, other)) if !are_fields => {
                let end = self.unknown(Class::YIELD);
                let result = self.extends(end);
                self.read_as_channel(side, result);
                Step::Again(List::from_slice(&[result]), other.into())
            }
            _ => self.pair_off(left, right, 1),
        }
    }

    /// Decides what was postponed. Gives what cannot hold; what fails only after a guess is not among that.
    pub fn settle(&mut self) -> Vec<Postponed> {
        let mut wrong = Vec::new();
        for round in 0..2 * SETTLING_ROUNDS {
            for it in std::mem::take(&mut self.postponed) {
                self.origin = it.origin;
                let [left, right] = it.sides.map(|side| List::from_slice(&[side]));
                if !self.equate_by(left, right, it.are_fields, round >= SETTLING_ROUNDS)
                    && round < SETTLING_ROUNDS
                {
                    wrong.push(it);
                }
            }
        }
        self.postponed.clear();
        for dot in std::mem::take(&mut self.dots) {
            if let Some(&[only]) = self.reduce(&[dot]).as_deref().filter(|_| self.budget > 0) {
                self.set(dot, Node::Same(only));
            }
        }
        self.dots.clear();
        wrong
    }
}
