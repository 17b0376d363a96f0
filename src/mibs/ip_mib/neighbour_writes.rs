//! Creating, changing and deleting neighbour entries, for whichever table asks: the `arp` write group.

use std::io;
use std::net::IpAddr;

use super::neighbours::{MappingType, Neighbours};
use crate::cache::{Cached, Interface};
use crate::kernel::neighbour::{self, Neighbour, State};
use crate::mibs::Host;
use crate::smi::{ErrorStatus, Octets};
use crate::tree::{Change, Edit, Editor, Plan, Refusal, WriteGroup};

/// An entry's ifIndex and address.
pub type Target = (u32, IpAddr);

/// What a SET wants of an entry, apart from its hardware address.
#[derive(Clone, Copy)]
pub enum Action {
    Delete,
    /// Create or update the entry, with this type if one is given.
    Put(Option<MappingType>),
}

impl Action {
    /// What the type in `column` asks for.
    pub fn of_type(edit: &Edit<Neighbour>, column: u32) -> Result<Self, Refusal> {
        match edit.value(column) {
            Some(MappingType::Invalid) => Ok(Self::Delete),
            Some(MappingType::Other) => {
                Err(Refusal::because(ErrorStatus::WrongValue, "use invalid, dynamic or static").in_column(column))
            }
            kind => Ok(Self::Put(kind)),
        }
    }
}

#[derive(Clone)]
pub struct Writer {
    pub host: Host,
    pub neighbours: Cached<Neighbours>,
}

impl Writer {
    pub fn new(host: &Host, neighbours: &Cached<Neighbours>) -> Self {
        Self { host: host.clone(), neighbours: neighbours.clone() }
    }

    /// The editor for one neighbour table. `read` takes the entry and the action from that table's index and columns.
    pub fn editor(
        &self,
        hardware_column: u32,
        read: impl Fn(&Edit<Neighbour>) -> Result<(Target, Action), Refusal> + 'static,
    ) -> Editor<Neighbour> {
        let this = self.clone();
        Editor::new(WriteGroup::Arp, move |edit| {
            let (target, action) = read(edit)?;
            this.plan(edit, target, action, hardware_column)
        })
    }

    fn plan(
        &self,
        edit: &Edit<Neighbour>,
        target: Target,
        action: Action,
        hardware_column: u32,
    ) -> Result<Plan, Refusal> {
        check_target(target)?;
        let links = self.host.links.read(edit.request)?;
        let missing = || Refusal::because(ErrorStatus::InconsistentName, format!("there is no interface {}", target.0));
        let link = links.get(target.0).ok_or_else(missing)?;
        self.host.guard(link)?;

        let old = edit.row.filter(|row| row.is_resolved());
        let new = match action {
            // The kernel may have an entry here that this table does not show. The manager cannot have meant that one.
            Action::Delete if edit.row.is_none() => return Ok(Plan::new()),
            Action::Delete => None,
            Action::Put(kind) => {
                let given: Option<Octets> = edit.value(hardware_column);
                let given = given.as_ref().map(|Octets(hardware)| &**hardware);
                check_link(link, target.1)?;
                given.map_or(Ok(()), |given| check_hardware(link, given)).map_err(|r| r.in_column(hardware_column))?;
                Some(amended(target, old, given, kind)?)
            }
        };
        if new.is_some() && new.as_ref() == old {
            return Ok(Plan::new());
        }
        let replaced = self.neighbours.read(edit.request)?.find(target).cloned();
        Ok(vec![Change::new(self.make(target, new), self.make(target, replaced))])
    }

    /// Puts `entry` in the kernel, or with `None` deletes the target.
    fn make(&self, (link, address): Target, entry: Option<Neighbour>) -> impl Future<Output = io::Result<()>> + use<> {
        self.neighbours.write(move || entry.as_ref().map_or_else(|| neighbour::delete(link, address), neighbour::put))
    }
}

/// The entry as it is to be. What the SET does not mention stays, and a new entry is static.
fn amended(
    (link, address): Target,
    old: Option<&Neighbour>,
    hardware: Option<&[u8]>,
    kind: Option<MappingType>,
) -> Result<Neighbour, Refusal> {
    let hardware = hardware.or(old.map(|old| &*old.hardware));
    let hardware = hardware.ok_or(Refusal::because(ErrorStatus::InconsistentValue, "it needs a hardware address"))?;
    let kind = kind.or(old.map(MappingType::of)).unwrap_or(MappingType::Static);
    // A dynamic entry starts as NUD_STALE: the kernel uses it at once, and verifies it on first use.
    let new = Neighbour::new(
        link,
        address,
        hardware,
        if kind == MappingType::Dynamic { State::Stale } else { State::Permanent },
    );
    Ok(match old {
        Some(old) if MappingType::of(old) == kind && *old.hardware == *hardware => old.clone(),
        Some(old) => new.replacing(old),
        None => new,
    })
}

fn check_target((link, address): Target) -> Result<(), Refusal> {
    let broadcast = matches!(address, IpAddr::V4(address) if address.is_broadcast());
    if address.is_multicast() || address.is_unspecified() || address.is_loopback() || broadcast {
        return Err(Refusal::because(ErrorStatus::NoCreation, format!("{address} cannot be a neighbour")));
    }
    if link.cast_signed() <= 0 { Err(ErrorStatus::NoCreation.into()) } else { Ok(()) }
}

/// Refuses links that have no neighbours. On a point-to-point link, the kernel would file any IPv4 entry under 0.0.0.0.
fn check_link(link: &Interface, address: IpAddr) -> Result<(), Refusal> {
    let point_to_point = address.is_ipv4() && link.has_flag(libc::IFF_POINTOPOINT);
    if link.address.is_empty() || link.has_flag(libc::IFF_LOOPBACK) || point_to_point {
        return Err(Refusal::because(ErrorStatus::InconsistentName, format!("{} has no neighbours", link.label)));
    }
    Ok(())
}

fn check_hardware(link: &Interface, hardware: &[u8]) -> Result<(), Refusal> {
    if hardware.len() != link.address.len() {
        let reason = format!("a hardware address on {} has {} octets", link.label, link.address.len());
        return Err(Refusal::because(ErrorStatus::WrongLength, reason));
    }
    let multicast = link.hardware_type == libc::ARPHRD_ETHER && hardware.first().is_some_and(|first| first & 1 != 0);
    if multicast || hardware.iter().all(|&byte| byte == 0) {
        return Err(Refusal::because(ErrorStatus::WrongValue, "it is not the address of one host"));
    }
    Ok(())
}
