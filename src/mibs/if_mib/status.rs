//! ifAdminStatus and ifOperStatus.

use crate::cache::Links;
use crate::kernel::link::{Link, OperState};
use crate::smi::enumeration;

enumeration! {
    /// Linux has no administrative testing(3), so setting it is a wrong value.
    pub enum AdminStatus {
        Up = 1 "up",
        Down = 2 "down",
    }
}

enumeration! {
    pub enum OperStatus {
        Up = 1 "up",
        Down = 2 "down",
        Testing = 3 "testing",
        Unknown = 4 "unknown",
        Dormant = 5 "dormant",
        NotPresent = 6 "notPresent",
        LowerLayerDown = 7 "lowerLayerDown",
    }
}

impl AdminStatus {
    pub fn of(link: &Link) -> Self {
        if link.is_admin_up() { Self::Up } else { Self::Down }
    }
}

impl OperStatus {
    pub fn of(link: &Link, links: &Links, imitate_snmpd: bool) -> Self {
        match link.oper_state() {
            OperState::Up => Self::Up,
            _ if imitate_snmpd => Self::Down,
            OperState::Down if links.is_lower_layer_down(link) => Self::LowerLayerDown,
            OperState::Down => Self::Down,
            OperState::Testing => Self::Testing,
            OperState::Unknown => Self::Unknown,
            OperState::Dormant => Self::Dormant,
            OperState::NotPresent => Self::NotPresent,
        }
    }
}
