//! A process as components and the rules by which they move together, worked out as far as it has
//! been asked for. The rules are FDR's supercombinators, made lazily.
//!
//! Take `(P [| {a} |] Q) \ {a}`, with `P = a -> b -> P` and `Q = a -> Q`. `split` makes a tree of the
//! two operators, with the components P and Q as its leaves. `grow` numbers P's states 0 and 1, and
//! Q's state 0. A *port* is one label of one component, and `rules` joins ports:
//!
//! | ports | seen as |
//! |---|---|
//! | Q's `a`, P's `a` | a silent step |
//! | P's `b` | `b` |
//!
//! From those tables alone, `moves` finds that the key (0, 0) goes silently to (1, 0), and that goes
//! by `b` to (0, 0).
//!
//! This is sound because each such operator stays in place while its parts move, treats an event in
//! the same way in every state, and is doomed exactly when a part is.
//!
//! A component's state is numbered only when the network reaches it, since a component may be infinite
//! alone and finite beside the others. Until then it is known by a *slot*, and a transition to it is
//! reported as a [`Need`]. Numbers and rules are only ever added.

mod division;
mod grow;
mod loops;
mod moves;
mod quotient;
mod rules;
mod sites;
mod split;
mod stubborn;

pub(crate) use grow::{Need, Network};
pub(crate) use moves::{Candidate, Flags, Local, Next, Parts, Tables};
pub(crate) use quotient::Quotient;
pub(crate) use split::{Scope, Signature, Tree};
pub(crate) use stubborn::{Kept, Stubborn};
