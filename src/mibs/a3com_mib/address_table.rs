//! secureAddressTable: the stations that are listed for each port.

use super::secure_port;
use crate::kernel::bridge::MacAddress;
use crate::mibs::Host;
use crate::mibs::port_security::{self, SecuredPort};
use crate::smi::{ErrorStatus, Index, Integer, Octets, Oid, Part, RowStatus};
use crate::state::ports::{Mac, Mode};
use crate::tree::{Edit, Editor, Plan, Refusal, Table, WriteGroup};

const STATUS: u32 = 4;

pub struct Row {
    port: (u32, u32),
    station: MacAddress,
    status: RowStatus,
}

pub fn table(host: &Host) -> Table<Row> {
    let owner = host.clone();
    let editor = Editor::new(WriteGroup::PortSecurity, move |edit| plan(&owner, edit));
    let rows = port_security::ports(host).map(|ports| Vec::from_iter(ports.iter().flat_map(rows_of)));
    Table::new("secureAddressTable", secure_port(&[2]), &rows, |row| (row.port, row.station))
        .index([
            Part::number("secureAddrSlotIndex").same_as("secureSlotIndex"),
            Part::number("secureAddrPortIndex").same_as("securePortIndex"),
            Part::mac("secureAddrMAC"),
        ])
        .column(1, "secureAddrSlotIndex", |row| Integer(row.port.0))
        .column(2, "secureAddrPortIndex", |row| Integer(row.port.1))
        .column(3, "secureAddrMAC", |row| Octets::new(&row.station))
        .note("The stations that were set or learned, and the port's other static entries.")
        .column(STATUS, "secureAddrRowStatus", |row| row.status)
        .note("Takes createAndGo(4) and destroy(6). notInService(2) means that a locked port lacks the entry.")
        .editable::<RowStatus>(&editor)
}

/// The instance of secureAddrRowStatus, by which a notification names a port and a station.
pub fn status_instance(port: &SecuredPort, station: Mac) -> Oid {
    secure_port(&[2, 1, STATUS]).join(&(port.index(), station.0).to_oid())
}

fn rows_of(port: &SecuredPort) -> impl Iterator<Item = Row> {
    port.policy.stations.iter().map(|&station| {
        let passes = port.policy.mode == Mode::Open || port.is_pinned(station);
        let status = if passes { RowStatus::Active } else { RowStatus::NotInService };
        Row { port: port.index(), station: station.0, status }
    })
}

fn plan(host: &Host, edit: &Edit<Row>) -> Result<Plan, Refusal> {
    let (index, address): ((u32, u32), MacAddress) = edit.index()?;
    let (ports, station) = (port_security::ports(host).read(edit.request)?, Mac(address));
    let port = ports.iter().find(|port| port.index() == index);
    let port = port.ok_or(Refusal::because(ErrorStatus::NoCreation, "there is no such port"))?;
    match (edit.value(STATUS), edit.row) {
        (Some(RowStatus::CreateAndGo), None) | (Some(RowStatus::Active), Some(_)) => {
            port_security::plan(host, port, edit.request, move |policy| policy.add(station))
        }
        (Some(RowStatus::Destroy), _) => port_security::plan(host, port, edit.request, move |it| it.remove(station)),
        (Some(RowStatus::CreateAndGo), Some(_)) => Err(Refusal::inconsistent(STATUS, "the row exists")),
        (Some(RowStatus::Active), None) => Err(Refusal::inconsistent(STATUS, "a new row takes createAndGo")),
        _ => Err(Refusal::because(ErrorStatus::WrongValue, "a station is either listed and active, or not listed")),
    }
}
