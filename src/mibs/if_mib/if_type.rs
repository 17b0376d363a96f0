//! The ifType of each kind of link.

use crate::cache::Hardware;
use crate::kernel::link::{Kind, Link};
use crate::smi::IfType;

const ARPHRD_IP6GRE: u16 = 823;

pub fn of(link: &Link, hardware: Option<&Hardware>, imitate_snmpd: bool) -> IfType {
    match (link.kind, link.hardware_type) {
        (_, hardware_type) if imitate_snmpd => by_framing(hardware_type),
        (Kind::Bridge, _) => IfType::Bridge,
        (Kind::Bond, _) => IfType::Ieee8023adLag,
        (Kind::Vlan, _) => IfType::L2vlan,
        (Kind::Tunnel | Kind::Vxlan, _) | (Kind::Tun, libc::ARPHRD_NONE) | (_, ARPHRD_IP6GRE) => IfType::Tunnel,
        (Kind::Vrf | Kind::Ifb | Kind::Dummy, _) => IfType::PropVirtual,
        _ if hardware.is_some_and(|hardware| hardware.wireless) => IfType::Ieee80211,
        (_, libc::ARPHRD_HDLC | libc::ARPHRD_RAWHDLC) => IfType::Hdlc,
        (_, libc::ARPHRD_IEEE1394) => IfType::Ieee1394,
        (_, libc::ARPHRD_IEEE802154) => IfType::Ieee802154,
        (_, hardware_type) => by_framing(hardware_type),
    }
}

pub fn is_ethernet(link: &Link, hardware: Option<&Hardware>) -> bool {
    of(link, hardware, false) == IfType::EthernetCsmacd
}

/// The type by the ARPHRD hardware type alone, which is how snmpd decides.
fn by_framing(hardware_type: u16) -> IfType {
    match hardware_type {
        libc::ARPHRD_ETHER => IfType::EthernetCsmacd,
        libc::ARPHRD_LOOPBACK => IfType::SoftwareLoopback,
        libc::ARPHRD_TUNNEL | libc::ARPHRD_TUNNEL6 | libc::ARPHRD_IPGRE | libc::ARPHRD_SIT => IfType::Tunnel,
        libc::ARPHRD_PPP => IfType::Ppp,
        libc::ARPHRD_INFINIBAND => IfType::Infiniband,
        libc::ARPHRD_SLIP..=libc::ARPHRD_CSLIP6 => IfType::Slip,
        libc::ARPHRD_FDDI => IfType::Fddi,
        libc::ARPHRD_ARCNET => IfType::Arcnet,
        libc::ARPHRD_LOCALTLK => IfType::LocalTalk,
        libc::ARPHRD_HIPPI => IfType::Hippi,
        libc::ARPHRD_ATM => IfType::Atm,
        _ => IfType::Other,
    }
}
