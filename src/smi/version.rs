//! The versions of SNMP.

/// Each number is the value of a message's version field.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Version {
    #[default]
    V1 = 0,
    V2c = 1,
    V3 = 3,
}
