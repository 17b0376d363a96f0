//! ifExtnsRcvAddrTable (RFC 1229): the rows of ifRcvAddressTable.

use crate::mibs::if_mib::Address;
use crate::smi::{Integer, Octets, Part, enumeration, mib2};
use crate::source::Source;
use crate::tree::Table;

enumeration! {
    enum Status {
        Volatile = 3 "volatile",
        NonVolatile = 4 "nonVolatile",
    }
}

pub fn table(addresses: &Source<Vec<Address>>) -> Table<Address> {
    Table::new("ifExtnsRcvAddrTable", mib2![12, 3], addresses, Address::index)
        .index([Part::link("ifExtnsRcvAddrIfIndex"), Part::octets("ifExtnsRcvAddress")])
        .column(1, "ifExtnsRcvAddrIfIndex", |row| Integer(row.ifindex))
        .column(2, "ifExtnsRcvAddress", |row| Octets::new(&row.bytes))
        .column(3, "ifExtnsRcvAddrStatus", |row| if row.permanent { Status::NonVolatile } else { Status::Volatile })
}
