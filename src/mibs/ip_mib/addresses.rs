//! One snapshot of the host's IP addresses, with a sort order for each table, and each address's origin and status.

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
    pub named: Arc<Selection<AddressRow>>,
}

/// A row of ipAddressTable: an address, or its broadcast address.
pub struct AddressRow {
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
        let (named, by_link) = (Arc::new(address_rows(&all, zoned)), Arc::new(all));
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

/// The rows of ipAddressTable. An address that is on several links needs a zone to keep its indexes apart. The first
/// link goes without one, unless the address is link-local, because pollers understand only plain addresses.
fn address_rows(all: &[Address], zoned: bool) -> Vec<AddressRow> {
    let unicast = all.iter().map(|address| (address.local, AddressType::Unicast, *address));
    let broadcast = all.iter().filter_map(|address| Some((address.broadcast?, AddressType::Broadcast, *address)));
    let mut first_links = HashMap::new();
    let named = |(ip, kind, address): (IpAddr, AddressType, Address)| {
        let name = match *first_links.entry(ip).or_insert(address.link) {
            _ if !zoned => InetAddress::Plain(ip),
            first if first == address.link => InetAddress::on_link(ip, address.link),
            _ => InetAddress::Zoned(ip, address.link),
        };
        AddressRow { name, kind, address }
    };
    unicast.chain(broadcast).map(named).collect()
}

/// An address's row in ipAddressPrefixTable.
pub fn prefix_index(address: &Address) -> (u32, InetAddress, u8) {
    (address.link, InetAddress::Plain(address.prefix), address.prefix_len)
}

/// For the tables that hold only IPv4. An IPv6 address gives 0.0.0.0.
pub fn ipv4(address: IpAddr) -> Ipv4Addr {
    if let IpAddr::V4(address) = address { address } else { Ipv4Addr::UNSPECIFIED }
}

/// For the tables that hold only IPv6. An IPv4 address gives all zeros.
pub fn ipv6_octets(address: IpAddr) -> [u8; 16] {
    if let IpAddr::V6(address) = address { address.octets() } else { [0; 16] }
}

/// Whether an address looks like a DHCP lease: it has a lifetime, and is IPv4 or, as DHCPv6 assigns them, a /128.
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
