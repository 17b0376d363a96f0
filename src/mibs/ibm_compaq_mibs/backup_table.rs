//! The backup port table: a row for each port that has a backup.

use super::{Names, Ports};
use crate::mibs::Host;
use crate::mibs::port_security::{self, SecuredPort};
use crate::smi::{ErrorStatus, Integer, Oid, enumeration};
use crate::state::ports::{Backup, Phase};
use crate::tree::{Edit, Editor, Plan, Refusal, Table, WriteGroup};

const BACKUP_PORT: u32 = 2;
const ENABLE: u32 = 3;

enumeration! {
    enum Status {
        None = 1 "none",
        Enable = 2 "enable",
        Disable = 3 "disable",
        Tripped = 4 "tripped",
    }
}

pub fn table(host: &Host, (name, [id, backup_port, enable]): Names<3>, oid: Oid, ports: &Ports) -> Table<SecuredPort> {
    let (owner, all) = (host.clone(), ports.clone());
    let editor = Editor::new(WriteGroup::PortSecurity, move |edit| plan(&owner, &all, edit));
    let rows = ports.map(|ports| Vec::from_iter(ports.iter().filter(|port| port.backup.is_some()).cloned()));
    Table::new(name, oid, &rows, |port| port.number)
        .column(1, id, |port| Integer(port.number))
        .column(BACKUP_PORT, backup_port, |port| Integer(backup_number(port).unwrap_or(0)))
        .note(
            "Writing a port makes the row, and writing 0 removes it. It reads 0 while the backup is not in the bridge.",
        )
        .editable::<i32>(&editor)
        .column(ENABLE, enable, |port| match port.backup.as_ref().map(|backup| backup.phase) {
            None => Status::None,
            Some(Phase::Off) => Status::Disable,
            Some(Phase::Standby) => Status::Enable,
            Some(Phase::Tripped) => Status::Tripped,
        })
        .note("The idle port is held down. After disable(3) or none(1) it comes up only under a spanning tree.")
        .editable::<Status>(&editor)
}

fn backup_number(primary: &SecuredPort) -> Option<u32> {
    let name = &primary.backup.as_ref()?.port;
    primary.parent.ports.iter().find(|port| *port.link.label == **name).map(|port| port.number)
}

fn plan(host: &Host, ports: &Ports, edit: &Edit<SecuredPort>) -> Result<Plan, Refusal> {
    let (number, ports) = (edit.index::<u32>()?, ports.read(edit.request)?);
    let primary = ports.iter().find(|port| port.number == number).ok_or(ErrorStatus::NoCreation)?;
    let old = primary.backup.as_ref();
    let port = match edit.value::<i32>(BACKUP_PORT) {
        None => old.map(|backup| backup.port.clone()),
        Some(0) => None,
        Some(number) => {
            let port = number.try_into().ok().and_then(|number| primary.parent.port(number));
            Some(port.ok_or(Refusal::inconsistent(BACKUP_PORT, "the bridge has no such port"))?.link.label.to_string())
        }
    };
    let new = match (port, edit.value(ENABLE)) {
        (_, Some(Status::Tripped)) => return Err(Refusal::from(ErrorStatus::WrongValue).in_column(ENABLE)),
        (None, None) | (_, Some(Status::None)) => None,
        (None, Some(_)) => return Err(Refusal::inconsistent(ENABLE, "the port has no backup")),
        (Some(port), Some(Status::Enable)) => Some(Backup { port, phase: Phase::Standby }),
        (Some(port), None) if old.is_some_and(|old| old.port == port) => return Ok(Plan::new()),
        (Some(port), None | Some(Status::Disable)) => Some(Backup { port, phase: Phase::Off }),
    };
    port_security::plan_backup(host, primary, new, edit.request)
}
