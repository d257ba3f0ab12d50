//! Inputs that fuzzing or long property runs found.

use cspe_ide::editing::rename;
use cspe_syntax::format;

use super::fixture::Fixture;

#[test]
fn a_comment_of_several_lines_does_not_make_the_layout_mislead() {
    for rest in [
        "; {- two\n-} let Q = P within Q [] a -- note\n-> P",
        "{- two\n-}                          [] a -> P",
    ] {
        let text = format!(
            "channel a\nP = a -> a -> [] _:{{1}} @ a -> SKIP -- cspe: allow(doomed)\n{:30}{rest}",
            ""
        );
        assert_eq!(Fixture::new(&text).problems(), []);
        assert_eq!(Fixture::new(&format(&text).unwrap()).problems(), []);
    }
}

#[test]
fn a_line_ending_in_a_comment_does_not_become_that_of_the_file() {
    let once = format("\n{- a\rb -}\nN = 1\n").unwrap();
    assert_eq!(once, "{- a\rb -}\nN = 1\n");
    assert_eq!(format(&once).unwrap(), once);
    let alone = format("N =\r\n1 + {- a\nb -} 2").unwrap();
    assert_eq!(alone, "N =\r\n  1 + {- a\nb -}\r\n    2\r\n");
}

#[test]
fn a_rename_that_changes_what_broken_text_declares_is_refused() {
    let it = Fixture::new("member$0 = 1\nchannel n member\nA = B\nB = 1");
    let refusal = rename(&it.analysis, it.file, it.offset, "x").unwrap_err();
    assert!(refusal.contains("mend that first"), "{refusal}");
}
