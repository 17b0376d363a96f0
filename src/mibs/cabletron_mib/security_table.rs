//! rptrPortSecurityTable: each port's lock.

use super::{port_index, repeater};
use crate::kernel::bridge::MacAddress;
use crate::mibs::Host;
use crate::mibs::port_security::{self, MAX_STATIONS, SecuredPort};
use crate::smi::{ErrorStatus, Integer, Octets, enumeration};
use crate::state::ports::{Action, Mac, Mode, NeedToKnow, Policy};
use crate::tree::{Edit, Editor, Plan, Refusal, Table, WriteGroup};

const LOCK: u32 = 3;
const ADD: u32 = 4;
const DELETE: u32 = 5;
const ON_VIOLATION: u32 = 6;
const FULL: u32 = 7;
const LEARN_STATE: u32 = 10;
const LEARN_MODE: u32 = 11;
/// How many stations the hub learns in the mode oneTime.
const ONE_TIME_STATIONS: usize = 2;

enumeration! {
    enum Lock {
        Unlock = 1 "unlock",
        Lock = 2 "lock",
    }
}

enumeration! {
    enum OnViolation {
        NoDisable = 1 "noDisable",
        Disable = 2 "disable",
    }
}

enumeration! {
    enum Security {
        Partial = 1 "partialSecurity",
        Full = 2 "fullSecurity",
    }
}

enumeration! {
    enum Lockable {
        Secure = 1 "secure",
        NonSecure = 2 "nonSecure",
    }
}

enumeration! {
    enum LearnState {
        Learn = 1 "learn",
        NoLearn = 2 "noLearn",
    }
}

enumeration! {
    enum LearnMode {
        OneTime = 1 "oneTime",
        Continuous = 2 "continuous",
    }
}

pub fn locks(host: &Host) -> Table<SecuredPort> {
    let (owner, reader) = (host.clone(), host.clone());
    let editor = Editor::new(WriteGroup::PortSecurity, move |edit| plan(&owner, edit));
    let zeros = |_: &SecuredPort| Octets::new(&[0; 6]);
    Table::new("rptrPortSecurityTable", repeater(&[3, 9, 1]), &port_security::ports(host), SecuredPort::index)
        .index(port_index("rptrPortSecurityPortGrpId", "rptrPortSecurityPortId"))
        .column(1, "rptrPortSecurityPortGrpId", |port| Integer(port.slot))
        .column(2, "rptrPortSecurityPortId", |port| Integer(port.number))
        .column(LOCK, "rptrPortSecurityLockStatus", |port| {
            if port.policy.mode == Mode::Open { Lock::Unlock } else { Lock::Lock }
        })
        .note("lock(2) admits the listed stations alone, and not those that were merely heard.")
        .editable::<Lock>(&editor)
        .column(ADD, "rptrPortSecurityLockAddAddress", zeros)
        .note("Raises secureNumberAddresses if the list is full.")
        .editable::<MacAddress>(&editor)
        .column(DELETE, "rptrPortSecurityLockDelAddress", zeros)
        .editable::<MacAddress>(&editor)
        .column(ON_VIOLATION, "rptrPortSecurityDisableOnViolation", |port| match port.policy.on_intrusion {
            Action::Shut | Action::ShutForAWhile if port.can_report() => OnViolation::Disable,
            _ => OnViolation::NoDisable,
        })
        .editable::<OnViolation>(&editor)
        .column(FULL, "rptrPortSecurityFullSecEnabled", |port| match port.policy.need_to_know {
            NeedToKnow::Strict => Security::Full,
            _ => Security::Partial,
        })
        .note("What a hub would scramble, a bridge does not send. Both values keep other stations' unicasts away.")
        .editable::<Security>(&editor)
        .column(8, "rptrPortSecuritySecureState", move |port| {
            if port.flags.locked.is_some() && port.may_be_changed(&reader) {
                Lockable::Secure
            } else {
                Lockable::NonSecure
            }
        })
        .note("nonSecure(2) for a port in `protected_interfaces`, and before Linux 5.18.")
        .column(LEARN_STATE, "rptrPortSecurityLearnState", |port| {
            if is_learning(&port.policy) { LearnState::Learn } else { LearnState::NoLearn }
        })
        .note("learn(1) empties the list, and locks the port while it learns.")
        .editable::<LearnState>(&editor)
        .column(LEARN_MODE, "rptrPortSecurityLearnMode", |port| match port.policy.mode {
            Mode::LearnAlways => LearnMode::Continuous,
            _ => LearnMode::OneTime,
        })
        .note("continuous(2) begins to learn at once, and lasts until learning is stopped.")
        .editable::<LearnMode>(&editor)
}

fn is_learning(policy: &Policy) -> bool {
    matches!(policy.mode, Mode::LearnAlways | Mode::LearnUntilFull)
}

fn plan(host: &Host, edit: &Edit<SecuredPort>) -> Result<Plan, Refusal> {
    let port = edit.row.ok_or(ErrorStatus::NoCreation)?;
    let (lock, state, mode) = (edit.value(LOCK), edit.value(LEARN_STATE), edit.value(LEARN_MODE));
    let (added, deleted) = (edit.value(ADD).map(Mac), edit.value(DELETE).map(Mac));
    let (on_violation, security) = (edit.value(ON_VIOLATION), edit.value(FULL));
    let starts_learning = state == Some(LearnState::Learn) || mode == Some(LearnMode::Continuous);
    if starts_learning && (lock == Some(Lock::Unlock) || state == Some(LearnState::NoLearn)) {
        return Err(Refusal::because(ErrorStatus::InconsistentValue, "it both starts and stops learning"));
    }
    if deleted.is_some_and(|station| !port.policy.stations.contains(&station)) {
        return Err(Refusal::inconsistent(DELETE, "the address is not in the port's list"));
    }
    port_security::plan(host, port, edit.request, move |policy| {
        let (was_open, continuous) = (policy.mode == Mode::Open, policy.mode == Mode::LearnAlways);
        let stops_learning = state == Some(LearnState::NoLearn) && is_learning(policy);
        if lock == Some(Lock::Unlock) {
            policy.mode = Mode::Open;
        } else if starts_learning && mode.map_or(continuous, |mode| mode == LearnMode::Continuous) {
            policy.stations.clear();
            policy.mode = Mode::LearnAlways;
        } else if starts_learning {
            policy.set_mode(Mode::LearnUntilFull);
            policy.limit = policy.limit.max(ONE_TIME_STATIONS);
        } else if stops_learning || (continuous && mode.is_some()) || (was_open && lock.is_some()) {
            policy.mode = Mode::Secure;
        }

        deleted.into_iter().for_each(|station| policy.remove(station));
        added.into_iter().for_each(|station| policy.add(station));
        policy.limit = policy.limit.max(policy.stations.len().min(MAX_STATIONS));
        policy.on_intrusion = match on_violation {
            Some(OnViolation::Disable) => Action::Shut,
            Some(OnViolation::NoDisable) => Action::None,
            None => policy.on_intrusion,
        };
        // A port that this MIB locks has at least its partial security.
        let locks = was_open && policy.mode != Mode::Open;
        policy.need_to_know = match (security, policy.need_to_know) {
            (Some(Security::Full), _) => NeedToKnow::Strict,
            (Some(Security::Partial), _) => NeedToKnow::BroadcastsAndMulticasts,
            (None, NeedToKnow::Off) if locks => NeedToKnow::BroadcastsAndMulticasts,
            (None, present) => present,
        };
    })
}
