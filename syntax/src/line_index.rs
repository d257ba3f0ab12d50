//! Lines of a text, ended by LF, CRLF or CR and by nothing else.

use std::ops::Range;

use crate::{TextRange, TextSize};

/// How many lines end in `text`.
pub fn line_breaks(text: &str) -> usize {
    text.matches(['\n', '\r']).count() - text.matches("\r\n").count()
}

/// Where the lines start that follow the line breaks in `part`.
fn starts_within(text: &str, part: Range<usize>) -> impl Iterator<Item = u32> {
    let (bytes, start) = (text.as_bytes(), part.start);
    let breaks = memchr::memchr2_iter(b'\n', b'\r', &bytes[part]).map(move |at| start + at);
    breaks.filter(|&at| !bytes[at..].starts_with(b"\r\n")).map(|at| at as u32 + 1)
}

#[derive(Clone, Debug)]
pub struct LineIndex {
    starts: Vec<u32>,
}

impl LineIndex {
    pub fn new(text: &str) -> Self {
        Self { starts: std::iter::once(0).chain(starts_within(text, 0..text.len())).collect() }
    }

    /// That of `new`, given that this is of a text of `old_length` which differs only in `change`.
    pub fn revised(&self, old_length: usize, change: TextRange, new: &str) -> Self {
        let growth = (new.len() as u32).wrapping_sub(old_length as u32);
        // Whether a CR ends a line depends on the byte after it.
        let (from, to) = (u32::from(change.start()).saturating_sub(1), u32::from(change.end()));
        let [before, after] = [from, to].map(|at| self.starts.partition_point(|&it| it <= at));
        let mut starts = Vec::with_capacity(self.starts.len() + 1);
        starts.extend_from_slice(&self.starts[..before]);
        starts.extend(starts_within(new, from as usize..to.wrapping_add(growth) as usize));
        starts.extend(self.starts[after..].iter().map(|it| it.wrapping_add(growth)));
        Self { starts }
    }

    /// The line that holds `offset`, counted from 0.
    pub fn line(&self, offset: TextSize) -> usize {
        self.starts.partition_point(|&start| start <= offset.into()) - 1
    }

    /// Where a line starts, if the text has that line.
    pub fn start(&self, line: usize) -> Option<TextSize> {
        self.starts.get(line).map(|&start| start.into())
    }

    /// The number of characters before `offset` on its line of `text`.
    pub fn column(&self, text: &str, offset: TextSize) -> usize {
        let start = self.starts[self.line(offset)] as usize;
        text.get(start..offset.into()).map_or(0, |before| before.chars().count())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_revised_index_is_that_of_the_new_text() {
        let text = |number: u32| -> String {
            let digits = std::iter::successors(Some(number), |it| Some(it / 3));
            digits.take_while(|&it| it > 1).map(|it| ['a', '\r', '\n'][it as usize % 3]).collect()
        };
        for (old, new) in (0..162).flat_map(|old| (0..162).map(move |new| (text(old), text(new)))) {
            let change = crate::Kept::between(&old, &new).change;
            let revised = LineIndex::new(&old).revised(old.len(), change, &new);
            assert_eq!(revised.starts, LineIndex::new(&new).starts, "{old:?} to {new:?}");
        }
    }
}
