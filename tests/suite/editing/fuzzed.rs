//! Inputs that fuzzing or long property runs found.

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
