//! The AgentX subagent (RFC 2741).

mod address;
mod decode;
mod encode;
mod pdu;
mod reads;
mod registry;
mod requests;
mod session;
mod set;
mod spin;
mod transport;

#[cfg(test)]
mod codec_tests;
#[cfg(test)]
mod session_tests;

pub use address::Address;
pub use transport::{Options, Status, serve};
