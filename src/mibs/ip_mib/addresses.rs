//! The host's addresses as the tables order and class them.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;

use crate::cache::{Cached, Links};
use crate::kernel::address::{self, Address};
use crate::kernel::link::OperState;
use crate::mibs::Host;
use crate::smi::{InetAddress, Octets, enumeration};
use crate::tree::Selection;

pub struct Addresses {
    /// By link, then address, then falling prefix length. Of rows that share an index, the first is served.
    by_link: Arc<Vec<Address>>,
    pub ipv4: Arc<Selection<Address>>,
    pub ipv6: Arc<Selection<Address>>,
    pub prefixes: Arc<Selection<Address>>,
    pub named: Arc<Selection<Named>>,
}

/// A row of ipAddressTable: an address, or its broadcast address.
pub struct Named {
    pub name: InetAddress,
    pub kind: AddressType,
    pub address: Address,
}

enumeration! {
    pub enum AddressType {
        Unicast = 1 "unicast",
        Broadcast = 3 "broadcast",
    }
}

enumeration! {
    pub enum Origin {
        Other = 1 "other",
        Manual = 2 "manual",
        Dhcp = 4 "dhcp",
        LinkLayer = 5 "linklayer",
        Random = 6 "random",
    }
}

enumeration! {
    pub enum Status {
        Preferred = 1 "preferred",
        Deprecated = 2 "deprecated",
        Inaccessible = 4 "inaccessible",
        Tentative = 6 "tentative",
        Duplicate = 7 "duplicate",
        Optimistic = 8 "optimistic",
    }
}

pub fn source(host: &Host) -> Cached<Addresses> {
    let zoned = !host.imitates_snmpd();
    host.caches.polled_with("RTM_GETADDR", &host.links, move |links, _| {
        let mut all = address::dump()?;
        all.retain(|address| links.get(address.link).is_some());
        Ok(Addresses::new(all, zoned))
    })
}

impl Addresses {
    fn new(mut all: Vec<Address>, zoned: bool) -> Self {
        all.sort_by_key(|address| (address.link, address.local, Reverse(address.prefix_len)));
        let (named, by_link) = (Arc::new(name(&all, zoned)), Arc::new(all));
        Self {
            ipv4: Selection::new(&by_link, |row| row.local.is_ipv4().then_some(row.local)).into(),
            ipv6: Selection::new(&by_link, |row| row.local.is_ipv6().then_some((row.link, row.local))).into(),
            prefixes: Selection::new(&by_link, |row| Some(prefix_index(row))).into(),
            named: Selection::new(&named, |row| Some(row.name)).into(),
            by_link,
        }
    }

    /// A link's IPv6 interface identifier.
    pub fn identifier(&self, link: u32) -> Octets {
        let on_link = &self.by_link[self.by_link.partition_point(|address| address.link < link)..];
        let mut on_link = on_link.iter().take_while(|address| address.link == link);
        match on_link.find(|address| address.local.is_ipv6() && address.is_link_local()) {
            Some(address) => Octets::new(&ipv6_octets(address.local)[8..]),
            None => Octets::new(&[]),
        }
    }
}

/// Pollers know only plain addresses, so the first link that has an address keeps that form. Zones tell the rest apart.
fn name(all: &[Address], zoned: bool) -> Vec<Named> {
    let unicast = all.iter().map(|address| (address.local, AddressType::Unicast, *address));
    let broadcast = all.iter().filter_map(|address| Some((address.broadcast?, AddressType::Broadcast, *address)));
    let mut first_links = HashMap::new();
    let named = |(ip, kind, address): (IpAddr, AddressType, Address)| {
        let name = match *first_links.entry(ip).or_insert(address.link) {
            _ if !zoned => InetAddress::Plain(ip),
            first if first == address.link => InetAddress::on_link(ip, address.link),
            _ => InetAddress::Zoned(ip, address.link),
        };
        Named { name, kind, address }
    };
    unicast.chain(broadcast).map(named).collect()
}

/// An address's row in ipAddressPrefixTable.
pub fn prefix_index(address: &Address) -> (u32, InetAddress, u8) {
    (address.link, InetAddress::Plain(address.prefix), address.prefix_len)
}

/// For the tables that hold only IPv4.
pub fn ipv4(address: IpAddr) -> Ipv4Addr {
    if let IpAddr::V4(address) = address { address } else { Ipv4Addr::UNSPECIFIED }
}

/// For the tables that hold only IPv6.
pub fn ipv6_octets(address: IpAddr) -> [u8; 16] {
    if let IpAddr::V6(address) = address { address.octets() } else { [0; 16] }
}

/// Whether an address has a lifetime and no prefix to go with it, as one from DHCPv6 does, or is a lease of IPv4.
pub fn is_leased(address: &Address) -> bool {
    !address.has_flag(libc::IFA_F_PERMANENT) && (address.local.is_ipv4() || address.prefix_len == 128)
}

impl Origin {
    /// Linux does not record who added an address, so this goes by its flags and its form.
    pub fn of(address: &Address) -> Self {
        let private = address.has_flag(libc::IFA_F_TEMPORARY | libc::IFA_F_STABLE_PRIVACY);
        let permanent = address.has_flag(libc::IFA_F_PERMANENT);
        let eui_64 = ipv6_octets(address.local)[11..13] == [0xff, 0xfe];
        match address.local {
            IpAddr::V6(_) if private => Self::Random,
            _ if is_leased(address) => Self::Dhcp,
            _ if eui_64 && (address.is_link_local() || !permanent) => Self::LinkLayer,
            _ if permanent => Self::Manual,
            _ => Self::Other,
        }
    }
}

impl Status {
    pub fn of(address: &Address, links: &Links) -> Self {
        match links.any(address.link).map(|link| link.oper_state()) {
            _ if address.has_flag(libc::IFA_F_DADFAILED) => Self::Duplicate,
            state if state != Some(OperState::Up) => Self::Inaccessible,
            _ if address.has_flag(libc::IFA_F_OPTIMISTIC) => Self::Optimistic,
            _ if address.has_flag(libc::IFA_F_TENTATIVE) => Self::Tentative,
            _ if address.has_flag(libc::IFA_F_DEPRECATED) => Self::Deprecated,
            _ => Self::Preferred,
        }
    }
}
