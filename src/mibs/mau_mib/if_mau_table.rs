//! ifMauTable (RFC 4836): each link's medium and its state.

use super::auto_neg_table::can_negotiate;
use super::{JabberState, Mau, MauType, Maus, MediaAvailable, ONLY_INDEX, Status, writes};
use crate::kernel::ethtool::{LinkModes, Port};
use crate::mibs::Host;
use crate::mibs::if_mib::{self, Row};
use crate::smi::{Counter32, Counter64, Integer, Octets, Part, mib2};
use crate::source::Source;
use crate::tree::{Table, WriteGroup};

/// The size of IANAifMauTypeListBits up to 100GBASE-SR4. A later type lengthens it.
const TYPE_LIST_LEN: usize = 13;
/// The deprecated integer has no bit for a later type than 100BASE-T2.
const LAST_OLD_TYPE: u8 = 20;

pub fn table(host: &Host, links: &Source<Vec<Row>>, maus: &Source<Maus>) -> Table<Row> {
    let (modes, chosen) = (&if_mib::modes(host), super::default_types(host));
    Table::new("ifMauTable", mib2![26, 2, 1], links, |link| (link.index, ONLY_INDEX))
        .index([Part::link("ifMauIfIndex"), Part::number("ifMauIndex")])
        .column(1, "ifMauIfIndex", |link| Integer(link.index))
        .column(2, "ifMauIndex", |_| Integer(ONLY_INDEX))
        .column_with(3, "ifMauType", maus, |link, maus| MauType::of(maus.of(link)))
        .note("From speed, duplex, port, link modes and the plugged module. See [Ethernet](ethernet.md).")
        .column(4, "ifMauStatus", |link| Status::of(link))
        .writable(WriteGroup::AdminStatus, host.bind(writes::plan_status))
        .column(5, "ifMauMediaAvailable", |link| MediaAvailable::of(link))
        .note("The carrier. other(1) while the link is shut down.")
        .column(6, "ifMauMediaAvailableStateExits", |link| Counter32(link.carrier_losses.into()))
        .column_with(7, "ifMauJabberState", maus, |link, maus| JabberState::of(MauType::of(maus.of(link))))
        .note("unknown(2): Linux reports no jabber.")
        .column_with(8, "ifMauJabberingStateEnters", modes, |link, all| jabbers(all.of(link.index)).map(Counter32))
        .note("0 where the MIB says that it always is, and else absent.")
        .column_with(9, "ifMauFalseCarriers", modes, |link, all| false_carriers(all.of(link.index)).map(Counter32))
        .note("0 where the MIB says that it always is, and else absent.")
        .column_with(10, "ifMauTypeList", maus, |link, maus| old_type_list(maus.of(link)))
        .column_with(11, "ifMauDefaultType", maus, move |link, maus| default_type(maus.of(link), chosen.of(link)))
        .note("The present type, unless the link negotiates and another has been set.")
        .writable(WriteGroup::LinkModes, host.bind(writes::plan_default_type))
        .column_with(12, "ifMauAutoNegSupported", modes, |link, all| all.get(link.index).map(can_negotiate))
        .column_with(13, "ifMauTypeListBits", maus, |link, maus| type_list(maus.of(link)))
        .column_with(14, "ifMauHCFalseCarriers", modes, |link, all| false_carriers(all.of(link.index)).map(Counter64))
}

fn default_type(mau: Mau, chosen: Option<MauType>) -> MauType {
    let present = MauType::of(mau);
    chosen.filter(|_| mau.modes.autoneg || present == MauType::UNKNOWN).unwrap_or(present)
}

fn type_list(mau: Mau) -> Octets {
    Octets::from_bits(TYPE_LIST_LEN, MauType::list(mau).into_iter().map(|MauType(bit)| bit))
}

fn old_type_list(mau: Mau) -> i32 {
    MauType::list(mau).into_iter().fold(0, |sum, MauType(bit)| sum | if bit > LAST_OLD_TYPE { 1 } else { 1 << bit })
}

/// ifMauJabberingStateEnters. Linux does not count it, so this is 0 where the MIB says that it always is, above 10 Mb/s
/// and for AUI, and otherwise `None`.
pub fn jabbers(modes: LinkModes) -> Option<u64> {
    (modes.speed? > 10 || modes.port == Port::Aui).then_some(0)
}

/// ifMauFalseCarriers. Linux does not count it, so this is `None` for the types that have false carriers, 100BASE-X
/// (which includes TX) and 1000BASE-X, and 0 for the rest.
pub fn false_carriers(modes: LinkModes) -> Option<u64> {
    let speed = modes.speed?;
    (speed != 100 && (speed != 1000 || modes.port == Port::TwistedPair)).then_some(0)
}
