//! kmibd serves the Linux kernel's network state over SNMP.
//!
//! The product is the `kmibd` program, so this library offers nothing but its entry point.
//! `docs/architecture.md` is the map of the modules.

mod account;
mod adopt;
mod agentx;
mod cache;
mod cli;
mod config;
mod daemon;
mod dispatch;
mod doctor;
mod kernel;
mod logging;
mod mibs;
mod net_snmp;
mod scripts;
mod smi;
mod snmp;
mod source;
mod state;
mod switch;
mod sys;
mod text;
mod tree;
mod usm;

#[cfg(any(test, feature = "internals"))]
mod tests;

/// For the benchmarks and the fuzzer. This is no interface of kmibd's, and may change at any time.
#[cfg(any(test, feature = "internals"))]
#[doc(hidden)]
pub mod internals {
    pub use crate::tests::{fuzz, hot_path};
}

pub use cli::main;
