//! hrFSTable: where each file system is mounted, and its type.

use std::sync::Arc;

use super::{Access, date_and_time, storage_table};
use crate::mibs::Host;
use crate::mibs::resources::{self, FileSystem};
use crate::smi::{Integer, Text, mib2};
use crate::tree::Table;

pub fn table(host: &Host) -> Table<Arc<FileSystem>> {
    let rows = resources::file_systems(host).map(|all| all.listed.clone());
    Table::new("hrFSTable", mib2![25, 3, 8], &rows, |row| row.number)
        .column(1, "hrFSIndex", |row| Integer(row.number))
        .column(2, "hrFSMountPoint", |row| Text::new(&row.path))
        .column(3, "hrFSRemoteMountPoint", |row| Text::new(if row.is_remote() { &row.source } else { "" }))
        .column(4, "hrFSType", |row| mib2![25, 3, 9, row.kind])
        .column(5, "hrFSAccess", |row| Access::new(row.read_only))
        .column(6, "hrFSBootable", |row| &*row.path == "/")
        .note("True for the root.")
        .column(7, "hrFSStorageIndex", |row| Integer(storage_table::index_of(row)))
        .column(8, "hrFSLastFullBackupDate", |_| date_and_time::unknown())
        .note("The date that means \"not known\", as is the next.")
        .column(9, "hrFSLastPartialBackupDate", |_| date_and_time::unknown())
}
