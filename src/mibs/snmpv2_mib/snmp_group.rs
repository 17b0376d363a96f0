//! The snmp group, with the counters that MIB-II had and RFC 3418 calls obsolete, and snmpSetSerialNo.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use super::constant;
use super::setting::Setting;
use crate::config::snmpd::system::WRITTEN_AUTHEN_TRAPS;
use crate::mibs::Host;
use crate::smi::Counter::{self, *};
use crate::smi::{Counter32, Counters, Enable, ErrorStatus, Oid, Within, mib2};
use crate::state::Store;
use crate::state::persistent::Persistent;
use crate::tree::{Change, Table, WriteGroup};
use crate::usm::random;

const COUNTERS: [(Counter, &str); 29] = [
    (InPkts, "snmpInPkts"),
    (OutPkts, "snmpOutPkts"),
    (InBadVersions, "snmpInBadVersions"),
    (InBadCommunityNames, "snmpInBadCommunityNames"),
    (InBadCommunityUses, "snmpInBadCommunityUses"),
    (InAsnParseErrs, "snmpInASNParseErrs"),
    (InTooBigs, "snmpInTooBigs"),
    (InNoSuchNames, "snmpInNoSuchNames"),
    (InBadValues, "snmpInBadValues"),
    (InReadOnlys, "snmpInReadOnlys"),
    (InGenErrs, "snmpInGenErrs"),
    (InTotalReqVars, "snmpInTotalReqVars"),
    (InTotalSetVars, "snmpInTotalSetVars"),
    (InGetRequests, "snmpInGetRequests"),
    (InGetNexts, "snmpInGetNexts"),
    (InSetRequests, "snmpInSetRequests"),
    (InGetResponses, "snmpInGetResponses"),
    (InTraps, "snmpInTraps"),
    (OutTooBigs, "snmpOutTooBigs"),
    (OutNoSuchNames, "snmpOutNoSuchNames"),
    (OutBadValues, "snmpOutBadValues"),
    (OutGenErrs, "snmpOutGenErrs"),
    (OutGetRequests, "snmpOutGetRequests"),
    (OutGetNexts, "snmpOutGetNexts"),
    (OutSetRequests, "snmpOutSetRequests"),
    (OutGetResponses, "snmpOutGetResponses"),
    (OutTraps, "snmpOutTraps"),
    (SilentDrops, "snmpSilentDrops"),
    (ProxyDrops, "snmpProxyDrops"),
];

/// snmpEnableAuthenTraps.
#[derive(Clone)]
pub struct AuthenTraps {
    setting: Setting,
    /// The text in which `setting` has each value.
    spell: fn(Enable) -> String,
}

pub fn counters(counters: &Rc<Counters>) -> Table<()> {
    counter_group(&COUNTERS, counters)
}

/// Scalars for some of the agent's counters, which must be of one group.
pub fn counter_group(listed: &[(Counter, &'static str)], counters: &Rc<Counters>) -> Table<()> {
    listed.iter().fold(Table::scalars(listed[0].0.place().0, &constant(())), |table, &(counter, name)| {
        let counters = counters.clone();
        table.column(counter.place().1, name, move |()| Counter32(counters.get(counter)))
    })
}

impl AuthenTraps {
    const NAME: &str = "snmpEnableAuthenTraps";

    pub fn in_state(store: &Store, on: bool) -> Self {
        let spell = |enable: Enable| enable.to_string();
        Self { setting: Setting::in_state(store, Self::NAME, move || spell(on.into())), spell }
    }

    /// As in snmpd, it is read-only if it is configured, and else off until a manager turns it on.
    pub(super) fn as_in_snmpd(file: &Persistent, configured: Option<bool>) -> Self {
        let spell = |enable: Enable| (enable as i32).to_string();
        let unset = || Setting::in_persistent(file, WRITTEN_AUTHEN_TRAPS, move || spell(Enable::Disabled));
        Self { setting: configured.map_or_else(unset, |on| Setting::read_only(spell(on.into()))), spell }
    }

    pub fn are_on(&self) -> bool {
        self.setting.get() == (self.spell)(Enable::Enabled)
    }

    pub(super) fn scalar(&self) -> Table<()> {
        let (read, Self { setting, spell }) = (self.clone(), self.clone());
        Table::scalars(mib2![11], &constant(()))
            .column(30, Self::NAME, move |()| Enable::from(read.are_on()))
            .writable(WriteGroup::Agent, move |(), enable: Enable, _| setting.plan(spell(enable)))
    }
}

/// A TestAndIncr (RFC 2579) as the first scalar of `group`. A SET must carry the present value, and adds one to it.
pub fn spin_lock(host: &Host, group: Oid, name: &'static str) -> Table<()> {
    // It is not saved across a restart, and such a TestAndIncr must start at a random value.
    let all = host.keep(|_| Rc::<RefCell<BTreeMap<_, Rc<Cell<i32>>>>>::default());
    let serial = all.borrow_mut().entry(name).or_insert_with(|| Rc::new((random() as i32 & i32::MAX).into())).clone();
    let (read, written) = (serial.clone(), serial.clone());
    let set = move |number| {
        let serial = written.clone();
        async move {
            serial.set(number);
            Ok(())
        }
    };
    Table::scalars(group, &constant(())).column(1, name, move |()| read.get()).writable(
        WriteGroup::Agent,
        move |(), Within::<0, { i32::MAX }>(given), _| {
            if given != serial.get() {
                return Err(ErrorStatus::InconsistentValue.into());
            }
            Ok(vec![Change::new(set(given.checked_add(1).unwrap_or(0)), set(given))])
        },
    )
}
