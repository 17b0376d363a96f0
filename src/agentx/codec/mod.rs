//! AgentX PDUs, and their bytes in either byte order.
//!
//! The codec is our own so that no value costs an allocation. The tests hold it against the `agentx` crate.

pub mod decode;
pub mod encode;
pub mod pdu;

#[cfg(test)]
mod tests;
