//! Network interfaces, from RTM_GETLINK and its events.

use std::io;
use std::mem::offset_of;

use libc::{IFLA_INFO_DATA, IFLA_INFO_KIND, IFLA_INFO_SLAVE_KIND};
use netlink_packet_route::AddressFamily;
use netlink_packet_route::link::{LinkAttribute, LinkExtentMask, LinkFlags, LinkHeader};

use super::if_index;
use super::netlink::constants::{IFLA_VRF_TABLE, IFLA_VXLAN_LINK};
use super::netlink::{Dump, Fields, Message, Socket};
use crate::text::printable;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Link {
    /// The index that is served, by which all of kmibd knows the link.
    pub index: u32,
    /// The index that `ip link` shows. It is the same, unless `if_index` is "persistent".
    pub kernel_index: u32,
    /// Bytes, not text.
    pub name: Box<[u8]>,
    pub alias: Box<[u8]>,
    /// One of the ARPHRD constants.
    pub hardware_type: u16,
    pub kind: Kind,
    /// The IFF flags.
    pub flags: u32,
    pub state: OperState,
    pub mtu: u32,
    pub address: Box<[u8]>,
    /// Whether that address is the one that the adapter was made with.
    pub address_is_permanent: bool,
    /// Empty if the link cannot broadcast.
    pub broadcast: Box<[u8]>,
    /// How many users want promiscuous mode. The flag tells only of the administrator's wish.
    pub promiscuity: u32,
    pub carrier_changes: u32,
    pub carrier_losses: u32,
    /// The link that this one is a member of, and its kind.
    pub master: Option<(u32, Kind)>,
    /// The link in this namespace that this one sends through.
    pub lower: Option<u32>,
    /// The routing table of a VRF.
    pub vrf_table: Option<u32>,
    /// The hardware behind the link, as its path below /sys/bus.
    pub device: Option<Box<str>>,
}

/// The software driver behind a link, where it makes a difference to us.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// A hardware adapter, a port of a switch chip, or the loopback.
    #[default]
    None,
    Bridge,
    Bond,
    Vlan,
    /// One end of a pair, such as veth.
    Peer,
    /// A tunnel that looks like Ethernet, or like nothing.
    Tunnel,
    Vxlan,
    /// Tun and tap.
    Tun,
    Vrf,
    OpenVSwitch,
    Ifb,
    Dummy,
    Other,
}

/// IFLA_OPERSTATE, which follows RFC 2863.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OperState {
    #[default]
    Unknown,
    NotPresent,
    Down,
    Testing,
    Dormant,
    Up,
}

impl Kind {
    fn parse(name: &[u8]) -> Self {
        match name.c_string() {
            b"dsa" => Self::None,
            b"bridge" => Self::Bridge,
            b"bond" | b"team" => Self::Bond,
            b"vlan" => Self::Vlan,
            b"veth" | b"netkit" | b"vxcan" => Self::Peer,
            b"gretap" | b"ip6gretap" | b"erspan" | b"ip6erspan" | b"geneve" | b"bareudp" | b"wireguard" | b"xfrm"
            | b"gtp" | b"ovpn" | b"ovpn-dco" => Self::Tunnel,
            b"vxlan" => Self::Vxlan,
            b"tun" => Self::Tun,
            b"vrf" => Self::Vrf,
            b"openvswitch" => Self::OpenVSwitch,
            b"ifb" => Self::Ifb,
            b"dummy" => Self::Dummy,
            _ => Self::Other,
        }
    }
}

impl OperState {
    fn parse(number: u8) -> Self {
        match i32::from(number) {
            libc::IF_OPER_NOTPRESENT => Self::NotPresent,
            // The kernel also says "lower layer down" of a veth whose peer is down, and a peer is no layer.
            libc::IF_OPER_DOWN | libc::IF_OPER_LOWERLAYERDOWN => Self::Down,
            libc::IF_OPER_TESTING => Self::Testing,
            libc::IF_OPER_DORMANT => Self::Dormant,
            libc::IF_OPER_UP => Self::Up,
            _ => Self::Unknown,
        }
    }
}

impl Link {
    /// Reads an RTM_NEWLINK or RTM_DELLINK that describes a whole link. Its indexes are the kernel's until
    /// [`Self::numbered`] is called.
    ///
    /// Gives `None` for the messages that a bridge sends about its ports, and for the short ones that tell of a Wi-Fi
    /// scan or association. They repeat only the name and the flags, and a change to those has its own full message.
    pub fn parse(payload: &[u8]) -> Option<Self> {
        let header = LinkHeader::parse(payload).ok().filter(|it| it.interface_family == AddressFamily::Unspec)?;
        // `LinkHeader` turns a hardware type that it does not know into ARPHRD_VOID.
        let hardware_type = payload.u16_at(offset_of!(libc::ifinfomsg, ifi_type))?;
        let (index, flags) = (header.index, header.flags.bits());
        let mut link = Self { index, kernel_index: index, hardware_type, flags, ..Self::default() };
        let (mut info, mut master, mut lower_is_foreign, mut bus, mut device) = (&[][..], None, false, None, None);
        let (mut permanent, mut state) = (None, None);
        for (kind, value) in payload.after(&header).attributes() {
            match kind {
                libc::IFLA_IFNAME => link.name = value.c_string().into(),
                libc::IFLA_IFALIAS => link.alias = value.c_string().into(),
                libc::IFLA_ADDRESS => link.address = value.into(),
                libc::IFLA_PERM_ADDRESS => permanent = Some(value),
                libc::IFLA_BROADCAST if link.has_flag(libc::IFF_BROADCAST) => link.broadcast = value.into(),
                libc::IFLA_MTU => link.mtu = value.u32_at(0)?,
                libc::IFLA_OPERSTATE => state = value.u8_at(0),
                libc::IFLA_PROMISCUITY => link.promiscuity = value.u32_at(0)?,
                libc::IFLA_CARRIER_CHANGES => link.carrier_changes = value.u32_at(0)?,
                libc::IFLA_CARRIER_DOWN_COUNT => link.carrier_losses = value.u32_at(0)?,
                libc::IFLA_MASTER => master = value.u32_at(0),
                libc::IFLA_LINK => link.lower = value.u32_at(0),
                libc::IFLA_LINK_NETNSID => lower_is_foreign = true,
                libc::IFLA_LINKINFO => info = value,
                libc::IFLA_PARENT_DEV_BUS_NAME => bus = Some(printable(value.c_string())),
                libc::IFLA_PARENT_DEV_NAME => device = Some(printable(value.c_string())),
                _ => {}
            }
        }
        // Every full message has the state.
        link.state = OperState::parse(state?);
        let kind = |attribute| info.attribute(attribute).map_or(Kind::None, Kind::parse);
        link.address_is_permanent = permanent == Some(&link.address);
        link.kind = kind(IFLA_INFO_KIND);
        link.master = master.map(|master| (master, kind(IFLA_INFO_SLAVE_KIND)));
        link.device = bus.zip(device).map(|(bus, device)| format!("{bus}/devices/{device}").into());
        let setting = |attribute| info.attribute(IFLA_INFO_DATA)?.attribute(attribute)?.u32_at(0);
        match link.kind {
            Kind::Vxlan => link.lower = setting(IFLA_VXLAN_LINK),
            Kind::Vrf => link.vrf_table = setting(IFLA_VRF_TABLE),
            _ => {}
        }
        link.lower.take_if(|&mut lower| lower_is_foreign || link.kind == Kind::Peer || lower == 0 || lower == index);
        Some(link)
    }

    /// The link with the indexes that are served. This ties its name to it, so it is only for a link that still exists.
    pub fn numbered(self) -> Self {
        let served = |kernel_index| Some(if_index::served(kernel_index)).filter(|&index| index != 0);
        Self {
            index: if_index::bind(self.kernel_index, &self.name),
            master: self.master.and_then(|(master, kind)| Some((served(master)?, kind))),
            lower: self.lower.and_then(served),
            ..self
        }
    }

    pub fn has_flag(&self, flag: i32) -> bool {
        self.flags & flag.cast_unsigned() != 0
    }

    pub fn is_admin_up(&self) -> bool {
        self.has_flag(libc::IFF_UP)
    }

    /// Whether the link is up and senses a signal. It may still be dormant.
    pub fn has_carrier(&self) -> bool {
        self.has_flag(libc::IFF_LOWER_UP)
    }

    /// The state, settled for drivers that report none (the loopback, tun, dummy).
    pub fn oper_state(&self) -> OperState {
        match self.state {
            _ if !self.is_admin_up() => OperState::Down,
            OperState::Unknown if self.has_carrier() => OperState::Up,
            OperState::Unknown => OperState::Down,
            state => state,
        }
    }

    /// Whether it is a front port of a DSA switch. Its lower layer is the link between the switch chip and the CPU.
    pub fn is_switch_port(&self) -> bool {
        self.kind == Kind::None && self.lower.is_some()
    }

    /// The pairs of higher and lower layer that this link tells of. A VRF or a datapath is a master but no layer.
    pub fn layers(&self) -> impl Iterator<Item = (u32, u32)> + use<> {
        let above = self.master.filter(|(_, kind)| !matches!(kind, Kind::Vrf | Kind::OpenVSwitch));
        above.map(|(master, _)| (master, self.index)).into_iter().chain(self.lower.map(|lower| (self.index, lower)))
    }
}

/// The index and name of the link that an RTM_NEWLINK or RTM_DELLINK of any family is about.
pub fn subject(payload: &[u8]) -> Option<(u32, &[u8])> {
    let header = LinkHeader::parse(payload).ok()?;
    Some((if_index::served(header.index), payload.after(&header).attribute(libc::IFLA_IFNAME)?.c_string()))
}

/// A request about the link with this index, or about all links if it is 0. The family decides what the kernel tells.
pub fn message(kind: u16, interface_family: AddressFamily, index: u32) -> Message {
    Message::new(kind, &LinkHeader { interface_family, index: if_index::in_kernel(index), ..LinkHeader::default() })
}

pub fn dump() -> io::Result<Dump<Vec<Link>>> {
    let request = message(libc::RTM_GETLINK, AddressFamily::Unspec, 0)
        .attribute(LinkAttribute::ExtMask(vec![LinkExtentMask::SkipStats]));
    Socket::route()?.dump(&request, |links: &mut Vec<_>, payload| links.extend(Link::parse(payload)))
}

/// Sets or clears one of the IFF flags.
pub fn set_flag(index: u32, flag: i32, on: bool) -> io::Result<()> {
    let change_mask = LinkFlags::from_bits_retain(flag.cast_unsigned());
    let flags = if on { change_mask } else { LinkFlags::empty() };
    let header = LinkHeader { index: if_index::in_kernel(index), flags, change_mask, ..LinkHeader::default() };
    Socket::route()?.change(&Message::new(libc::RTM_SETLINK, &header))
}

/// In dormant mode, a link that comes up and senses a signal is dormant instead of up, so a bridge does not use it.
pub fn set_dormant_mode(index: u32, on: bool) -> io::Result<()> {
    let request = message(libc::RTM_SETLINK, AddressFamily::Unspec, index).raw(libc::IFLA_LINKMODE, &[on.into()]);
    Socket::route()?.change(&request)
}

pub fn set_alias(index: u32, alias: &[u8]) -> io::Result<()> {
    // `LinkAttribute::IfAlias` takes only UTF-8, and adds a NUL that the kernel would count as part of the alias.
    let request = message(libc::RTM_SETLINK, AddressFamily::Unspec, index).raw(libc::IFLA_IFALIAS, alias);
    Socket::route()?.change(&request)
}

#[cfg(test)]
mod tests {
    use netlink_packet_route::link::State;

    use super::*;

    fn whole_link() -> Message {
        message(libc::RTM_NEWLINK, AddressFamily::Unspec, 7).attribute(LinkAttribute::OperState(State::Unknown))
    }

    fn link_of_kind(kind: &[u8]) -> Message {
        whole_link()
            .attribute(LinkAttribute::Link(3))
            .nested(libc::IFLA_LINKINFO, |info| info.raw(IFLA_INFO_KIND, kind))
    }

    fn layers(message: &Message) -> Vec<(u32, u32)> {
        Link::parse(message.payload()).unwrap().layers().collect()
    }

    #[test]
    fn only_real_layers_count() {
        assert_eq!(layers(&link_of_kind(b"vlan\0")), [(7, 3)]);
        assert_eq!(layers(&link_of_kind(b"veth\0")), []);
        assert_eq!(layers(&link_of_kind(b"vlan\0").attribute(LinkAttribute::LinkNetNsId(0))), []);
        let in_vrf = whole_link()
            .attribute(LinkAttribute::Controller(9))
            .nested(libc::IFLA_LINKINFO, |info| info.raw(IFLA_INFO_SLAVE_KIND, b"vrf\0"));
        assert_eq!(layers(&in_vrf), []);
    }

    #[test]
    fn what_the_crate_would_refuse_or_change_is_kept() {
        let message = whole_link().raw(libc::IFLA_IFNAME, b"e\xe9\0").raw(libc::IFLA_IFALIAS, b"\xff\0").raw(999, &[1]);
        let mut payload = message.payload().to_vec();
        payload[2..4].copy_from_slice(&4321_u16.to_ne_bytes());
        let link = Link::parse(&payload).unwrap();
        assert_eq!((&*link.name, &*link.alias, link.hardware_type), (&b"e\xe9"[..], &b"\xff"[..], 4321));
    }

    #[test]
    fn a_port_leaving_its_bridge_is_not_a_link_being_deleted() {
        let left = message(libc::RTM_DELLINK, AddressFamily::Bridge, 7).attribute(LinkAttribute::OperState(State::Up));
        assert_eq!(Link::parse(left.payload()), None);
    }

    #[test]
    fn a_switch_port_is_known_with_or_without_its_kind() {
        // Before Linux 6.1, DSA names no kind.
        let without_kind = whole_link().attribute(LinkAttribute::Link(3));
        let messages = [link_of_kind(b"dsa\0"), without_kind, link_of_kind(b"macvlan\0"), whole_link()];
        let verdicts = messages.map(|message| Link::parse(message.payload()).unwrap().is_switch_port());
        assert_eq!(verdicts, [true, true, false, false]);
    }
}
