//! Tests of the protocol, and an agent without a socket that the fuzzer uses too.

pub mod agent;
#[cfg(test)]
mod codec;
#[cfg(test)]
mod responder;
#[cfg(test)]
mod v3;
