//! One live instance of Evenkeel, with no plugin framework in it.

pub mod trace;
