//! The system group's scalars.

use std::time::Instant;

use nix::sys::utsname::{UtsName, uname};

use super::constant;
use super::overridable::Overridable;
use super::services::services;
use crate::mibs::Host;
use crate::smi::{DisplayString, Oid, Text, TimeStamp, mib2};
use crate::text::printable_within;
use crate::tree::{Table, WriteGroup};

const MAX_LEN: usize = 255;

/// What the configuration says of the host.
#[derive(Clone, Default)]
pub struct System {
    /// `None` stands for the kernel's name and version.
    pub descr: Option<String>,
    pub object_id: Oid,
    pub contact: String,
    pub location: String,
}

impl System {
    pub(super) fn scalars(&self, host: &Host) -> Table<()> {
        let Self { descr, object_id, contact, location } = self.clone();
        let table = Table::scalars(mib2![1], &constant(()))
            .column(1, "sysDescr", move |()| Text::new(&descr.clone().unwrap_or_else(description)))
            .column(2, "sysObjectID", move |()| object_id.clone())
            .column(3, "sysUpTime", |()| TimeStamp(Some(Instant::now())))
            .column_with(7, "sysServices", &services(host), |(), &services| services);
        let writable = [
            (4, Overridable::new("sysContact", &host.store, move || contact.clone())),
            (5, Overridable::new("sysName", &host.store, || from_uname(|names| names.nodename().into()))),
            (6, Overridable::new("sysLocation", &host.store, move || location.clone())),
        ];
        writable.into_iter().fold(table, |table, (number, text)| {
            let written = text.clone();
            table
                .column(number, text.name, move |()| Text::new(&text.get()))
                .writable(WriteGroup::Agent, move |(), DisplayString::<MAX_LEN>(new), _| Ok(written.plan(new)))
        })
    }
}

/// As `uname -snrvm` prints it, which is how pollers recognise Linux.
fn description() -> String {
    from_uname(|names| {
        [names.sysname(), names.nodename(), names.release(), names.version(), names.machine()].join(" ".as_ref())
    })
}

fn from_uname(pick: impl Fn(&UtsName) -> std::ffi::OsString) -> String {
    uname().map(|names| printable_within(pick(&names).as_encoded_bytes(), MAX_LEN).into()).unwrap_or_default()
}
