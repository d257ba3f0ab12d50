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
//! From those `tables` alone, `moves` finds that the key (0, 0) goes silently to (1, 0), and that goes
//! by `b` to (0, 0).
//!
//! This is sound because each such operator stays in place while its parts move, treats an event in
//! the same way in every state, and is doomed exactly when a part is.
//!
//! Such a tree, with its components and rules, is a *format*. The set of running components can change:
//! in `start -> ((P ||| Q) ; R)` one component becomes the *host* of a further format, and later leaves it.
//! `formats` makes those. `enclosures` gives the meaning of the operators that can stand between a host and its format,
//! `hostings` puts that in tables, and `hosts` follows them. One key holds the states of all the formats that are running.
//!
//! A component's state is numbered only when the network reaches it, since a component may be infinite
//! alone and finite beside the others. Until then it is known by a *slot*, and a transition to it is
//! reported as a [`Need`]. Numbers, rules and formats are only ever added.
//!
//! A component need not be able to run alone. A move that meets an evaluation error is *broken*, and counts only as
//! part of a transition. An input with too many values to list gets them from its partners: see `inputs`.

mod combinations;
mod completion;
mod division;
mod enclosures;
mod formats;
mod grow;
mod hostings;
mod hosts;
mod inputs;
mod inside;
mod loops;
mod moves;
mod outlets;
mod quotient;
mod reading;
mod rules;
mod sites;
mod split;
mod stubborn;
mod suppliers;
mod tables;

pub(crate) use grow::Network;
pub(crate) use moves::{Next, Parts};
pub(crate) use quotient::Quotient;
pub(crate) use split::{Scope, Tree};
pub(crate) use stubborn::{Dependencies, Kept, Stubborn};
pub(crate) use tables::{Candidate, Flags, Need, Tables};
