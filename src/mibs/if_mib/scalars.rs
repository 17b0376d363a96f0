//! IF-MIB's scalars.

use crate::cache::Links;
use crate::mibs::Host;
use crate::smi::{Integer, TimeStamp, mib2};
use crate::tree::Table;

pub fn interfaces(host: &Host) -> Table<Vec<super::Row>> {
    Table::scalars(mib2![2], &host.interfaces).column(1, "ifNumber", |links| Integer(links.len() as u64))
}

pub fn last_changes(host: &Host) -> Table<Links> {
    Table::scalars(mib2![31, 1], &host.links)
        .column(5, "ifTableLastChange", |links| TimeStamp(links.table_changed))
        .column(6, "ifStackLastChange", |links| TimeStamp(links.stack_changed))
}
