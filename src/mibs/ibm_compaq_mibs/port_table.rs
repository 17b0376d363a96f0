//! The extended port table: whether each port has a link.

use super::{Names, Ports};
use crate::mibs::port_security::SecuredPort;
use crate::smi::{Integer, Oid, enumeration};
use crate::tree::Table;

enumeration! {
    enum LinkTest {
        Enable = 1 "enable",
    }
}

enumeration! {
    enum LinkState {
        Down = 1 "linkDown",
        Up = 2 "linkUp",
    }
}

pub fn table((name, [id, link_test, link_state]): Names<3>, oid: Oid, ports: &Ports) -> Table<SecuredPort> {
    Table::new(name, oid, ports, |port| port.number)
        .column(1, id, |port| Integer(port.number))
        .note("The dot1dBasePort in the default bridge, even if it is above the hub's 17.")
        .column(2, link_test, |_| LinkTest::Enable)
        .note("Always enable(1): a bridge uses no port that lacks a carrier.")
        .column(3, link_state, |port| if port.link.has_carrier() { LinkState::Up } else { LinkState::Down })
}
