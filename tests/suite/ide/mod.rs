//! What only this tool can tell: warnings, assertions, previews and the simulator.

mod assertions;
mod hover;
mod simulator;
mod warnings;
