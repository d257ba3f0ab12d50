//! The forms that come from CSPm: how they group, how they recover, and how they are formatted.

use cspe_syntax::{ErrorKind, MAX_ERRORS, SyntaxKind, SyntaxNode, format, parse, parse_expression};
use expect_test::expect;

/// One of each form, as the formatter writes it.
const FORMS: &str = include_str!("forms.cspe");

/// The expression with brackets around every compound.
fn grouped(node: &SyntaxNode) -> String {
    use SyntaxKind::*;
    let parts = node.children_with_tokens().filter(|part| !part.kind().is_trivia());
    let parts: Vec<_> =
        parts.map(|part| part.as_node().map_or(part.to_string(), grouped)).collect();
    match node.kind() {
        Chain | PrefixChain | Unary | If | Let | Replicated | Lambda => {
            format!("({})", parts.join(" "))
        }
        _ => parts.concat(),
    }
}

fn shape(text: &str) -> Vec<SyntaxKind> {
    let all = parse(text).root().descendants_with_tokens();
    all.map(|it| it.kind()).filter(|it| !it.is_trivia()).collect()
}

#[test]
fn operators_group_as_in_fdr() {
    for (text, expected) in [
        ("P ||| Q \\ A", "((P ||| Q) \\ A)"),
        ("P \\ A ||| Q", "((P \\ A) ||| Q)"),
        ("P [] Q \\ A ; R |\\ B", "((((P [] Q) \\ A) ; R) |\\ B)"),
        ("P [|A|] Q |~| R [] S /\\ T [> U ; V", "(P [|A|] (Q |~| (R [] (S /\\ (T [> (U ; V))))))"),
        ("P [+A+] Q /+B+\\ R", "(P [+A+] (Q /+B+\\ R))"),
        ("a -> P[[a<-b]][[b<-c]]", "(a-> P[[a<-b]][[b<-c]])"),
        ("|| i:S @ [A] P [] Q ||| R", "((|| i:S @ [A] (P [] Q)) ||| R)"),
        ("|~| i:S, i > 0 @ P \\ A", "(|~| i:S,(i > 0) @ (P \\ A))"),
        ("(||| i<-S @ P)", "((||| i<-S @ P))"),
        ("c!x == y -> P", "(c!(x == y)-> P)"),
        ("c.x == y or z -> P", "((c . ((x == y) or z))-> P)"),
        ("c.x == y & P", "(((c . x) == y)& P)"),
        ("c?x when d.x == e -> P", "(c?xwhen((d . x) == e)-> P)"),
        ("c!if b then 1 else 2 -> P", "(c!(if b then 1 else 2)-> P)"),
        ("#<a> - 1 + #<b>-1 + #<c> -1", "((# <a>) - 1 + (# <b>) - 1 + (# <c>) - 1)"),
        ("<x | x <- s, x > -1>", "<x|x<-s,(x > (- 1))>"),
        ("{-1. a note -} {-1}", "{(- 1)}"),
        ("let <x>=s within x", "(let <x>=s within x)"),
        ("#s ^ t + 1", "((# (s ^ t)) + 1)"),
        ("<x | x <- s, x > 1, x >= 2>", "<x|x<-s,(x > 1),(x >= 2)>"),
        ("<a -> P, if b then Q else R>", "<(a-> P),(if b then Q else R)>"),
        ("(\\ x, y @ x + y)(1, 2)", "((\\ x , y @ (x + y)))(1,2)"),
        ("(| 1 => a -> P, if b then 2 else 3 => Q |)", "(|1=>(a-> P),(if b then 2 else 3)=>Q|)"),
    ] {
        let parse = parse_expression(text);
        assert_eq!(parse.errors(), [], "{text}");
        assert_eq!(grouped(&parse.root()), expected);
    }
}

#[test]
fn the_new_words_are_still_names() {
    let text = "channel module, print, exports, log, when\nP = module ->\nprint ->\nexports -> Timed(1)\nTimed(x) = when ->\nprint(x)\nprint(x) = STOP\ninstance = 1\nFAIL = STOP\n";
    let parse = parse(text);
    assert_eq!(parse.errors(), []);
    assert!(parse.root().children().skip(1).all(|it| it.kind() == SyntaxKind::Definition));
    assert_eq!(parse.root().children().count(), 6);
}

#[test]
fn a_line_that_starts_with_a_pattern_and_an_equals_sign_begins_a_definition() {
    for pattern in ["(a, b)", "<x>^xs", "c.x", "{x}", "_", "p@@(a, _)", "M::c.0"] {
        for before in ["P = f", "P = f(1)", "P =\n  f", "channel c", "P = let Q = f"] {
            let end = if before.contains("let") { " within Q" } else { "" };
            let text = format!("{before}\n  {pattern} = 1{end}");
            assert_eq!(parse(&text).errors(), [], "{text}");
            assert!(shape(&text).contains(&SyntaxKind::PatternDefinition), "{text}");
        }
    }
}

#[test]
fn every_form_is_formatted_whatever_its_spacing() {
    assert_eq!(format(FORMS).unwrap(), FORMS);
    let lines =
        FORMS.lines().map(|line| line.trim_start().replace(", ", " ,   ").replace(" = ", "  =  "));
    let untidy = lines.collect::<Vec<_>>().join("\n");
    assert_eq!(shape(&untidy), shape(FORMS));
    assert_eq!(shape(&format(&untidy).unwrap()), shape(FORMS));
}

#[test]
fn a_form_cut_anywhere_costs_one_error_and_spares_its_neighbours() {
    let root = parse(FORMS).root();
    for whole in
        root.descendants().filter(|it| it.kind().is_declaration() && !it.kind().is_section())
    {
        let whole = whole.to_string().replace('\n', " ");
        for (end, _) in whole.char_indices().skip(1) {
            for (open, close) in [("", ""), ("module M\nexports\n  ", "\nendmodule")] {
                let indent = if open.is_empty() { "" } else { "  " };
                let text =
                    format!("{open}{}\n{indent}After = SKIP{close}\nLast = STOP\n", &whole[..end]);
                let parse = parse(&text);
                assert!(parse.errors().len() <= 1, "{text}{:?}", parse.errors());
                let is_spared =
                    |name: &str| parse.root().descendants().any(|it| it.to_string() == name);
                assert!(is_spared("After = SKIP") && is_spared("Last = STOP"), "{text}");
            }
        }
    }
}

#[test]
fn a_module_that_is_not_closed_yet_holds_nothing() {
    let parse = parse("module M\n  x = 1\nexports\n  y = 2\nP = STOP\n");
    assert_eq!(parse.errors().len(), 1);
    assert_eq!(parse.root().children().filter(|it| it.kind() == SyntaxKind::Definition).count(), 3);
}

#[test]
fn a_habit_gets_one_error_and_a_fix_that_mends_it() {
    let mut mended = String::new();
    for text in [
        "b = x > 0 && y > 0",
        "b = x>0&&y",
        "P = if a || b then Q else R",
        "P = a || b & Q",
        "P = Q || R",
        "P = !done & Q",
        "b = a and !(c)",
        "P = if x = 1 then Q else R",
        "P = x + 1 in union(S, T) & Q",
        "b = x in <1, 2>",
        "n = let x = 1 in x + 1",
        "chanel a, b : Int",
        "Datatype T = A | B",
        "asert P [T= Q",
        "n = if b thn 1 else 2",
        "P = c?x.f(x) -> P",
        "log L { ${a} == 1 -> a }",
        "log L { ${a} == 1 => a else => b }",
    ] {
        let parse = parse(text);
        let [error] = parse.errors() else { panic!("{text}: {:?}", parse.errors()) };
        let mut text = text.to_owned();
        text.replace_range(
            std::ops::Range::<usize>::from(error.fixes[0].range),
            &error.fixes[0].text,
        );
        assert_eq!(cspe_syntax::parse(&text).errors(), [], "{text}");
        mended += &(text + "\n");
    }
    expect![[r#"
        b = x > 0 and y > 0
        b = x>0 and y
        P = if a or b then Q else R
        P = a or b & Q
        P = Q ||| R
        P = not done & Q
        b = a and not (c)
        P = if x == 1 then Q else R
        P = member(x + 1, union(S, T)) & Q
        b = elem(x, <1, 2>)
        n = let x = 1 within x + 1
        channel a, b : Int
        datatype T = A | B
        assert P [T= Q
        n = if b then 1 else 2
        P = c?x!f(x) -> P
        log L { ${a} == 1 => a }
        log L { ${a} == 1 => a, else => b }
    "#]]
    .assert_eq(&mended);
}

#[test]
fn what_deepens_the_tree_is_limited() {
    for text in [
        format!("x = f{}", "(1)".repeat(50_000)),
        format!("P = Q{}", "[[a <- b]]".repeat(50_000)),
        format!("P = Q{}", " \\ A [] Q".repeat(50_000)),
        format!("f :: a{}", ".a".repeat(50_000)),
        format!("f({}) = 1", "<".repeat(50_000)),
    ] {
        let kinds: Vec<_> = parse(&text).errors().iter().map(|it| it.kind).collect();
        assert_eq!(kinds, [ErrorKind::Limit], "{text:.20}");
    }
    for (open, close) in [("module M\n", "endmodule\n"), ("Timed {\n", "}\n")] {
        let text = open.repeat(5000) + &close.repeat(5000);
        let parse = parse(&text);
        assert_eq!((parse.errors()[0].kind, parse.root().to_string()), (ErrorKind::Limit, text));
    }
}

#[test]
fn a_flood_of_errors_is_one_message() {
    let text = "x=\n".repeat(MAX_ERRORS + 1);
    let parse = parse(&text);
    assert_eq!(parse.errors().iter().map(|it| it.kind).collect::<Vec<_>>(), [ErrorKind::Limit]);
    assert_eq!(parse.root().to_string(), text);
}

/// Each piece is a token that may fuse with a neighbour, or turn how one is read.
const PIECES: &str = "[[ ]] [ ] { } ( ) < > {| |} (| |) [| |] [+ +] /+ | || ||| |~| [] - + / \\ ^ # . .. : :: ; , ? ! $ @ @@ & \
    = == <- <-> -> => >= 1 x T F 'c' \"s\" _ not {-c-} --c\n \n";

#[test]
fn whatever_parses_can_be_formatted() {
    let mut random = fastrand::Rng::with_seed(19);
    let pieces: Vec<_> = PIECES.split(' ').collect();
    let tokens = |node: SyntaxNode| {
        let tokens = node.descendants_with_tokens().filter_map(|it| it.into_token());
        tokens.map(|it| it.text().to_owned()).collect::<Vec<_>>()
    };
    let declarations: Vec<_> = parse(FORMS).root().children().map(tokens).collect();
    let mut parsed = 0;
    for _ in 0..60_000 {
        let mut tokens = random.choice(&declarations).unwrap().clone();
        let start = random.usize(..tokens.len());
        let end = tokens.len().min(start + random.usize(..6));
        let mut piece = || format!(" {} ", random.choice(&pieces).unwrap());
        let new = [piece(), piece(), piece()];
        tokens.splice(start..end, new.into_iter().take(random.usize(..4)).chain([" ".to_owned()]));
        let text = tokens.concat();
        if parse(&text).errors().is_empty() {
            let formatted = format(&text).unwrap_or_else(|error| panic!("{text}\n{error:?}"));
            assert_eq!(shape(&formatted), shape(&text), "{text}");
            parsed += 1;
        }
    }
    assert!(parsed > 3000, "{parsed}");
}
