//! hrDeviceTable, and the tables that extend its processors and network interfaces.

use super::{disk_tables, unknown_product};
use crate::cache::Interface;
use crate::kernel::cpu::{Mode, Processor};
use crate::mibs::{Host, if_mib, resources};
use crate::smi::{Counter32, Integer, Part, Text, enumeration, mib2};
use crate::source::Source;
use crate::text::printable;
use crate::tree::Table;

/// The arcs below hrDeviceTypes.
const PROCESSOR: u32 = 3;
const NETWORK: u32 = 4;
pub const DISK: u32 = 6;
const COPROCESSOR: u32 = 12;

/// An hrDeviceIndex is the device's type, followed by its number in so many bits.
const NUMBER_BITS: u32 = 16;

enumeration! {
    enum Status {
        Running = 2 "running",
        Down = 5 "down",
    }
}

#[derive(Clone)]
pub struct Device {
    index: u32,
    descr: String,
    status: Option<Status>,
    ifindex: Option<u32>,
}

pub const fn index(kind: u32, number: u32) -> u32 {
    (kind << NUMBER_BITS) + number
}

pub const fn processor_index(number: u32) -> u32 {
    index(PROCESSOR, number)
}

pub fn table(host: &Host) -> Table<Device> {
    let guess = "Guessing that there's a floating point co-processor";
    let coprocessor = host.imitates_snmpd().then(|| Device::new(index(COPROCESSOR, 0), guess));
    let first = resources::processors(host).map_with(&interfaces(host), |processors, links| {
        Vec::from_iter(processors.iter().map(Device::processor).chain(links.iter().map(|link| Device::network(link))))
    });
    let rows = first.map_with(&disk_tables::source(host), move |first, disks| {
        let disks = disks.iter().map(|disk| Device::new(disk.index, &disk.descr));
        Vec::from_iter(first.iter().cloned().chain(disks).chain(coprocessor.clone()))
    });
    Table::new("hrDeviceTable", mib2![25, 3, 2], &rows, |row| row.index)
        .index([Part::number("hrDeviceIndex")])
        .column(1, "hrDeviceIndex", |row| Integer(row.index))
        .note("Processors, network interfaces and disks.")
        .column(2, "hrDeviceType", |row| mib2![25, 3, 1, row.index >> NUMBER_BITS])
        .column(3, "hrDeviceDescr", |row| Text::new(&row.descr))
        .note("As in snmpd, a processor's model is not cut at the RFC's 64 octets.")
        .column(4, "hrDeviceID", unknown_product)
        .column(5, "hrDeviceStatus", |row| row.status)
        .note("For an interface, its admin status. Absent for a disk.")
        .column_with(6, "hrDeviceErrors", &if_mib::counters(host), |row, all| {
            row.ifindex.map(|link| all.of(link)).map(|link| Counter32(link.rx_errors.wrapping_add(link.tx_errors)))
        })
        .note("Only for an interface.")
}

pub fn processors(host: &Host) -> Table<Processor> {
    Table::new("hrProcessorTable", mib2![25, 3, 3], &resources::processors(host), |row| processor_index(row.number))
        .index([Part::number("hrDeviceIndex")])
        .column(1, "hrProcessorFrwID", unknown_product)
        .column_with(2, "hrProcessorLoad", &resources::last_minute(host), |row, minute| {
            minute.percent_of(row.number, Mode::Idle).map(|idle| Integer(100 - idle))
        })
        .note("Waiting for I/O counts as load. In kmibd's first minute, it covers the time since the start.")
}

pub fn networks(host: &Host) -> Table<if_mib::Row> {
    Table::new("hrNetworkTable", mib2![25, 3, 4], &interfaces(host), |link| index(NETWORK, link.index))
        .index([Part::number("hrDeviceIndex")])
        .column(1, "hrNetworkIfIndex", |link| Integer(link.index))
        .note("An interface whose ifIndex is above 65,535 has no row, here or in hrDeviceTable.")
}

fn interfaces(host: &Host) -> Source<Vec<if_mib::Row>> {
    host.interfaces.map(|links| links.iter().filter(|link| link.index >> NUMBER_BITS == 0).cloned().collect())
}

impl Device {
    fn new(index: u32, descr: &str) -> Self {
        Self { index, descr: printable(descr.as_bytes()), status: None, ifindex: None }
    }

    fn processor(processor: &Processor) -> Self {
        Self { status: Some(Status::Running), ..Self::new(processor_index(processor.number), &processor.model) }
    }

    fn network(link: &Interface) -> Self {
        let status = Some(if link.is_admin_up() { Status::Running } else { Status::Down });
        let device = Self::new(index(NETWORK, link.index), &format!("network interface {}", link.label));
        Self { status, ifindex: Some(link.index), ..device }
    }
}
