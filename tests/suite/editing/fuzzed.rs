//! Inputs that fuzzing or long property runs found.

use cspe_syntax::format;

use super::fixture::Fixture;

#[test]
fn a_comment_of_several_lines_does_not_make_the_layout_mislead() {
    let text = "channel a
P = a -> a -> [] _:{1} @ a -> SKIP ; -- cspe: allow(doomed)
{- two
-} let Q = P within Q [] a -- note
-> P";
    assert_eq!(Fixture::new(text).problems(), []);
    assert_eq!(Fixture::new(&format(text).unwrap()).problems(), []);
}
