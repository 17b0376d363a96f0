//! Tests of a session, against masters in memory.

pub mod bench_master;
#[cfg(test)]
mod scripted_master;
#[cfg(test)]
mod session;
#[cfg(test)]
mod set;
