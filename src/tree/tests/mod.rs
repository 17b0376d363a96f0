//! Tests of the tree, and a small agent in memory that the tests of the front ends use too.

pub mod fixture;
#[cfg(test)]
mod read;
#[cfg(test)]
mod set;
