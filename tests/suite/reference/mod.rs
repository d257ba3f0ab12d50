//! The monitor, the small steps and the search, held to the reference in `tests/reference`.

mod assertions;
mod cases;
mod coverage;
mod formats;
mod generator;
mod networks;
mod orders;
mod partners;
mod product;
mod reductions;
mod regressions;
mod runs;
mod stubborn;
mod wide;
