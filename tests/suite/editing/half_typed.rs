//! One mistake gives one diagnostic.

use cspe_syntax::first_token;

use super::fixture::{EXAMPLES, Fixture};

#[test]
fn a_mistake_does_not_echo_where_its_names_are_used() {
    for (text, line, code) in [
        ("channel a,\nP = a -> b -> c?x -> P", 1, "syntax"),
        ("channel\nP = b -> P", 1, "syntax"),
        (") channel a, b\nP = a -> b -> P", 1, "syntax"),
        ("datatype Mode = Read |\nchannel c : Mode\nP = c.Write -> P", 1, "syntax"),
        ("Mode = Read | Write\nchannel c : Mode\nP = c.Read -> c.Write -> P", 1, "syntax"),
        ("N = 1 + (\n  2 + M = 3\nK = M", 2, "syntax"),
        ("channel a\nP = a\nQ = a -> P\nR = P ||| P\nassert P [T= Q", 3, "type-mismatch"),
        ("f({ x) = x\nN = f(1)", 1, "syntax"),
        ("Q(n) = STOP\nP = let Q(1)", 2, "syntax"),
        ("channel c : String\nP = c?\"a -> P", 2, "syntax"),
    ] {
        assert_eq!(Fixture::new(text).problems(), [(line, code)], "{text}");
    }
}

#[test]
fn a_half_typed_declaration_hides_no_other_kind_of_mistake() {
    let found = Fixture::new("channel a,\nP = a -> Typo").problems();
    assert_eq!(found, [(1, "syntax"), (2, "unknown-name")]);
}

#[test]
fn an_error_that_is_shared_still_disables_every_user() {
    let program = Fixture::new("channel a\nP = a\nQ = a -> P\nR = a -> P").analysis.program;
    assert!(["Q", "R"].iter().all(|name| !program.can_use(program.global(name).unwrap())));
}

#[test]
fn a_line_of_an_example_cut_after_any_token_adds_at_most_one_error() {
    for text in EXAMPLES {
        let errors = |text: &str| Fixture::new(text).analysis.program.diagnostics.len();
        let mut end = 0;
        while end < text.len() {
            end += first_token(&text[end..]).1;
            let line = text[..end].rsplit('\n').next().unwrap();
            if line.trim().is_empty() {
                continue;
            }
            let rest = text[end..].find('\n').map_or("", |at| &text[end + at..]);
            // A shorter list of names or fields is whole, and each use of what it lacks is wrong.
            let is_whole_list = (line.starts_with("channel") || line.starts_with("datatype"))
                && cspe_syntax::parse(line).errors().is_empty();
            assert!(is_whole_list || errors(&format!("{}{rest}", &text[..end])) <= 1, "{line}");
        }
    }
}
