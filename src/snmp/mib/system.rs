//! The system group's scalars.

use std::time::Instant;

use nix::sys::utsname::{UtsName, uname};

use super::constant;
use super::written::Overridable;
use crate::smi::{DisplayString, Oid, Text, TimeStamp, mib2};
use crate::snmp::files::Conf;
use crate::source::Source;
use crate::state::Store;
use crate::text::printable_within;
use crate::tree::{Table, WriteGroup};

const MAX_LEN: usize = 255;

pub struct System<'a> {
    pub conf: &'a Conf,
    pub object_id: &'a Oid,
    pub services: Source<i32>,
    pub store: &'a Store,
}

impl System<'_> {
    pub(super) fn scalars(&self) -> Table<()> {
        let Conf { descr, contact, location, .. } = self.conf.clone();
        let object_id = self.object_id.clone();
        let table = Table::scalars(mib2![1], &constant(()))
            .column(1, "sysDescr", move |()| Text::new(&descr.clone().unwrap_or_else(description)))
            .column(2, "sysObjectID", move |()| object_id.clone())
            .column(3, "sysUpTime", |()| TimeStamp(Some(Instant::now())))
            .column_with(7, "sysServices", &self.services, |(), &services| services);
        let writable = [
            (4, Overridable::new("sysContact", self.store, move || contact.clone())),
            (5, Overridable::new("sysName", self.store, || from_uname(|names| names.nodename().into()))),
            (6, Overridable::new("sysLocation", self.store, move || location.clone())),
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
