//! rpMauTable and rpJackTable (RFC 4836): the values of ifMauTable and ifJackTable, indexed by group and port.

use std::sync::Arc;

use super::repeaters::{Repeaters, port_index};
use crate::cache::Port;
use crate::mibs::Host;
use crate::mibs::bridge_mib::invalidating_bridges;
use crate::mibs::mau_mib::{self, JabberState, JackType, MauType, Maus, MediaAvailable, ONLY_INDEX, Status};
use crate::smi::{Counter32, Integer, Part, mib2};
use crate::source::{Request, Source};
use crate::tree::{Module, Plan, Refusal, Table, WriteGroup};

type Ports = Source<Vec<Arc<Port>>>;

pub fn module(host: &Host, repeaters: &Repeaters) -> Module {
    let ports = repeaters.ports.map_with(&mau_mib::links(host), |ports, links| {
        let has_mau = |port: &&Arc<Port>| links.binary_search_by_key(&port.link.index, |link| link.index).is_ok();
        ports.iter().filter(has_mau).cloned().collect()
    });
    let maus = mau_mib::maus(host);
    Module::new("MAU-MIB", mib2![26, 6]).with(mau_table(host, &ports, &maus)).with(jack_table(&ports, &maus))
}

fn mau_table(host: &Host, ports: &Ports, maus: &Source<Maus>) -> Table<Arc<Port>> {
    let zero = |count: fn(_) -> Option<u64>| {
        move |port: &Arc<Port>, maus: &Maus| count(maus.of(&port.link).modes).map(Counter32)
    };
    Table::new("rpMauTable", mib2![26, 1, 1], ports, |port| (port_index(port), ONLY_INDEX))
        .index([
            Part::number("rpMauGroupIndex").same_as("rptrGroupIndex"),
            Part::number("rpMauPortIndex").same_as("rptrPortIndex"),
            Part::number("rpMauIndex"),
        ])
        .column(1, "rpMauGroupIndex", |port| Integer(port.bridge))
        .note("With `--enable repeater`, each bridge port that is in ifMauTable, with the same values.")
        .column(2, "rpMauPortIndex", |port| Integer(port.number))
        .column(3, "rpMauIndex", |_| Integer(ONLY_INDEX))
        .column_with(4, "rpMauType", maus, |port, maus| MauType::of(maus.of(&port.link)))
        .column(5, "rpMauStatus", |port| Status::of(&port.link))
        .writable(WriteGroup::AdminStatus, host.bind(plan_status))
        .column(6, "rpMauMediaAvailable", |port| MediaAvailable::of(&port.link))
        .column(7, "rpMauMediaAvailableStateExits", |port| Counter32(port.link.carrier_losses.into()))
        .column_with(8, "rpMauJabberState", maus, |port, maus| JabberState::of(MauType::of(maus.of(&port.link))))
        .column_with(9, "rpMauJabberingStateEnters", maus, zero(mau_mib::jabbers))
        .column_with(10, "rpMauFalseCarriers", maus, zero(mau_mib::false_carriers))
}

fn jack_table(ports: &Ports, maus: &Source<Maus>) -> Table<Arc<Port>> {
    let jack_type = |port: &Arc<Port>, maus: &Maus| JackType::of(maus.of(&port.link));
    Table::new("rpJackTable", mib2![26, 1, 2], ports, |port| (port_index(port), ONLY_INDEX, ONLY_INDEX))
        .index([
            Part::number("rpMauGroupIndex").same_as("rptrGroupIndex"),
            Part::number("rpMauPortIndex").same_as("rptrPortIndex"),
            Part::number("rpMauIndex"),
            Part::number("rpJackIndex"),
        ])
        .column_with(2, "rpJackType", maus, jack_type)
        .note("The port's ifJackType.")
}

fn plan_status(host: &Host, port: &Arc<Port>, status: Status, request: &Request) -> Result<Plan, Refusal> {
    Ok(invalidating_bridges(host, mau_mib::plan_status(host, &port.link, status, request)?))
}
