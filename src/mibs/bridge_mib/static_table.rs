//! dot1dStaticTable (RFC 4188). In Linux a static entry leads to one port, whichever port the frame came from.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{BridgeSources, PortList, Station, Stations};
use crate::cache::{Bridge, Port};
use crate::kernel::bridge::MacAddress;
use crate::kernel::bridge::fdb::{self, Kind};
use crate::mibs::Host;
use crate::smi::{ErrorStatus, Octets, Part, Within, enumeration, mib2};
use crate::source::Source;
use crate::tree::{Change, Edit, Editor, Plan, Refusal, Table, WriteGroup};

const ADDRESS: u32 = 1;
const ALLOWED_TO_GO_TO: u32 = 3;
const STATUS: u32 = 4;
const ANY_PORT: u16 = 0;

enumeration! {
    /// An entry does not outlive the bridge, so setting permanent(3) is a wrong value.
    enum StaticStatus {
        Invalid = 2 "invalid",
        DeleteOnReset = 4 "deleteOnReset",
    }
}

type BridgeAndStations = (Option<Arc<Bridge>>, Arc<Stations>);

pub fn table(host: &Host, sources: &BridgeSources) -> Table<Station> {
    let snapshot =
        sources.stations.map_with(&sources.bridge, |all, bridge| (Option::clone(bridge), Arc::clone(&**all)));
    let (host, source) = (host.clone(), snapshot.clone());
    let editor = Editor::new(WriteGroup::Bridge, move |edit| plan(&host, &source, edit));
    let rows = sources.stations.map(|stations| stations.statics.clone());
    Table::new("dot1dStaticTable", mib2![17, 5, 1], &rows, |station| (station.address, ANY_PORT))
        .index([Part::mac("dot1dStaticAddress"), Part::number("dot1dStaticReceivePort")])
        .column(ADDRESS, "dot1dStaticAddress", |station| Octets::new(&station.address))
        .editable::<MacAddress>(&editor)
        .column(2, "dot1dStaticReceivePort", |_| i32::from(ANY_PORT))
        .note("Always 0: an entry holds for frames from every port.")
        .editable::<Within<0, 0>>(&editor)
        .column_with(ALLOWED_TO_GO_TO, "dot1dStaticAllowedToGoTo", &snapshot, allowed_to_go_to)
        .note("Writing one port creates or moves the entry, in all of that port's VLANs.")
        .editable::<PortList>(&editor)
        .column(STATUS, "dot1dStaticStatus", |_| StaticStatus::DeleteOnReset)
        .note("Always deleteOnReset(4). Writing invalid(2) removes the entry.")
        .editable::<StaticStatus>(&editor)
}

fn allowed_to_go_to(station: &Station, (bridge, stations): &BridgeAndStations) -> Option<Octets> {
    let entries = stations.of(station.address);
    let leads_to = |port: &Port| entries.iter().any(|entry| entry.kind == Kind::Static && entry.port == port.number);
    PortList::of(&bridge.as_ref()?.ports, leads_to)
}

fn plan(host: &Host, snapshot: &Source<BridgeAndStations>, edit: &Edit<Station>) -> Result<Plan, Refusal> {
    let snapshot = snapshot.read(edit.request)?;
    let ((address, ANY_PORT), (Some(bridge), stations)) = (edit.index()?, &*snapshot) else {
        return Err(ErrorStatus::NoCreation.into());
    };
    if !fdb::is_unicast(&address) {
        return Err(Refusal::because(ErrorStatus::NoCreation, "a static entry needs a unicast address"));
    }
    if edit.value::<MacAddress>(ADDRESS).is_some_and(|value| value != address) {
        return Err(Refusal::inconsistent(ADDRESS, "it differs from the index"));
    }
    let entries = stations.of(address);
    host.guard(&bridge.link)?;
    entries.iter().filter_map(|entry| bridge.port(entry.port)).try_for_each(|port| host.guard(&port.link))?;

    let target = match (edit.value(STATUS), edit.value::<PortList>(ALLOWED_TO_GO_TO)) {
        (Some(StaticStatus::Invalid), _) => return Ok(removal(host, bridge, entries)),
        (_, Some(ports)) => only_port(bridge, &ports)?,
        (_, None) if edit.row.is_some() => return Ok(Plan::new()),
        (_, None) => return Err(Refusal::inconsistent(STATUS, "a new entry needs dot1dStaticAllowedToGoTo")),
    };
    host.guard(&target.link)?;
    if stations.hidden.contains(&address) || entries.iter().any(|entry| entry.kind == Kind::Local) {
        let reason = "the address is the host's own, or on a port that is not served";
        return Err(Refusal::because(ErrorStatus::InconsistentName, reason));
    }
    let (link, stations) = (target.link.index, super::stations(host));
    let (add, remove) = (move || fdb::add_static(link, address, None), move || fdb::remove(link, address));
    let mut plan = removal(host, bridge, entries);
    plan.push(Change::new(stations.write(add), stations.write(remove)));
    Ok(plan)
}

fn only_port<'a>(bridge: &'a Bridge, ports: &PortList) -> Result<&'a Port, Refusal> {
    let [number] = Vec::from_iter(ports.numbers())[..] else {
        return Err(Refusal::because(ErrorStatus::WrongValue, "name exactly one port").in_column(ALLOWED_TO_GO_TO));
    };
    let port =
        bridge.port(number).ok_or_else(|| Refusal::inconsistent(ALLOWED_TO_GO_TO, "the bridge has no such port"))?;
    if port.vlans.is_empty() {
        Err(Refusal::inconsistent(ALLOWED_TO_GO_TO, "the port is in no VLAN"))
    } else {
        Ok(port)
    }
}

/// Removes those of an address's `entries` that are static.
fn removal(host: &Host, bridge: &Bridge, entries: &[Station]) -> Plan {
    let mut vlans_by_link = BTreeMap::<_, Vec<_>>::new();
    for entry in entries.iter().filter(|entry| entry.kind == Kind::Static) {
        let Some(port) = bridge.port(entry.port) else { continue };
        let vlan = bridge.vlan_filtering.then_some(entry.database);
        vlans_by_link.entry((port.link.index, entry.address)).or_default().push(vlan);
    }
    let stations = super::stations(host);
    let change = |((link, address), vlans): (_, Vec<_>)| {
        let restore = move || vlans.into_iter().try_for_each(|vlan| fdb::add_static(link, address, vlan));
        Change::new(stations.write(move || fdb::remove(link, address)), stations.write(restore))
    };
    vlans_by_link.into_iter().map(change).collect()
}
