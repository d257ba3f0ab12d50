//! The formatter, the editing features, and what people paste or leave half typed.

mod completion;
mod display;
mod everywhere;
mod fixture;
mod format;
mod lints;
mod navigation;
mod rename;
mod signature;
