//! rptrPortAlarmTable, and rptrAlarmsAlarmTimebase, over which its alarms count.

use super::alarms::{self, Kind, MIN_TIMEBASE};
use super::{Switch, port_table, repeater};
use crate::mibs::bridge_mib::guard_port;
use crate::mibs::port_security::{self, SecuredPort};
use crate::mibs::{Host, if_mib};
use crate::smi::{ErrorStatus, Input, Integer, Within};
use crate::source::{Request, Source};
use crate::state::ports::Alarms;
use crate::state::{State, by_name};
use crate::tree::{Change, Edit, Editor, Plan, Refusal, Table, WriteGroup};

pub const ERROR_SOURCE: u32 = 11;

type Count = Within<1, { i32::MAX }>;

/// The numbers of an alarm's columns: whether it is enabled, its threshold, and whether it shuts the port.
pub fn columns(kind: Kind) -> [u32; 3] {
    match kind {
        Kind::Traffic => [3, 4, 5],
        Kind::Collisions => [6, 7, 8],
        Kind::Errors => [9, 10, 12],
        Kind::Broadcasts => [13, 14, 15],
    }
}

pub fn table(host: &Host) -> Table<SecuredPort> {
    let owner = host.clone();
    let editor = &Editor::new(WriteGroup::PortSecurity, move |edit| plan(&owner, edit));
    let table = port_table(host, "rptrPortAlarmTable", &[3, 3], ["rptrPortAlarmPortId", "rptrPortAlarmPortGrpId"]);
    let names = ["rptrPortAlarmTrafEnable", "rptrPortAlarmTrafThreshold", "rptrPortAlarmTrafPortDisable"];
    let table = with_alarm::<Count>(table, editor, Kind::Traffic, names);
    let names = ["rptrPortAlarmCollEnable", "rptrPortAlarmCollThreshold", "rptrPortAlarmCollPortDisable"];
    let table = with_alarm::<Within<1, 999_999>>(table, editor, Kind::Collisions, names);
    let names = ["rptrPortAlarmErrEnable", "rptrPortAlarmErrThreshold", "rptrPortAlarmErrPortDisable"];
    let table = with_alarm::<Within<1, 100>>(table, editor, Kind::Errors, names);
    let names = ["rptrPortAlarmBroadEnable", "rptrPortAlarmBroadThreshold", "rptrPortAlarmBroadPortDisable"];
    with_alarm::<Count>(table, editor, Kind::Broadcasts, names)
        .column(ERROR_SOURCE, "rptrPortAlarmErrSource", |port| Integer(alarms::error_sources(port.alarms)))
        .note("Bit 1 is a wrong value, since Linux does not count runts.")
        .editable::<i32>(editor)
}

fn with_alarm<Threshold: Input>(
    table: Table<SecuredPort>,
    editor: &Editor<SecuredPort>,
    kind: Kind,
    names: [&'static str; 3],
) -> Table<SecuredPort> {
    let [enable, threshold, shuts] = columns(kind);
    table
        .column(enable, names[0], move |port| Switch::from(kind.of(port.alarms).enabled))
        .editable::<Switch>(editor)
        .column(threshold, names[1], move |port| Integer(kind.threshold(port.alarms)))
        .editable::<Threshold>(editor)
        .column(shuts, names[2], move |port| Switch::from(kind.of(port.alarms).shuts))
        .editable::<Switch>(editor)
}

fn plan(host: &Host, edit: &Edit<SecuredPort>) -> Result<Plan, Refusal> {
    let port = edit.row.ok_or(ErrorStatus::NoCreation)?;
    guard_port(host, port, edit.request)?;
    let mut new = port.alarms;
    for kind in Kind::ALL {
        let ([enable, threshold, shuts], alarm) = (columns(kind), kind.within(&mut new));
        let switch = |column| edit.value(column).map(|value: Switch| value == Switch::Enable);
        alarm.enabled = switch(enable).unwrap_or(alarm.enabled);
        alarm.shuts = switch(shuts).unwrap_or(alarm.shuts);
        alarm.threshold = edit.value(threshold).map(i32::cast_unsigned).or(alarm.threshold);
    }
    if let Some(bits) = edit.value::<i32>(ERROR_SOURCE) {
        let bits = u8::try_from(bits).ok().filter(|bits| bits & !alarms::countable_errors() == 0);
        let uncounted = Refusal::because(ErrorStatus::WrongValue, "Linux counts only the errors of bits 0, 2, 3 and 5");
        new.error_sources = Some(bits.ok_or(uncounted.in_column(ERROR_SOURCE))?);
    }
    if new.broadcasts.enabled
        && !port.alarms.broadcasts.enabled
        && !if_mib::counters(host).read(edit.request)?.of(port.link.index).has_broadcasts()
    {
        return Err(Refusal::inconsistent(columns(Kind::Broadcasts)[0], "the port's driver does not count broadcasts"));
    }
    let save = |alarms: Alarms| {
        let (host, port, alarms) = (host.clone(), port.clone(), Some(alarms).filter(|it| *it != Alarms::default()));
        let put = by_name(|state| &mut state.port_security.alarms, &port.link.label, alarms);
        async move { port_security::save_with_slot(&host, &port, put).await }
    };
    Ok(vec![Change::new(save(new), save(port.alarms))])
}

pub fn timebase(host: &Host) -> Table<State> {
    let store = host.store.clone();
    let state = Source::new("the state file", move |_| Ok(store.get()));
    Table::scalars(repeater(&[1, 3]), &state)
        .column(8, "rptrAlarmsAlarmTimebase", |state| Integer(alarms::timebase(&state.port_security)))
        .note("In seconds, for the ports of all bridges.")
        .writable(WriteGroup::PortSecurity, host.bind(plan_timebase))
}

type Timebase = Within<{ MIN_TIMEBASE as i32 }, 999_999>;

fn plan_timebase(host: &Host, state: &State, Within(seconds): Timebase, _: &Request) -> Result<Plan, Refusal> {
    let save = |seconds| {
        let saving = host.store.update(move |state| state.port_security.alarm_timebase = seconds);
        let wakeup = host.caches.wakeup.clone();
        async move { saving.await.map(|()| wakeup.wake()) }
    };
    Ok(vec![Change::new(save(Some(seconds.cast_unsigned())), save(state.port_security.alarm_timebase))])
}
