//! The system group's scalars.

use std::time::Instant;

use nix::sys::utsname::{UtsName, uname};

use super::services::services;
use super::setting::Setting;
use super::{AuthenTraps, constant};
use crate::config::mibiisa;
use crate::config::snmpd::system::{self, WRITTEN_CONTACT, WRITTEN_LOCATION, WRITTEN_NAME};
use crate::mibs::Host;
use crate::smi::{DisplayString, Oid, Text, TimeStamp, mib2, oid};
use crate::state::Store;
use crate::state::persistent::Persistent;
use crate::text::printable_within;
use crate::tree::{Table, WriteGroup};

const MAX_LEN: usize = 255;

/// What the agent says of itself and its host.
#[derive(Clone)]
pub struct System {
    /// `None` stands for the kernel's name and version.
    descr: Option<String>,
    pub object_id: Oid,
    contact: Setting,
    name: Setting,
    location: Setting,
    /// `None` stands for what the host really does.
    services: Option<i32>,
    pub authen_traps: AuthenTraps,
}

impl System {
    /// The sysObjectID by which pollers know a Linux host.
    pub fn linux() -> Oid {
        oid![1, 3, 6, 1, 4, 1, 8072, 3, 2, 10]
    }

    /// A manager may override what mibiisa's file says. `object_id` applies if that has none.
    pub fn as_in_mibiisa(conf: &mibiisa::Conf, store: &Store, object_id: Oid, authen_traps: bool) -> Self {
        let mibiisa::Conf { contact, location, .. } = conf.clone();
        Self {
            descr: conf.descr.clone(),
            object_id: conf.object_id.clone().unwrap_or(object_id),
            contact: Setting::in_state(store, "sysContact", move || contact.clone()),
            name: Setting::in_state(store, "sysName", host_name),
            location: Setting::in_state(store, "sysLocation", move || location.clone()),
            services: None,
            authen_traps: AuthenTraps::in_state(store, authen_traps),
        }
    }

    /// A manager may write only what snmpd.conf leaves unset. The defaults are those of Debian's snmpd.
    pub fn as_in_snmpd(conf: &system::System, file: &Persistent) -> Self {
        let setting = |configured: &Option<String>, keyword, default: fn() -> String| {
            configured.clone().map_or_else(|| Setting::in_persistent(file, keyword, default), Setting::read_only)
        };
        Self {
            descr: conf.descr.clone(),
            object_id: conf.object_id.clone().unwrap_or_else(Self::linux),
            contact: setting(&conf.contact, WRITTEN_CONTACT, || "root".into()),
            name: setting(&conf.name, WRITTEN_NAME, host_name),
            location: setting(&conf.location, WRITTEN_LOCATION, || "Unknown".into()),
            services: conf.services,
            authen_traps: AuthenTraps::as_in_snmpd(file, conf.authen_traps),
        }
    }

    pub(super) fn scalars(&self, host: &Host) -> Table<()> {
        let Self { descr, object_id, contact, name, location, .. } = self.clone();
        let table = Table::scalars(mib2![1], &constant(()))
            .column(1, "sysDescr", move |()| Text::new(&descr.clone().unwrap_or_else(description)))
            .column(2, "sysObjectID", move |()| object_id.clone())
            .column(3, "sysUpTime", |()| TimeStamp(Some(Instant::now())))
            .column_with(7, "sysServices", &self.services.map_or_else(|| services(host), constant), |(), &all| all);
        let writable = [(4, "sysContact", contact), (5, "sysName", name), (6, "sysLocation", location)];
        writable.into_iter().fold(table, |table, (number, name, setting)| {
            let written = setting.clone();
            table
                .column(number, name, move |()| Text::new(&setting.get()))
                .writable(WriteGroup::Agent, move |(), DisplayString::<MAX_LEN>(new), _| written.plan(new))
        })
    }
}

fn host_name() -> String {
    from_uname(|names| names.nodename().into())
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
