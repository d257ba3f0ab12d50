//! A spec of two files, and random edits of it such as a person makes.

use fastrand::Rng;

pub const FILES: [&str; 2] = ["main.cspe", "part.cspe"];

/// Each line is a declaration, or a part of a section.
const START: [&str; 2] = [
    r#"include "part.cspe"
channel a
channel b
channel tock
channel c : Ids
N = 2
First = head(seq({a, b}))
P = a -> Q
Q = b -> P [] c?x -> R(x)
R(n) = if n > N then FAIL else P
module Spec
exports
P = a -> STOP [] b -> STOP
endmodule
module Impl
exports
P = a -> STOP
endmodule
module Cell(k)
exports
Run = c!k -> R(k)
endmodule
module Pair((x, y))
exports
Both = c!x -> c!y -> P
endmodule
instance Two = Pair((N, 1))
instance One = Cell(1)
instance Three = Cell(3)
zero(_) = 0
Timed(zero) {
Late = a -> STOP
}
All = P [| {a, b} |] S
assert First == a
assert Spec::P [T= Impl::P
assert P :[never fails]
assert All :[deadlock free]
assert S :[has trace]: <a, b>
assert One::Run :[deterministic]
assert Three::Run :[never fails]
assert Late :[has trace]: <tock, a>
assert RUN({a, b}) [T= RUN(diff(Events, {| c, d, tock |}))
assert head(seq(Colour)) == Red
assert f(N) == 3"#,
    r#"nametype Ids = {0..3}
datatype Colour = Red | Green
channel d : Colour
f :: (Int) -> Int
f(n) = n + 1
g(Red) = 1
g(Green) = 2
K = f(1)
spin(n) = if n < 0 then 0 else spin(n + 1)
Under(n, most) = if n <= most then S else FAIL
S = a -> b -> S
T = d?y -> U(g(y))
U(n) = n < K & S"#,
];

const PROCESSES: &[&str] = &[
    "STOP",
    "SKIP",
    "FAIL",
    "P",
    "Q",
    "S",
    "T",
    "All",
    "R(1)",
    "R(3)",
    "R(n)",
    "U(n)",
    "U(K)",
    "Under(n, 1)",
    "Under({1}, {2})",
    "R(K / N)",
    "Spec::P",
    "Impl::P",
    "One::Run",
    "a -> FAIL",
    "b -> S",
    "c!N -> P",
    "c.K -> STOP",
];
const FORMS: &[&str] = &[
    "a -> #",
    "b -> #",
    "First -> #",
    "c?x -> #",
    "c?a -> #",
    "c?n -> #",
    "c?n when n > N -> #",
    "# [] #",
    "# [] #",
    "a -> # [] a -> #",
    "# |~| #",
    "# ||| #",
    "# ; #",
    "# [| {a} |] #",
    "# [| {| b, c |} |] #",
    "# \\ {a}",
    "if % > 1 then # else #",
    "% == 2 & #",
    "let L = # within a -> L",
    "c!% -> #",
    "[] n:Ids @ #",
    "chase(#)",
];
const NUMBERS: &[&str] = &[
    "0",
    "1",
    "2",
    "3",
    "7",
    "N",
    "K",
    "n",
    "f(N)",
    "f(n)",
    "4 / N",
    "1 / 0",
    "g(Red)",
    "card(Ids)",
    "true",
    "card({x * N | x <- {0..2500}})",
    "spin(K)",
];
const DECLARATIONS: &[&str] = &[
    "channel e",
    "channel a",
    "channel h : {0..K}",
    "datatype Size = Small | Large",
    "M = %",
    "V = #",
    "W(n) = #",
    "g(_) = %",
    "print %",
    "assert # :[deadlock free]",
    "assert # [F= #",
    "N :: Bool",
    "n = %",
    "card(_) = %",
    "FAIL = #",
    "V = a -> V [] W(1) [] e -> P",
    "channel n, x",
    "nametype Small = {0..M}",
    "-- A remark.",
    "-- cspe: allow(doomed, masked-failure, assertion-inconclusive)",
    "",
    "{-",
    "-}",
];
const NAMES: &[&str] =
    &["a", "b", "N", "K", "P", "Q", "S", "T", "R", "U", "f", "g", "Red", "Green", "Spec", "Impl"];
const SLIPS: &[&str] =
    &["", "", " ", "(", ")", "=", "x", "\n", "\n ", " -> ", ",", "let ", "--", "1"];

pub struct Edits {
    rng: Rng,
    files: [Vec<String>; 2],
    /// The text before a slip of the keys, which the next edit mends.
    before_slip: Option<[Vec<String>; 2]>,
}

impl Edits {
    pub fn new(seed: u64) -> Self {
        let files = START.map(|text| text.lines().map(str::to_owned).collect());
        Self { rng: Rng::with_seed(seed), files, before_slip: None }
    }

    pub fn texts(&self) -> [String; 2] {
        self.files.each_ref().map(|lines| lines.join("\n") + "\n")
    }

    pub fn edit(&mut self) {
        if let Some(files) = self.before_slip.take() {
            self.files = files;
            return;
        }
        let (one, other) = (self.any_line(), self.any_line());
        match self.rng.u8(..16) {
            0..6 => self.rewrite_a_body(),
            6 | 7 => self.swap_bodies(),
            8 => {
                let line = self.files[one.0].remove(one.1);
                let at = other.1.min(self.files[other.0].len());
                self.files[other.0].insert(at, line);
            }
            9 if one.1 > 0 => self.files[one.0].swap(one.1 - 1, one.1),
            10 => self.swap_names(one),
            11 | 12 => {
                let form = self.pick(DECLARATIONS);
                let line = self.fill(form, 1);
                self.files[one.0].insert(one.1, line);
            }
            13 if self.files[one.0].len() > 1 => drop(self.files[one.0].remove(one.1)),
            _ => {
                self.before_slip = Some(self.files.clone());
                let (slip, line) = (self.pick(SLIPS), &mut self.files[one.0][one.1]);
                let start = self.rng.usize(..=line.len());
                line.replace_range(start..line.len().min(start + self.rng.usize(..3)), slip);
            }
        }
    }

    fn pick(&mut self, all: &[&'static str]) -> &'static str {
        all[self.rng.usize(..all.len())]
    }

    fn any_line(&mut self) -> (usize, usize) {
        let file = usize::from(self.rng.u8(..3) == 0);
        (file, self.rng.usize(..self.files[file].len()))
    }

    /// A line that defines a process, or a number, with the place where its body starts.
    fn definition(&mut self, of_process: bool) -> Option<((usize, usize), usize)> {
        let starts: &[char] = if of_process {
            &['P', 'Q', 'R', 'S', 'T', 'U', 'A', 'L']
        } else {
            &['N', 'K', 'f', 'g', 'z']
        };
        (0..100).find_map(|_| {
            let (file, at) = self.any_line();
            let line = &self.files[file][at];
            Some(((file, at), line.find(" = ").filter(|_| line.starts_with(starts))? + 3))
        })
    }

    /// Puts a process for each `#`, and a number for each `%`.
    fn fill(&mut self, form: &str, depth: usize) -> String {
        let part = |character| match character {
            '#' if depth == 0 || self.rng.u8(..3) == 0 => format!("({})", self.pick(PROCESSES)),
            '#' => {
                let form = self.pick(FORMS);
                format!("({})", self.fill(form, depth - 1))
            }
            '%' => format!("({})", self.pick(NUMBERS)),
            other => other.to_string(),
        };
        form.chars().map(part).collect()
    }

    fn rewrite_a_body(&mut self) {
        let of_process = self.rng.u8(..4) > 0;
        let Some(((file, at), start)) = self.definition(of_process) else { return };
        let mut body = self.fill(if of_process { "#" } else { "%" }, 2);
        let line = &mut self.files[file][at];
        if !line[..start].contains("(n)") {
            body = body.replace("(n)", "(2)");
        }
        line.replace_range(start.., &body);
    }

    fn swap_bodies(&mut self) {
        let of_process = self.rng.u8(..4) > 0;
        let Some(both) = self.definition(of_process).zip(self.definition(of_process)) else {
            return;
        };
        let both = <[_; 2]>::from(both);
        let bodies = both.map(|((file, at), start)| self.files[file][at][start..].to_owned());
        for (((file, at), start), body) in both.into_iter().zip(bodies.iter().rev()) {
            self.files[file][at].replace_range(start.., body);
        }
    }

    /// Everywhere, or in one line.
    fn swap_names(&mut self, (file, at): (usize, usize)) {
        let first = 2 * self.rng.usize(..NAMES.len() / 2);
        let (one, other) = (NAMES[first], NAMES[first + 1]);
        let swap = |line: &mut String| {
            let words = line.split_inclusive(|it: char| !it.is_alphanumeric()).map(|piece| {
                let word = piece.trim_end_matches(|it: char| !it.is_alphanumeric());
                let new = [(one, other), (other, one)].into_iter().find(|it| it.0 == word);
                [new.map_or(word, |it| it.1), &piece[word.len()..]].concat()
            });
            *line = words.collect();
        };
        match self.rng.bool() {
            true => self.files.iter_mut().flatten().for_each(swap),
            false => swap(&mut self.files[file][at]),
        }
    }
}
