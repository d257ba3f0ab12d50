//! Checks a program's events, or the records of its log, against a process of a CSP_E spec, as `cspe monitor` does.
//!
//! ```
//! use cspe_monitor::{Error, Reason, Spec};
//!
//! let spec = Spec::from_text(
//!     r#"
//!     channel lock, unlock : Int
//!     Main = lock?id -> unlock!id -> Main
//!     log Locks { ${op} == "lock" => lock.${id}, ${op} == "unlock" => unlock.${id} }
//!     "#,
//! )?;
//! let mut monitor = spec.monitor("Main")?;
//! monitor.record("op=lock id=7")?;
//!
//! let Err(Error::Violation(violation)) = monitor.record("op=unlock id=8") else { panic!() };
//! assert_eq!((violation.line, violation.reason), (2, Reason::Refused));
//! assert_eq!(violation.expected, ["unlock.7"]);
//!
//! // The process stays where it was, but the violation is remembered.
//! monitor.event("unlock", 7)?;
//! assert!(monitor.finish().is_err());
//! # Ok::<(), Error>(())
//! ```

#![warn(missing_docs)]

// The command and the assertions bring their own engine, so they use the driver inside a `Monitor`.
// It is no part of the public interface.
#[doc(hidden)]
pub mod driver;
mod fields;
mod ledger;
mod limits;
mod monitor;
mod options;
mod outcome;
mod spec;

pub use monitor::Monitor;
pub use options::{LogFormat, Options};
pub use outcome::{
    Diagnostic, Error, InputError, Note, Other, Place, Reason, SpecError, Summary, Violation,
    Warning,
};
pub use spec::Spec;
