//! The language server, over stdio.

mod assertions;
mod clients;
mod coverage;
mod editor;
mod features;
mod floods;
mod formatting;
mod kept_verdicts;
mod lifecycle;
mod logs;
mod names;
mod projects;
mod random_edits;
mod settings;
mod simulator;
mod simulator_truth;
mod text;
mod truncations;
mod trust;
mod typing;
mod wire;

/// One `doomed` warning, on the `FAIL`.
const DOOMED: &str = "channel a\nP = a -> STOP [] FAIL\n";
const CLEAN: &str = "channel a\nP = a -> P\n";
/// Its assertion runs until it is cancelled, given [`editor::Editor::without_limits`].
const ENDLESS: &str = "channel a\nSpin(n) = if n == 0 then 0 else Spin(n - 1) + Spin(n - 1)
P(n) = a -> (if Spin(n) == 0 then P(n + 1) else STOP)\nassert P(0) :[deadlock free]\n";
