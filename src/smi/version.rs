//! The versions of SNMP.

/// The numbers are those in a message.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Version {
    #[default]
    V1 = 0,
    V2c = 1,
}
