//! The ways in for the benchmarks and the fuzzer. This is no interface of kmibd's, and may change at any time.

#[path = "../../fuzz/targets.rs"]
pub mod fuzz;
pub mod hot_path;
