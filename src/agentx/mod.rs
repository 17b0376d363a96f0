//! The AgentX subagent (RFC 2741).

mod address;
pub mod claims;
mod decode;
mod encode;
mod pdu;
mod read_ahead;
mod reads;
mod registry;
mod requests;
mod session;
mod set;
mod spin;
mod transport;

#[cfg(any(test, feature = "internals"))]
mod bench_master;
#[cfg(test)]
mod codec_tests;
#[cfg(test)]
mod session_tests;

pub use address::Address;
#[cfg(any(test, feature = "internals"))]
pub use bench_master::BenchMaster;
pub use transport::{Options, Setup, Status, serve};
