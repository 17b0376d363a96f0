//! The intrusion table: each port may be locked to one station, and is shut when another one sends.

use super::{Names, Ports};
use crate::kernel::bridge::MacAddress;
use crate::mibs::Host;
use crate::mibs::port_security::{self, SecuredPort};
use crate::smi::{ErrorStatus, Input, Integer, Octets, Oid, Text, Value, enumeration};
use crate::state::ports::{Action, Mac, Mode};
use crate::tree::{Edit, Editor, Plan, Refusal, Table, WriteGroup};

const STATUS: u32 = 2;
const ADDRESS: u32 = 3;
const ADDRESS_TEXT: u32 = 4;
const NO_STATION: MacAddress = [0; 6];

enumeration! {
    enum Status {
        Disable = 1 "disable",
        Enable = 2 "enable",
        Tripped = 3 "tripped",
    }
}

/// An address as twelve hexadecimal digits.
struct Digits(MacAddress);

impl Input for Digits {
    const LIMITS: Option<(i64, i64)> = <[u8; 12]>::LIMITS;

    fn from_value(value: &Value) -> Result<Self, ErrorStatus> {
        hex::FromHex::from_hex(<[u8; 12]>::from_value(value)?).map(Self).map_err(|_| ErrorStatus::WrongValue)
    }
}

pub fn table(
    host: &Host,
    (name, [id, status, address, text]): Names<4>,
    oid: Oid,
    ports: &Ports,
) -> Table<SecuredPort> {
    let owner = host.clone();
    let editor = Editor::new(WriteGroup::PortSecurity, move |edit| plan(&owner, edit));
    let station = |port: &SecuredPort| port.policy.stations.first().map_or(NO_STATION, |station| station.0);
    Table::new(name, oid, ports, |port| port.number)
        .column(1, id, |port| Integer(port.number))
        .column(STATUS, status, |port| match port.policy.mode {
            Mode::Open => Status::Disable,
            _ if port.policy.tripped => Status::Tripped,
            _ => Status::Enable,
        })
        .note("enable(2) locks the port and has an intruder shut it, which needs Linux 6.2. A write ends tripped(3).")
        .editable::<Status>(&editor)
        .column(ADDRESS, address, move |port| Octets::new(&station(port)))
        .note("The lowest address in the port's list, or zeros. A write replaces the whole list.")
        .editable::<MacAddress>(&editor)
        .column(ADDRESS_TEXT, text, move |port| Text::new(&hex::encode_upper(station(port))))
        .editable::<Digits>(&editor)
}

fn plan(host: &Host, edit: &Edit<SecuredPort>) -> Result<Plan, Refusal> {
    let (port, status) = (edit.row.ok_or(ErrorStatus::NoCreation)?, edit.value(STATUS));
    if status == Some(Status::Tripped) {
        return Err(Refusal::from(ErrorStatus::WrongValue).in_column(STATUS));
    }
    let station = match (edit.value::<MacAddress>(ADDRESS), edit.value(ADDRESS_TEXT).map(|Digits(address)| address)) {
        (Some(one), Some(other)) if one != other => return Err(Refusal::inconsistent(ADDRESS, "the two forms differ")),
        (one, other) => one.or(other),
    };
    port_security::plan(host, port, edit.request, move |policy| {
        if let Some(station) = station {
            policy.stations = Vec::from_iter((station != NO_STATION).then_some(Mac(station)));
        }
        match status {
            Some(Status::Enable) => (policy.mode, policy.on_intrusion) = (Mode::Secure, Action::Shut),
            Some(_) => (policy.mode, policy.on_intrusion) = (Mode::Open, Action::None),
            None => return,
        }
        policy.tripped = false;
    })
}
