//! The formatter's check of its own output. Spaces and line breaks can decide how a text is read,
//! so the output is parsed again, and must have the same tokens in the same tree.

use rowan::{NodeOrToken, WalkEvent};

use crate::{ErrorKind, Parse, SyntaxElement, SyntaxError, SyntaxKind, SyntaxNode, parse};

pub(super) fn same_reading(before: &Parse, formatted: &str) -> Result<(), SyntaxError> {
    let (after, root) = (parse(formatted), before.root());
    // Comments are compared apart, since a line break may move one out of a node.
    let changed = [false, true].into_iter().find_map(|comments| {
        let mut theirs = parts(&after.root(), comments);
        let changed = parts(&root, comments)
            .find(|ours| !theirs.next().is_some_and(|theirs| is_same(ours, &theirs)));
        match changed {
            Some(WalkEvent::Enter(it) | WalkEvent::Leave(it)) => Some(it.text_range()),
            None => theirs.next().map(|_| root.text_range()),
        }
    });
    let Some(range) = changed.or(after.errors().first().map(|_| root.text_range())) else {
        return Ok(());
    };
    tracing::warn!(?range, "the formatter's output is dropped, since it would be read otherwise");
    Err(SyntaxError {
        kind: ErrorKind::Syntax,
        range,
        message: "formatting would change how this is read, which is a fault in cspe".to_owned(),
        fixes: Vec::new(),
        declaration: None,
    })
}

type Part = WalkEvent<SyntaxElement>;

/// The comments, or else the other tokens and both ends of each node.
fn parts(root: &SyntaxNode, comments: bool) -> impl Iterator<Item = Part> + use<> {
    root.preorder_with_tokens().filter(move |part| match part {
        WalkEvent::Enter(it) => {
            it.kind() != SyntaxKind::Whitespace && it.kind().is_comment() == comments
        }
        WalkEvent::Leave(it) => !comments && it.as_node().is_some(),
    })
}

fn is_same(one: &Part, other: &Part) -> bool {
    use {NodeOrToken::Token, WalkEvent::*};
    match (one, other) {
        // A comment loses the spaces at its end.
        (Enter(Token(one)), Enter(Token(other))) => {
            (one.kind(), one.text().trim_end()) == (other.kind(), other.text().trim_end())
        }
        (Enter(one), Enter(other)) | (Leave(one), Leave(other)) => one.kind() == other.kind(),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_white_space_that_changes_no_reading_may_differ() {
        let before = parse("P = Q[[ ]] -- note  \nN = - -1\n");
        assert_eq!(same_reading(&before, "P=Q [[  ]]\n-- note\nN = - - 1"), Ok(()));
        for changed in [
            "P = Q[[]] -- note\nN = - -1\n",
            "P = Q[[ ]] -- note N = - -1\n",
            "P = Q[[ ]] -- note\nN = --1\n",
            "P = Q[[ ]]\nN = - -1\n",
            "P = Q[[ ]] -- note\nN = - -1 -- more\n",
            "P = Q[[ ]] -- note\nN = - -2\n",
        ] {
            assert!(same_reading(&before, changed).is_err(), "{changed}");
        }
    }
}
