//! ifRcvAddressTable (RFC 2863): the addresses that each link receives.

use std::io;

use super::Row;
use crate::kernel::link_filter;
use crate::mibs::Host;
use crate::smi::{Octets, Part, RowStatus, enumeration, mib2};
use crate::source::Source;
use crate::tree::Table;

enumeration! {
    enum Storage {
        Volatile = 2 "volatile",
        NonVolatile = 3 "nonVolatile",
    }
}

pub struct Address {
    pub ifindex: u32,
    pub bytes: Box<[u8]>,
    /// Whether it is there again after a reboot, whatever the configuration.
    pub permanent: bool,
}

pub fn table(addresses: &Source<Vec<Address>>) -> Table<Address> {
    let storage = |address: &Address| if address.permanent { Storage::NonVolatile } else { Storage::Volatile };
    Table::new("ifRcvAddressTable", mib2![31, 1, 4], addresses, Address::index)
        .index([Part::link("ifIndex"), Part::octets("ifRcvAddressAddress")])
        .column(2, "ifRcvAddressStatus", |_| RowStatus::Active)
        .note("The link's own, broadcast, extra unicast and multicast addresses.")
        .column(3, "ifRcvAddressType", storage)
        .note("nonVolatile(3) for the broadcast address and the one that the adapter was made with.")
}

/// The addresses of all links, in the table's index order.
pub fn addresses(host: &Host) -> Source<Vec<Address>> {
    host.share(|host| {
        let cached =
            host.caches.polled_with("RTM_GETNEIGH, /proc/net/dev_mcast", &host.interfaces, |links, _| read(links));
        Source::clone(&cached.unless_stalled())
    })
}

fn read(links: &[Row]) -> io::Result<Vec<Address>> {
    let own = links.iter().flat_map(|link| {
        [(&link.address, link.address_is_permanent), (&link.broadcast, true)].map(|(bytes, permanent)| Address {
            ifindex: link.index,
            bytes: bytes.clone(),
            permanent,
        })
    });
    let extra = link_filter::unicast()?.into_iter().chain(link_filter::multicast()?);
    let extra = extra.filter(|(ifindex, _)| links.binary_search_by_key(ifindex, |link| link.index).is_ok());
    let all = own.chain(extra.map(|(ifindex, bytes)| Address { ifindex, bytes, permanent: false }));
    let mut all = Vec::from_iter(all.filter(|address| address.bytes.iter().any(|&byte| byte != 0)));
    all.sort_by(|a, b| a.key().cmp(&b.key()));
    all.dedup_by(|a, b| a.key() == b.key());
    Ok(all)
}

impl Address {
    pub fn index(&self) -> (u32, Octets) {
        (self.ifindex, Octets::new(&self.bytes))
    }

    fn key(&self) -> (u32, usize, &[u8]) {
        (self.ifindex, self.bytes.len(), &self.bytes)
    }
}
