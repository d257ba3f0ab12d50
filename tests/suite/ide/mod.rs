//! What only this tool can tell: warnings, assertions, previews and the simulator.

mod assertions;
mod hover;
mod lanes;
mod logs;
mod markdown;
mod simulator;
mod steering;
mod twenty;
mod warnings;
