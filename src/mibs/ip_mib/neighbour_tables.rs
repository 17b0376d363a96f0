//! atTable and ipNetToMediaTable (RFC 1213), and ipNetToPhysicalTable (RFC 4293).

use std::net::Ipv4Addr;

use super::addresses::ipv4;
use super::neighbour_writes::{Action, Target, Writer};
use super::neighbours::{self, MappingType, Reachability};
use crate::kernel::neighbour::Neighbour;
use crate::smi::{ErrorStatus, InetAddress, Input, Integer, Octets, Part, RowStatus, TimeStamp, mib2};
use crate::tree::{Edit, Refusal, Table};

/// In an index, a NetworkAddress begins with its kind (RFC 1212 §4.1.6).
const INTERNET: u8 = 1;

pub fn at(writer: &Writer) -> Table<Neighbour> {
    let editor = writer.editor(2, |edit| {
        let (link, INTERNET, address) = edit.index()? else { return Err(ErrorStatus::NoCreation.into()) };
        let emptied = edit.value(2).is_some_and(|Octets(hardware)| hardware.is_empty());
        Ok((legacy_target(edit, link, address)?, if emptied { Action::Delete } else { Action::Put(None) }))
    });
    let rows = writer.neighbours.part(|all| &all.resolved_ipv4);
    Table::new("atTable", mib2![3, 1], &rows, |row| (row.link, INTERNET, ipv4(row.address)))
        .index([Part::link("atIfIndex"), Part::network("atNetAddress")])
        .column(1, "atIfIndex", |row| Integer(row.link))
        .editable::<i32>(&editor)
        .column(2, "atPhysAddress", |row| Octets::new(&row.hardware))
        .note("An empty string deletes the entry.")
        .editable::<Octets>(&editor)
        .column(3, "atNetAddress", |row| ipv4(row.address))
        .editable::<Ipv4Addr>(&editor)
}

pub fn net_to_media(writer: &Writer) -> Table<Neighbour> {
    let editor = writer.editor(2, |edit| {
        let (link, address) = edit.index()?;
        Ok((legacy_target(edit, link, address)?, Action::of_type(edit, 4)?))
    });
    let rows = writer.neighbours.part(|all| &all.resolved_ipv4);
    Table::new("ipNetToMediaTable", mib2![4, 22], &rows, |row| (row.link, ipv4(row.address)))
        .index([Part::link("ipNetToMediaIfIndex"), Part::ipv4("ipNetToMediaNetAddress")])
        .column(1, "ipNetToMediaIfIndex", |row| Integer(row.link))
        .editable::<i32>(&editor)
        .column(2, "ipNetToMediaPhysAddress", |row| Octets::new(&row.hardware))
        .editable::<Octets>(&editor)
        .column(3, "ipNetToMediaNetAddress", |row| ipv4(row.address))
        .editable::<Ipv4Addr>(&editor)
        .column(4, "ipNetToMediaType", MappingType::of)
        .note("static is a permanent entry. Writing invalid deletes the entry.")
        .editable::<MappingType>(&editor)
}

pub fn net_to_physical(writer: &Writer) -> Table<Neighbour> {
    let zoned = !writer.host.imitates_snmpd();
    let editor = writer.editor(4, move |edit| Ok((physical_target(edit, zoned)?, physical_action(edit)?)));
    let rows = writer.neighbours.part(|all| &all.all);
    let status = |row: &Neighbour| if row.is_resolved() { RowStatus::Active } else { RowStatus::NotReady };
    Table::new("ipNetToPhysicalTable", mib2![4, 35], &rows, move |row| neighbours::index(row.link, row.address, zoned))
        .index([Part::link("ipNetToPhysicalIfIndex"), Part::inet("ipNetToPhysicalNetAddress")])
        .column(4, "ipNetToPhysicalPhysAddress", |row| Octets::new(&row.hardware))
        .note("Empty until the address is resolved. Link-local addresses have their ifIndex as the zone; see `compat`.")
        .editable::<Octets>(&editor)
        .column(5, "ipNetToPhysicalLastUpdated", |row| TimeStamp(row.updated.instant()))
        .column(6, "ipNetToPhysicalType", MappingType::of)
        .editable::<MappingType>(&editor)
        .column(7, "ipNetToPhysicalState", Reachability::of)
        .note("Linux tracks this for IPv4 too. A static entry is unknown, since it is never probed.")
        .column(8, "ipNetToPhysicalRowStatus", status)
        .note("Takes createAndGo, active and destroy. An entry without a hardware address is notReady.")
        .editable::<RowStatus>(&editor)
}

/// Old managers create a row by setting all its columns, those that repeat the index too.
fn legacy_target(edit: &Edit<Neighbour>, link: u32, address: Ipv4Addr) -> Result<Target, Refusal> {
    agrees_with_index(edit, 1, link.cast_signed())?;
    agrees_with_index(edit, 3, address)?;
    Ok((link, address.into()))
}

fn agrees_with_index<V: Input + PartialEq>(edit: &Edit<Neighbour>, column: u32, indexed: V) -> Result<(), Refusal> {
    if edit.value(column).is_some_and(|value: V| value != indexed) {
        return Err(Refusal::because(ErrorStatus::InconsistentValue, "it differs from the index").in_column(column));
    }
    Ok(())
}

/// A row can be created only under the index at which it would be read.
fn physical_target(edit: &Edit<Neighbour>, zoned: bool) -> Result<Target, Refusal> {
    let (link, name): (u32, InetAddress) = edit.index()?;
    let address = name.address().ok_or(ErrorStatus::NoCreation)?;
    match neighbours::index(link, address, zoned) {
        (_, served) if served == name => Ok((link, address)),
        (_, InetAddress::Zoned(..)) => Err(Refusal::because(
            ErrorStatus::NoCreation,
            "a link-local address is ipv6z, with its ifIndex as the zone",
        )),
        _ => Err(Refusal::because(ErrorStatus::NoCreation, "this address takes no zone")),
    }
}

/// What the RowStatus (RFC 2579) and the type in a SET ask for. Linux has no inactive entries, so createAndWait and
/// notInService are refused.
fn physical_action(edit: &Edit<Neighbour>) -> Result<Action, Refusal> {
    let refuse = |status, reason| Err(Refusal::because(status, reason).in_column(8));
    let in_use = edit.row.is_some_and(Neighbour::is_resolved);
    match (edit.value(8), Action::of_type(edit, 6)?) {
        (Some(RowStatus::Destroy), _) | (None, Action::Delete) => Ok(Action::Delete),
        (Some(RowStatus::CreateAndWait | RowStatus::NotInService | RowStatus::NotReady), _) => {
            refuse(ErrorStatus::WrongValue, "use createAndGo, active or destroy")
        }
        (Some(_), Action::Delete) => refuse(ErrorStatus::InconsistentValue, "the type invalid would delete the row"),
        (Some(RowStatus::CreateAndGo), _) if in_use => refuse(ErrorStatus::InconsistentValue, "the row exists"),
        (Some(RowStatus::Active), _) if edit.row.is_none() => {
            refuse(ErrorStatus::InconsistentValue, "there is no such row; use createAndGo")
        }
        (None, _) if edit.row.is_none() => {
            refuse(ErrorStatus::InconsistentName, "there is no such row; add ipNetToPhysicalRowStatus = createAndGo")
        }
        (_, action) => Ok(action),
    }
}
