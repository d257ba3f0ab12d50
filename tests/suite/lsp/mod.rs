//! The language server, over stdio.
