//! Whatever is kept across edits is what a fresh analysis finds.

use std::path::Path;
use std::sync::Arc;

use cspe_analysis::{Analysis, Basis, Settings};
use cspe_check::{Report, SearchSettings};
use cspe_eval::{Cancel, Limits};
use cspe_model::{Loader, Program, SourceFile};

use crate::support::edits::{Edits, FILES};
use crate::support::{no_logs, seeded};

const EDITS_IN_A_CASE: usize = 12;

struct Files([Arc<SourceFile>; 2]);

impl Files {
    fn new(texts: [String; 2]) -> Self {
        Self([0, 1].map(|at| SourceFile::new(FILES[at], texts[at].clone())))
    }

    fn revise(&mut self, texts: [String; 2]) {
        for (file, text) in self.0.iter_mut().zip(texts).filter(|(file, text)| file.text != *text) {
            *file = file.revised(text);
        }
    }
}

impl Loader for Files {
    fn read(&self, path: &Path) -> Result<Arc<SourceFile>, String> {
        self.0.iter().find(|it| it.path == path).cloned().ok_or_else(|| "no such file".to_owned())
    }
}

fn settings() -> Settings {
    Settings {
        limits: Limits { evaluation: 50_000, alternatives: 50, states: 300 },
        search: SearchSettings { cap: Some(300), threads: 1, ..SearchSettings::default() },
        ..Settings::default()
    }
}

fn fresh(files: &Files) -> Analysis {
    let program = Program::load(files.0[0].clone(), files);
    Analysis::new(program, settings(), &Cancel::default()).unwrap()
}

fn revised(earlier: Analysis, files: &Files) -> Analysis {
    Analysis::revised(Some(Arc::new(earlier)), files.0[0].clone(), files, settings())
}

/// All that the editor can show of an analysis, a line for each thing.
fn contents(analysis: &Analysis) -> Vec<String> {
    let program = &analysis.program;
    let mut lines: Vec<_> = analysis.diagnostics().iter().map(|it| format!("{it:?}")).collect();
    lines.extend(
        program.items().map(|(_, it)| format!("{:?}", (it.span, it.has_error, it.disabled_by))),
    );
    lines.extend(program.defs().map(|(id, it)| format!("{it:?} {:?}", program.signature(id))));
    lines.extend(program.vars().map(|(id, it)| format!("{it:?} {:?}", program.type_of_var(id))));
    lines.extend(program.exprs().map(|(id, it)| {
        let doom = (analysis.is_doomed(id), analysis.dooms().fails(id));
        format!("{it:?} {:?} {:?} {doom:?}", program.free(id), program.type_of(id))
    }));
    lines.push(format!("{:?}", (&program.assertions, &program.mentions, &program.annotations)));
    lines
}

fn check(analysis: &Analysis, index: usize) -> Report {
    analysis.check(index, &no_logs(), &Cancel::default()).unwrap()
}

/// Gives how many verdicts were kept.
fn edit_at_random(seed: u64) -> usize {
    let mut edits = Edits::new(seed);
    let mut files = Files::new(edits.texts());
    let mut analysis = fresh(&files);
    let (mut basis, _) = Basis::of(&analysis, None);
    let mut reports: Vec<_> =
        (0..analysis.program.assertions.len()).map(|it| check(&analysis, it)).collect();
    let mut count = 0;
    for done in 0..EDITS_IN_A_CASE {
        let before = edits.texts().join("----\n");
        edits.edit();
        let story = format!("seed {seed}, from\n{before}\nto\n{}", edits.texts().join("----\n"));
        files.revise(edits.texts());
        analysis = revised(analysis, &files);
        let expected = fresh(&Files::new(edits.texts()));
        assert_eq!(analysis.program.diagnostics, expected.program.diagnostics, "{story}");
        // The next edit may come before the evaluation has ended.
        if analysis.is_complete() || done % 3 > 0 {
            analysis.complete(&Cancel::default()).unwrap();
            assert!(analysis.is_complete(), "{story}");
            let (found, wanted) = (contents(&analysis), contents(&expected));
            assert_eq!(
                found.iter().zip(&wanted).find(|(one, other)| one != other),
                None,
                "{story}"
            );
            assert_eq!(found.len(), wanted.len(), "{story}");
        }

        let (next, kept) = Basis::of(&analysis, Some(&basis));
        let report = |(index, was): (usize, Option<usize>)| {
            let report = check(&expected, index);
            if let Some(kept) = was.and_then(|was| next.carry(&basis, &reports[was])) {
                assert_eq!(format!("{kept:?}"), format!("{report:?}"), "{story}");
                count += 1;
            }
            report
        };
        reports = kept.into_iter().enumerate().map(report).collect();
        basis = next;
    }
    count
}

#[test]
fn after_random_edits_every_diagnostic_and_kept_verdict_is_that_of_a_fresh_analysis() {
    let cases = seeded(60).cases;
    let kept: usize = (0..cases.into()).map(edit_at_random).sum();
    assert!(kept > 2 * EDITS_IN_A_CASE * cases as usize, "only {kept} verdicts were kept");
}

/// Whole declarations, and what breaks or hides them.
const SCRAPS: &[&str] = &[
    "",
    "",
    "",
    " ",
    "\n",
    "\r",
    "\r\n",
    "😀",
    "\u{c}",
    "(",
    ")",
    "{-",
    "-}",
    "--",
    "\"",
    " -> ",
    " [] ",
    " ||| ",
    "FAIL",
    "STOP",
    "a.1",
    "c",
    "?y",
    "Q",
    "\nS = ",
    "\nchannel d\n",
    "\nS = c -> S\n",
    "\nF(0) = STOP\n",
    "\ndatatype T = S | U\n",
    "\nassert S [T= R\n",
    "\nU = let S = Q within S\n",
    "\nnametype N = {0}\n",
    "\ntransparent normal\n",
    "\nS :: Proc\n",
];

/// A server that is behind takes many edits as one, which may take away many declarations at once.
#[test]
fn after_a_burst_of_careless_edits_the_analysis_is_that_of_a_fresh_one() {
    const START: [&str; 2] = [
        "include \"part.cspe\"\nchannel a, b : {0..2}\nP(n) = a?x -> (if x == n then FAIL else Q)\n\
         R = P(1) [| {| a |} |] b.0 -> STOP [] FAIL\n",
        "channel c\nQ = c -> R\n",
    ];
    for seed in 0..seeded(100).cases {
        let (mut rng, mut texts) = (fastrand::Rng::with_seed(seed.into()), START.map(String::from));
        let mut files = Files::new(texts.clone());
        let mut analysis = fresh(&files);
        for _ in 0..EDITS_IN_A_CASE {
            let before = texts.clone();
            for _ in 0..rng.usize(1..6) {
                let text = &mut texts[usize::from(rng.u8(..5) == 0)];
                let from = text.floor_char_boundary(rng.usize(..=text.len()));
                let length = if rng.u8(..8) == 0 { rng.usize(..60) } else { rng.usize(..6) };
                let to = text.floor_char_boundary(from + length);
                text.replace_range(from..to, rng.choice(SCRAPS).unwrap());
            }
            files.revise(texts.clone());
            analysis = revised(analysis, &files);
            analysis.complete(&Cancel::default()).unwrap();
            let (found, wanted) =
                (contents(&analysis), contents(&fresh(&Files::new(texts.clone()))));
            let difference = found.iter().zip(&wanted).find(|(one, other)| one != other);
            assert!(found == wanted, "seed {seed}, from {before:?} to {texts:?}: {difference:?}");
        }
    }
}

#[test]
fn a_user_is_typed_again_when_a_process_with_an_error_loses_its_form() {
    let texts = ["", "?y", ""].map(|it| format!("T = S\nS = Unknown [] STOP\n{it}"));
    let is_garbled = codes_after(&texts).into_iter().map(|it| it.contains("syntax"));
    assert_eq!(Vec::from_iter(is_garbled), [false, true, false]);
}

#[test]
fn a_clash_goes_when_both_its_sides_do() {
    let texts = ["S = STOP\nS = SKIP\n", "", "channel d\nchannel d\n", "-- \n"];
    let codes = codes_after(&texts.map(|it| format!("P = STOP\n{it}Q = STOP\n")));
    let has_clash = codes.iter().map(|it| it.contains("duplicate-definition"));
    assert_eq!(Vec::from_iter(has_clash), [true, false, true, false]);
}

/// The codes of the diagnostics after each edit, which must be those of a fresh analysis.
fn codes_after(texts: &[String]) -> Vec<String> {
    let both = |text: &String| [text.clone(), String::new()];
    let mut files = Files::new(both(&texts[0]));
    let mut analysis = Some(fresh(&files));
    let codes = texts.iter().map(|text| {
        files.revise(both(text));
        let now = analysis.take().map(|it| revised(it, &files)).unwrap();
        now.complete(&Cancel::default()).unwrap();
        assert_eq!(contents(&now), contents(&fresh(&Files::new(both(text)))), "{text}");
        let codes: Vec<_> =
            analysis.insert(now).diagnostics().iter().map(|it| it.code.name()).collect();
        codes.join(" ")
    });
    codes.collect()
}

#[test]
fn a_warning_follows_an_edit_of_an_item_that_its_own_does_not_use() {
    let cases: &[(&str, [&str; 2], [&str; 2])] = &[
        (
            "channel a\nP = a -> FAIL [] a -> STOP\nQ = STOP #\n",
            ["", "\\ {a}"],
            ["masked-failure", ""],
        ),
        ("channel a, b\nP = a -> # -> STOP\n", ["a", "b"], ["unused", ""]),
        (
            "N = 1 / 0\nP(x) = if x then # > 0 else false\n",
            ["1", "N"],
            ["evaluation", "evaluation"],
        ),
        (
            "channel a, b\nP = a -> STOP [| {a} |] Q\nQ = b -> R\nR = b -> S\nS = # -> STOP\n",
            ["b", "a"],
            ["blocked-event", ""],
        ),
        (
            "channel a\nP(x) = a -> Q(x + 1 / 0)\nQ(y) = a -> R(y)\nR(z) = a -> (# > 0 & Q(z))\n",
            ["z", "1"],
            ["evaluation", ""],
        ),
        (
            "channel a\nP(x, y) = a -> (if x < y or x >= y then FAIL else STOP)\nQ = P(#)\n",
            ["1, 2", "{1}, {2}"],
            ["doomed", ""],
        ),
    ];
    for (text, [one, other], [first, second]) in cases {
        let texts = [one, other, one].map(|it| text.replace('#', it));
        assert_eq!(codes_after(&texts), [*first, *second, *first], "{text}");
    }
}

#[test]
fn declarations_typed_key_by_key_are_analysed_as_if_afresh() {
    let above = "channel a, tock\ndatatype T = X | Y.Bool\nP = a -> New(1) [] e?n -> P\n";
    let below = "g(X) = card({1})\ng(Y._) = K\nmodule M(k)\nexports\nR = a -> New(k)\nendmodule
instance I = M(1)\nTimed(\\ _ @ 1) {\nL = a -> STOP\n}\n(p, q) = (1, 2)\nassert P [T= I::R\n";
    let typed = "channel e, n : T\nNew(0) = P\nNew(k) = e.X -> New(k - 1)\nK = g(X)\ncard(s) = 0
nametype P2 = {K}\nassert P :[deadlock free]\nprint K\n";
    for (above, below) in [(above, below), ("", below), (&format!("{above}{below}"), "")] {
        let lengths = (0..typed.len()).chain((0..=typed.len()).rev());
        let texts = lengths.map(|length| format!("{above}{}\n{below}", &typed[..length]));
        let codes = codes_after(&texts.collect::<Vec<_>>());
        assert!(codes[0].contains("unknown-name"), "{}", codes[0]);
        assert_eq!(codes[typed.len()].contains("unknown-name"), above.is_empty());
    }
}

#[test]
fn a_name_that_comes_or_goes_leaves_the_verdicts_that_it_does_not_bear_on() {
    let text = |more: &str| {
        let text =
            "channel a\nP(x) = a -> P(x)\n#\nQ = a -> R\nassert P(1) [T= STOP\nassert Q [T= STOP\n";
        [text.replace('#', more), String::new()]
    };
    let mut files = Files::new(text("R = STOP"));
    let mut analysis = fresh(&files);
    for (more, wanted) in [
        ("R = STOP\nx = 1", [Some(0), Some(1)]),
        ("R = STOP", [Some(0), Some(1)]),
        ("channel b\nR = b -> STOP", [Some(0), None]),
    ] {
        let (basis, _) = Basis::of(&analysis, None);
        files.revise(text(more));
        analysis = revised(analysis, &files);
        assert_eq!(Basis::of(&analysis, Some(&basis)).1, wanted, "{more}");
    }
}

#[test]
fn a_cycle_is_typed_anew_where_an_edit_joins_or_parts_its_groups() {
    let text =
        |body| format!("channel a\nF(x) = a -> P [] a -> F(x)\nP = {body}\nQ = a -> F(true)\n");
    let texts =
        ["a -> F(1)", "a -> STOP", "if true then F(1) else Q", "a -> Q", "a -> (Q", "a -> Q"];
    let codes = codes_after(&texts.map(text));
    assert_eq!(codes, ["type-mismatch", "", "type-mismatch", "", "syntax", ""]);
}

#[test]
fn a_costly_constant_follows_the_errors_and_outlasts_edits_elsewhere() {
    let text = |rest: &str| {
        [format!("Big = card({{x | x <- {{0..30000}}, x > 5}}) / 0\n{rest}"), String::new()]
    };
    let codes = |it: &Analysis| Vec::from_iter(it.diagnostics().iter().map(|it| it.code.name()));
    let (mut files, settings) = (Files::new(text("N = 1 + true\n")), Settings::default());
    let mut analysis = Analysis::revised(None, files.0[0].clone(), &files, settings);
    assert_eq!((analysis.is_complete(), codes(&analysis)), (false, vec!["type-mismatch"]));
    analysis.complete(&Cancel::default()).unwrap();
    assert_eq!(codes(&analysis), ["evaluation", "type-mismatch"]);
    for rest in ["-- A remark.\nN = 1 + 1\n", "N = 2\nM = N\n", ""] {
        files.revise(text(rest));
        analysis =
            Analysis::revised(Some(Arc::new(analysis)), files.0[0].clone(), &files, settings);
        assert_eq!(
            (analysis.is_complete(), codes(&analysis)),
            (true, vec!["evaluation"]),
            "{rest}"
        );
    }
}
