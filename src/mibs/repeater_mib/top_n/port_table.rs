//! rptrTopNPortTable (RFC 2108): the finished reports.

use super::Reports;
use super::report::{Count, Report};
use crate::mibs::{Host, bridge_mib};
use crate::smi::{Gauge32, Integer, Part, mib2};
use crate::tree::Table;

pub struct Row {
    report: u16,
    rank: u32,
    count: Count,
}

pub fn port_table(host: &Host) -> Table<Row> {
    let numbering = bridge_mib::port_numbering(host);
    let rows = Reports::of(host).source().map(|all| Vec::from_iter(all.iter().flat_map(rows)));
    Table::new("rptrTopNPortTable", mib2![22, 4, 3, 2], &rows, |row| (row.report, row.rank))
        .index([Part::number("rptrTopNPortControlIndex"), Part::number("rptrTopNPortIndex")])
        .column(1, "rptrTopNPortIndex", |row| Integer(row.rank))
        .column(2, "rptrTopNPortGroupIndex", |row| Integer(row.count.group))
        .column(3, "rptrTopNPortPortIndex", move |row| Integer(numbering.of(row.count.port)))
        .column(4, "rptrTopNPortRate", |row| Gauge32(row.count.value))
        .note("It stops at 4294967295, but ports are ranked by their full counts.")
}

fn rows(report: &Report) -> impl Iterator<Item = Row> {
    report.ranking().iter().zip(1..).map(|(&count, rank)| Row { report: report.index, rank, count })
}
