//! One answer for each line of a log that is checked in its own order.
//!
//! A line may give no event or several, so it is answered once a later line has been reached, or all that
//! was fed is used up. A rejection is its line's answer, and is given at once.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ack {
    Accepted,
    Ignored,
}

#[derive(Default)]
pub struct Acks {
    /// The lines up to this one have been answered.
    answered: usize,
    /// The last line that had an event accepted.
    accepted: usize,
    rejected: usize,
}

impl Acks {
    /// For a log of which so many lines need no answer.
    pub fn after(answered: usize) -> Self {
        Self { answered, ..Self::default() }
    }

    /// The answers of the lines up to this one that have had none.
    pub fn through(&mut self, line: usize) -> impl Iterator<Item = (Ack, usize)> + use<> {
        let (lines, accepted) = (self.answered + 1..=line, self.accepted);
        self.answered = self.answered.max(line);
        lines.map(move |line| (if line == accepted { Ack::Accepted } else { Ack::Ignored }, line))
    }

    /// Those before it must have been answered.
    pub fn accept(&mut self, line: usize) {
        self.accepted = line;
    }

    /// The same. Gives `false` if the line has had a rejection already.
    pub fn reject(&mut self, line: usize) -> bool {
        self.answered = self.answered.max(line);
        std::mem::replace(&mut self.rejected, line) != line
    }
}
