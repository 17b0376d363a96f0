//! The states of a MAU. An interface's and a repeater port's have the same values.

use super::MauType;
use crate::kernel::link::Link;
use crate::smi::enumeration;

enumeration! {
    /// Linux has no standby(4), so setting it is a wrong value.
    pub enum Status {
        Operational = 3 "operational",
        Shutdown = 5 "shutdown",
        Reset = 6 "reset",
    }
}

enumeration! {
    pub enum MediaAvailable {
        Other = 1 "other",
        Available = 3 "available",
        NotAvailable = 4 "notAvailable",
    }
}

enumeration! {
    pub enum JabberState {
        Other = 1 "other",
        Unknown = 2 "unknown",
    }
}

impl Status {
    pub fn of(link: &Link) -> Self {
        if link.is_admin_up() { Self::Operational } else { Self::Shutdown }
    }
}

impl MediaAvailable {
    pub fn of(link: &Link) -> Self {
        match (link.is_admin_up(), link.has_carrier()) {
            (false, _) => Self::Other,
            (true, true) => Self::Available,
            (true, false) => Self::NotAvailable,
        }
    }
}

impl JabberState {
    pub fn of(kind: MauType) -> Self {
        if kind == MauType::AUI { Self::Other } else { Self::Unknown }
    }
}
