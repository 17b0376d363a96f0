//! hrSWInstalledTable: the packages of dpkg or rpm.

use std::io;
use std::sync::Arc;
use std::time::SystemTime;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::{SoftwareType, date_and_time, unknown_product};
use crate::kernel::packages::{self, Manager, Package};
use crate::mibs::Host;
use crate::smi::{Integer, Text, mib2};
use crate::source::Source;
use crate::text::printable_within;
use crate::tree::Table;

/// Where snmpd cuts a name. The RFC allows one octet more.
const MAX_NAME_LEN: usize = 63;

#[derive(Default)]
struct Installed {
    /// When the database had last changed.
    changed: Option<SystemTime>,
    rows: Arc<Vec<(u32, Package)>>,
}

/// The packages with their indexes.
pub fn source(host: &Host) -> Source<Vec<(u32, Package)>> {
    let installed = host.keep(|host| {
        let manager = host.caches.polled("the package database", || Ok(packages::manager()));
        host.caches.polled_with("dpkg-query or rpm", &manager, |manager, earlier| load(**manager, earlier))
    });
    installed.part(|all| &all.rows)
}

pub fn table(host: &Host) -> Table<(u32, Package)> {
    let zone = host.caches.polled("dpkg-query or rpm", || Ok(TimeZone::system()));
    Table::new("hrSWInstalledTable", mib2![25, 6, 3], &source(host), |(index, _)| *index)
        .column(1, "hrSWInstalledIndex", |(index, _)| Integer(*index))
        .note("The position in the package manager's list, so it shifts when a package comes or goes.")
        .column(2, "hrSWInstalledName", |(_, it)| Text::new(&printable_within(it.name.as_bytes(), MAX_NAME_LEN)))
        .column(3, "hrSWInstalledID", unknown_product)
        .column(4, "hrSWInstalledType", |(_, package)| match package.is_system {
            true => SoftwareType::OperatingSystem,
            false => SoftwareType::Application,
        })
        .column_with(5, "hrSWInstalledDate", &zone, |(_, package), zone| {
            let moment = package.installed.and_then(|seconds| Timestamp::from_second(seconds).ok());
            moment.map_or_else(date_and_time::unknown, |moment| date_and_time::local(moment, zone))
        })
}

/// The package manager is run only if its database has changed.
fn load(manager: Option<(&Manager, SystemTime)>, earlier: Option<&Installed>) -> io::Result<Installed> {
    let Some((manager, changed)) = manager else { return Ok(Installed::default()) };
    let rows = match earlier.filter(|earlier| earlier.changed == Some(changed)) {
        Some(earlier) => earlier.rows.clone(),
        None => Arc::new((1..).zip(manager.list()?).collect()),
    };
    Ok(Installed { changed: Some(changed), rows })
}
