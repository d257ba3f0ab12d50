//! The formatter and the editing features.
