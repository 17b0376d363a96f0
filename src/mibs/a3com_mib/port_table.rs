//! securePortTable, and securePortSecurityControl.

use super::secure_port;
use crate::mibs::Host;
use crate::mibs::port_security::{self, MAX_STATIONS, SecuredPort};
use crate::smi::{ErrorStatus, Integer, Part, Within, enumeration};
use crate::state::ports::{Action, Mode, NeedToKnow};
use crate::tree::{Edit, Editor, Plan, Refusal, Table, WriteGroup};

const MODE: u32 = 3;
const NEED_TO_KNOW: u32 = 4;
const ACTION: u32 = 5;
const NUMBER: u32 = 6;

type Number = Within<1, { MAX_STATIONS as i32 }>;

enumeration! {
    enum PortMode {
        NoRestrictions = 1 "noRestrictions",
        ContinuousLearning = 2 "continuousLearning",
        AutoLearn = 3 "autoLearn",
        Secure = 4 "secure",
    }
}

enumeration! {
    enum NeedToKnowMode {
        Disabled = 2 "disabled",
        Only = 3 "needToKnowOnly",
        WithBroadcasts = 4 "needToKnowWithBroadcastsAllowed",
        WithMulticasts = 5 "needToKnowWithMulticastsAllowed",
    }
}

enumeration! {
    enum IntrusionAction {
        NotAvailable = 1 "notAvailable",
        NoAction = 2 "noAction",
        DisablePort = 3 "disablePort",
        DisablePortTemporarily = 4 "disablePortTemporarily",
    }
}

enumeration! {
    enum Control {
        Enabled = 1 "enabled",
    }
}

pub fn table(host: &Host) -> Table<SecuredPort> {
    let owner = host.clone();
    let editor = Editor::new(WriteGroup::PortSecurity, move |edit| plan(&owner, edit));
    Table::new("securePortTable", secure_port(&[1]), &port_security::ports(host), SecuredPort::index)
        .index([Part::number("secureSlotIndex"), Part::number("securePortIndex")])
        .column(1, "secureSlotIndex", |port| Integer(port.slot))
        .note("1 for the default bridge. See [slots](port-security.md#slots-and-ports).")
        .column(2, "securePortIndex", |port| Integer(port.number))
        .note("The port's dot1dBasePort.")
        .column(MODE, "securePortMode", |port| match port.policy.mode {
            Mode::Open => PortMode::NoRestrictions,
            Mode::LearnAlways => PortMode::ContinuousLearning,
            Mode::LearnUntilFull => PortMode::AutoLearn,
            Mode::Secure => PortMode::Secure,
        })
        .note("The learning modes need Linux 6.2. The 802.1X modes, 5 to 7, are wrong values.")
        .editable::<PortMode>(&editor)
        .column(NEED_TO_KNOW, "secureNeedToKnowMode", |port| match port.policy.need_to_know {
            NeedToKnow::Off => NeedToKnowMode::Disabled,
            NeedToKnow::Strict => NeedToKnowMode::Only,
            NeedToKnow::Broadcasts => NeedToKnowMode::WithBroadcasts,
            NeedToKnow::BroadcastsAndMulticasts => NeedToKnowMode::WithMulticasts,
        })
        .note("The flood flags of a locked port.")
        .editable::<NeedToKnowMode>(&editor)
        .column(ACTION, "secureIntrusionAction", |port| match port.policy.on_intrusion {
            _ if !port.can_report() => IntrusionAction::NotAvailable,
            Action::None => IntrusionAction::NoAction,
            Action::Shut => IntrusionAction::DisablePort,
            Action::ShutForAWhile => IntrusionAction::DisablePortTemporarily,
        })
        .note("notAvailable(1) before Linux 6.2. disablePortTemporarily(4) lasts 20 s.")
        .editable::<IntrusionAction>(&editor)
        .column(NUMBER, "secureNumberAddresses", |port| Integer(port.policy.limit as u64))
        .note("1 at first. It cannot be set below the number that is stored.")
        .editable::<Number>(&editor)
        .column(7, "secureNumberAddressesStored", |port| Integer(port.policy.stations.len() as u64))
        .column(8, "secureMaximumAddresses", |port| Integer(port.policy.limit.max(MAX_STATIONS) as u64))
}

pub fn control(host: &Host) -> Table<Vec<SecuredPort>> {
    Table::scalars(secure_port(&[]), &port_security::ports(host))
        .column(4, "securePortSecurityControl", |_| Control::Enabled)
        .note("Always enabled(1): each port is opened by its own securePortMode.")
}

fn plan(host: &Host, edit: &Edit<SecuredPort>) -> Result<Plan, Refusal> {
    let port = edit.row.ok_or(ErrorStatus::NoCreation)?;
    let mode = edit.value(MODE).map(|mode| match mode {
        PortMode::NoRestrictions => Mode::Open,
        PortMode::ContinuousLearning => Mode::LearnAlways,
        PortMode::AutoLearn => Mode::LearnUntilFull,
        PortMode::Secure => Mode::Secure,
    });
    let need_to_know = edit.value(NEED_TO_KNOW).map(|mode| match mode {
        NeedToKnowMode::Disabled => NeedToKnow::Off,
        NeedToKnowMode::Only => NeedToKnow::Strict,
        NeedToKnowMode::WithBroadcasts => NeedToKnow::Broadcasts,
        NeedToKnowMode::WithMulticasts => NeedToKnow::BroadcastsAndMulticasts,
    });
    let action = match edit.value(ACTION) {
        None => None,
        Some(IntrusionAction::NotAvailable) => return Err(Refusal::from(ErrorStatus::WrongValue).in_column(ACTION)),
        Some(IntrusionAction::NoAction) => Some(Action::None),
        Some(IntrusionAction::DisablePort) => Some(Action::Shut),
        Some(IntrusionAction::DisablePortTemporarily) => Some(Action::ShutForAWhile),
    };
    let limit = edit.value::<Number>(NUMBER).map(|Within(number)| number as usize);
    port_security::plan(host, port, edit.request, move |policy| {
        mode.into_iter().for_each(|mode| policy.set_mode(mode));
        policy.need_to_know = need_to_know.unwrap_or(policy.need_to_know);
        policy.on_intrusion = action.unwrap_or(policy.on_intrusion);
        policy.limit = limit.unwrap_or(policy.limit);
    })
}
