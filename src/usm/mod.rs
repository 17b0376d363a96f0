//! SNMPv3's users, their keys, and what is done with those (the User-based Security Model, RFC 3414). No I/O.
//!
//! `config` makes users from snmpd's files, `state` saves them, `mibs` lets a manager change them, and `snmp` checks
//! and protects messages with them. The hashes and ciphers themselves are RustCrypto's.

mod auth;
mod credentials;
mod engine;
mod key;
mod privacy;
pub mod saved;
mod user;

#[cfg(test)]
mod tests;

pub use auth::AuthProtocol;
pub use credentials::{Credentials, Secret};
pub use engine::{Clock, LocalEngine, random};
pub use key::Key;
pub use privacy::PrivProtocol;
pub use user::{Keys, Level, User, UserId, Users};
