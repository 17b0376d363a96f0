//! What the unit tests share, and the ways in for the benchmarks and the fuzzer.
//!
//! Throughout `src`, a file that only tests use is called `tests.rs` or lies in a folder called `tests`.

#[path = "../../fuzz/targets.rs"]
pub mod fuzz;
pub mod hot_path;
#[cfg(test)]
mod support;

#[cfg(test)]
pub use support::{run_local, seeded};
