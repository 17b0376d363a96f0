//! The master against subagents in memory, which can misbehave in ways that the real ones do not.

pub mod bench;

#[cfg(test)]
mod admin;
#[cfg(test)]
mod requests;
