//! The snmp group, with the counters that MIB-II had and RFC 3418 calls obsolete, and snmpSetSerialNo.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};
use std::rc::Rc;

use super::constant;
use super::overridable::Overridable;
use crate::mibs::Host;
use crate::smi::Counter::{self, *};
use crate::smi::{Counter32, Counters, ErrorStatus, Within, enumeration, mib2, oid};
use crate::state::Store;
use crate::tree::{Change, Table, WriteGroup};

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

enumeration! {
    enum Enable {
        Enabled = 1 "enabled",
        Disabled = 2 "disabled",
    }
}

/// snmpEnableAuthenTraps.
#[derive(Clone)]
pub struct AuthenTraps(Overridable);

pub fn counters(counters: &Rc<Counters>) -> Table<()> {
    COUNTERS.into_iter().fold(Table::scalars(mib2![11], &constant(())), |table, (counter, name)| {
        let counters = counters.clone();
        table.column(counter as u32, name, move |()| Counter32(counters.get(counter)))
    })
}

impl AuthenTraps {
    pub fn new(store: &Store, on: bool) -> Self {
        Self(Overridable::new("snmpEnableAuthenTraps", store, move || Enable::from(on).to_string()))
    }

    pub fn are_on(&self) -> bool {
        self.0.get() == Enable::Enabled.to_string()
    }

    pub(super) fn scalar(&self) -> Table<()> {
        let (read, written) = (self.clone(), self.0.clone());
        Table::scalars(mib2![11], &constant(()))
            .column(30, self.0.name, move |()| Enable::from(read.are_on()))
            .writable(WriteGroup::Agent, move |(), enable: Enable, _| Ok(written.plan(enable.to_string())))
    }
}

impl From<bool> for Enable {
    fn from(on: bool) -> Self {
        if on { Self::Enabled } else { Self::Disabled }
    }
}

/// A TestAndIncr (RFC 2579): a SET must carry the present value, and adds one to it.
pub fn set_serial_no(host: &Host) -> Table<()> {
    // It is not saved across a restart, and such a TestAndIncr must start at a random value.
    let serial = host.keep(|_| Rc::new(Cell::new(RandomState::new().hash_one(()) as i32 & i32::MAX)));
    let (read, written) = (serial.clone(), serial.clone());
    let set = move |number| {
        let serial = written.clone();
        async move {
            serial.set(number);
            Ok(())
        }
    };
    Table::scalars(oid![1, 3, 6, 1, 6, 3, 1, 1, 6], &constant(()))
        .column(1, "snmpSetSerialNo", move |()| read.get())
        .writable(WriteGroup::Agent, move |(), Within::<0, { i32::MAX }>(given), _| {
            if given != serial.get() {
                return Err(ErrorStatus::InconsistentValue.into());
            }
            Ok(vec![Change::new(set(given.checked_add(1).unwrap_or(0)), set(given))])
        })
}
