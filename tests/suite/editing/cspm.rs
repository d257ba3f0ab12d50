//! Names, modules and editing in the forms that come from CSPm.

use cspe_eval::Cancel;
use cspe_ide::editing::*;
use cspe_model::Severity;

use super::fixture::{FORMS, Fixture, check};

const BUFFER: &str = "module M(n)\n  hidden = n\nexports\n  channel c : {0..n}\n  P = c?_ -> P\nendmodule\ninstance A = M(1)\ninstance B = M(2)\n";

#[test]
fn every_form_is_sound() {
    assert_eq!(Fixture::new(FORMS).problems(), []);
}

#[test]
fn a_mistake_gets_one_diagnostic_at_its_place() {
    for (text, code, words) in [
        (format!("{BUFFER}x = A::«hidden»"), "unknown-name", "does not export"),
        (format!("{BUFFER}x = «M»::P"), "unknown-name", "only an instance"),
        (format!("{BUFFER}x = A::«Q»"), "unknown-name", "has no `Q`"),
        (format!("{BUFFER}x = «A»"), "type-mismatch", "is a module"),
        (format!("{BUFFER}instance C = «M»(1, 2)\nx = C::P"), "arity", "takes 1 argument"),
        ("instance C = «Gone»(1)\nx = C::P".into(), "unknown-name", "no module"),
        ("instance C = «C»".into(), "type-mismatch", "waits for itself"),
        (
            "module M(x)\nexports\ninstance «N» = M(x)\nendmodule".into(),
            "unguarded-recursion",
            "copy of itself",
        ),
        ("module M(x)\nexports\ny = «z»\nendmodule".into(), "unknown-name", "not declared"),
        (
            "module M(x)\ny = «z»\nendmodule\ninstance A = M(1)\ninstance B = M(2)".into(),
            "unknown-name",
            "not declared",
        ),
        ("module M\nx = 1\nexports\n«x» = 2\nendmodule".into(), "duplicate-definition", "twice"),
        ("module M\n«assert» STOP [T= STOP\nendmodule".into(), "syntax", "cannot hold"),
        ("f(0) = 1\nN = 2\n«f»(n) = n".into(), "duplicate-definition", "put them together"),
        ("f(0) = 1\n«f»(m, n) = n".into(), "arity", "other parameters"),
        ("f(«xs^ys») = 1".into(), "syntax", "fixed length"),
        ("«g» :: Int".into(), "unknown-name", "not defined beside"),
        ("transparent «fast»".into(), "unknown-name", "not among"),
        ("«Timed» {\nP = STOP\n}".into(), "unknown-name", "channel tock"),
        ("P = «WAIT»(1)".into(), "unknown-name", "only inside"),
        ("channel a, tock\nTimed {\nP = STOP «[a <-> a]» STOP\n}".into(), "unsupported", "linked"),
        ("x = «${key}»".into(), "syntax", "only in a `log`"),
        ("channel c : Int.Int\nP(y) = c?x.«y» -> P(x + y)".into(), "shadowing-input", "`!y`"),
        ("S = {1}\nsubtype U = «S» | Int".into(), "subtype-of-set", "read as a set"),
        ("subtype U = «S»\nS = {1}".into(), "subtype-of-set", "read as a set"),
        ("datatype T = A | B\nsubtype U = A | «T»".into(), "type-mismatch", "is not one"),
        ("S = {1}\nsubtype U = «S».Bool".into(), "type-mismatch", "is not one"),
        ("P = SKIP ; «P»".into(), "unguarded-recursion", "can diverge"),
        ("f(x) = «f(x + 1)»".into(), "unguarded-recursion", "a case that stops"),
        ("x = «-1» % 3".into(), "unary-minus", "`-(1 % 3)`"),
    ] {
        check(&text, |it| {
            let all = it.analysis.diagnostics().iter();
            let found: Vec<_> = all.filter(|it| it.code.name() != "unused").collect();
            assert!(
                found.iter().all(|it| it.code.name() == code && it.message.contains(words)),
                "{found:?}"
            );
            found.iter().map(|it| it.span).collect()
        });
    }
}

#[test]
fn what_cspm_allows_has_no_diagnostic() {
    for text in [
        "channel a\nP = P |~| a -> P\nQ = a -> Q [> Q",
        "channel a\nafter(X) = a -> X\nP = after(P)",
        "ones = <1>^ones",
        "channel c : Int\nc.0 = c.1",
        "channel a\nFAIL = a -> STOP\nP = FAIL ||| FAIL",
        "x = let True = 1 within True + 1",
        "x = (-1) % 3 + 2 * -3 + -2 * 3 + -6 / 2",
        "channel c : Int\nf(c) = c + 1\ng(c.x) = x",
        "module M\nexports\ninclude \"lib\"\nendmodule\nmodule N\nexports\ninclude \"lib\"\nendmodule\ny = M::x + N::x\n//// lib\nx = 1",
        "module M(n)\nexports\nchannel c : {0..n}\nP = c!n -> P\nendmodule\nassert STOP [T= STOP \\ Events",
    ] {
        let it = Fixture::new(text);
        let found: Vec<_> = it
            .analysis
            .diagnostics()
            .iter()
            .filter(|it| it.severity() != Severity::Hint || it.code.name() == "unary-minus")
            .collect();
        assert!(found.is_empty(), "{text}: {found:?}");
    }
}

#[test]
fn a_value_that_needs_itself_disables_nothing_that_only_passes_it_on() {
    let it = Fixture::new("never = never\n(one, _) = (1, never)");
    let program = &it.analysis.program;
    assert!(it.analysis.diagnostics().iter().all(|it| it.severity() == Severity::Warning));
    assert!(program.can_use(program.global("one").unwrap()));
}

#[test]
fn instances_that_multiply_meet_a_limit() {
    let module = |n: usize| {
        format!(
            "module M{n}(x)\ninstance A = M{0}(x)\ninstance B = M{0}(x)\n{1}endmodule\n",
            n + 1,
            "-- padding\n".repeat(500)
        )
    };
    let text =
        (0..40).map(module).collect::<String>() + "module M40(x)\nendmodule\ninstance Top = M0(1)";
    let problems = Fixture::new(&text).problems();
    assert!(!problems.is_empty() && problems.iter().all(|(_, code)| *code == "limit"));
}

#[test]
fn rename_reaches_clauses_patterns_types_and_instances() {
    for text in [
        "«f» :: (Int) -> Int\n«f»(0) = 1\n«f$0»(n) = «f»(n - 1)",
        "datatype T = «A$0».Bool | B\nsubtype S = «A».{true}\nchannel c : T\nf(«A».x) = x\nP = c?«A».x -> c!«A».x -> P",
        "datatype «T$0» = A\nf :: («T») -> {«T»}\nf(x) = «T»\nassert STOP :[deadlock free] :[symmetry reduce]: «T»",
        "(«a$0», b) = (1, 2)\nc = «a» + b",
        "f = \\ «x$0» @ <«x» | y <- <«x»..>>",
        "module «M»(n)\nexports\nx = n\nendmodule\ninstance A = «M$0»(1)\ninstance B = «M»(2)",
        "module M(«n$0»)\nexports\nx = «n»\nendmodule\ninstance A = M(1)\ninstance B = M(2)",
        "module M(n)\nexports\n«x» = n\ny = «x»\nendmodule\ninstance A = M(1)\ninstance B = M(2)\nx = A::«x$0» + B::«x»",
        "module «M»\nexports\nchannel c\nendmodule\nf(«M$0»::c) = «M»::c",
        "channel «a$0», tock\nTimed(\\ _ @ 1) {\nP = «a» -> STOP\n}",
        "channel «c$0» : Bool\nP = «c»$x -> RUN({| «c» |})[[«c» <- «c»]]",
        "channel a\nlog «L$0» { else => a }\nassert STOP :[has trace]: «L»(\"run\")",
    ] {
        check(text, |it| {
            let edits = rename(&it.analysis, it.file, it.offset, "other").expect(text);
            edits.iter().map(|edit| edit.span).collect()
        });
    }
    let it = Fixture::new("channel tock$0\nTimed {\nP = STOP\n}");
    assert!(rename(&it.analysis, it.file, it.offset, "tick").is_err());
}

#[test]
fn the_outline_has_each_module_once_with_its_members() {
    fn show(symbols: &[DocumentSymbol]) -> String {
        let one = |it: &DocumentSymbol| match &it.children[..] {
            [] => it.name.clone(),
            children => format!("{}[{}]", it.name, show(children)),
        };
        symbols.iter().map(one).collect::<Vec<_>>().join(" ")
    }
    let more = "module N\nmodule O\ndatatype T = X\nendmodule\nendmodule\nf(0) = 1\nf(n) = (\\ x @ x)(n)\n(p, q) = (1, 2)";
    let it = Fixture::new(&format!("{BUFFER}{more}"));
    assert_eq!(
        show(&document_symbols(&it.analysis, it.file)),
        "M[hidden c P] A B N[O[T[X]]] f p q"
    );
}

#[test]
fn completion_knows_modules_types_and_constructors() {
    let tree = "datatype T = Leaf | Node.{7, 8}.T\nchannel put : T.{3}\n";
    for (text, first, absent) in [
        (format!("{BUFFER}Q = A::$0"), &["c", "P"][..], &["hidden", "n", "STOP", "Q"][..]),
        (format!("{BUFFER}Q = A::c.0 -> B::$0"), &["P", "c"], &["A"]),
        (format!("{BUFFER}instance C = $0"), &["M"], &["card"]),
        ("module M\n  size = 1\nexports\n  x = 1 + $0\nendmodule".into(), &["size"], &["M::size"]),
        ("module M\n  $0\nendmodule".into(), &["exports", "channel"], &[]),
        (
            format!("{tree}f :: ($0"),
            &["Int", "Bool", "Char", "String", "Event", "Proc", "T"],
            &["put"],
        ),
        (format!("{tree}P = put.Node.$0"), &["7", "8"], &["3"]),
        (format!("{tree}P = put.Node.7.Leaf.$0"), &["3"], &["7"]),
        (format!("{tree}P = put!$0"), &["Leaf", "Node"], &[]),
        ("f = \\ x @ x + $0".into(), &["x"], &[]),
        ("s = <1 + $0 | i <- <1>>".into(), &["i"], &[]),
        ("P = STOP [] $0".into(), &["P", "STOP"], &["WAIT"]),
    ] {
        let it = Fixture::new(&text);
        let items = completions(&it.analysis, it.file, it.offset, &Cancel::default()).items;
        let labels: Vec<_> = items.iter().map(|item| item.label.as_str()).collect();
        assert!(
            labels.starts_with(first) && !absent.iter().any(|it| labels.contains(it)),
            "{text}: {labels:?}"
        );
    }
}

#[test]
fn signature_help_follows_curried_calls_and_constructors() {
    let declared = "datatype T = Leaf | Node.{7}.T\nchannel put : T.Bool\nadd(x)(y, z) = x + y + z\nmodule M\nexports\ninc(n) = n + 1\nendmodule\n";
    for (text, expected) in [
        ("N = add($0", "add(«x: Int»)(y: Int, z: Int) : Int"),
        ("N = add(1)(2, $0", "add(x: Int)(y: Int, «z: Int») : Int"),
        ("N = M::inc($0)", "inc(«n: Int») : Int"),
        ("g(f) = f(1$0) + 1", "f(«Int») : Int"),
        ("P = put.Node.$0", "Node.«{7}».T"),
        ("P = put?Node.x.$0", "Node.{7}.«T»"),
        ("P = put.Node.7.Leaf!$0", "put.T.«Bool»"),
    ] {
        let it = Fixture::new(&format!("{declared}{text}"));
        let mut help = signature_help(&it.analysis, it.file, it.offset).expect(text);
        let active = &help.parameters[help.active];
        help.label.insert(active.end, '»');
        help.label.insert(active.start, '«');
        assert_eq!(help.label, expected, "{text}");
    }
}
