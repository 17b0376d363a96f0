//! Changing a port's policy in a SET.
//!
//! One SET may change a port through several tables. So a change is a function of the policy, which is checked when the
//! SET is tested, and is applied at the commit to whatever the earlier changes have left.

use std::cell::Cell;
use std::io;
use std::rc::Rc;

use super::filter::{self, Filter};
use super::slots::DEFAULT_BRIDGE;
use super::{SecuredPort, ports, refuse_if_held, turn};
use crate::mibs::Host;
use crate::mibs::bridge_mib::guard_port;
use crate::mibs::if_mib::admin_status;
use crate::smi::ErrorStatus;
use crate::source::Request;
use crate::state::ports::{Action, Mac, Mode, Policy};
use crate::state::{State, by_name};
use crate::tree::{Change, Plan, Refusal};

/// The most stations that a manager may allow on one port.
pub const MAX_STATIONS: usize = 256;

impl Policy {
    pub fn set_mode(&mut self, mode: Mode) {
        if mode == Mode::LearnUntilFull {
            self.stations.clear();
        }
        self.mode = mode;
    }

    pub fn add(&mut self, station: Mac) {
        if let Err(position) = self.stations.binary_search(&station) {
            self.stations.insert(position, station);
        }
    }

    pub fn remove(&mut self, station: Mac) {
        self.stations.retain(|listed| *listed != station);
    }

    pub(super) fn stop_learning_if_full(&mut self) {
        if self.mode == Mode::LearnUntilFull && self.stations.len() >= self.limit {
            self.mode = Mode::Secure;
        }
    }
}

/// Plans a change to a port's policy. If it clears `tripped`, the port comes up again.
pub fn plan(
    host: &Host,
    port: &SecuredPort,
    request: &Request,
    change: impl Fn(&mut Policy) + 'static,
) -> Result<Plan, Refusal> {
    guard_port(host, port, request)?;
    let policy = changed(port, &change).map_err(|reason| Refusal::because(ErrorStatus::InconsistentValue, reason))?;
    // A new entry takes its address away from the port that has learned it.
    let claimed = policy.stations.iter().filter(|station| !port.is_pinned(**station));
    let owners = claimed.flat_map(|station| port.entries_of(*station)).filter_map(|it| port.parent.port(it.port));
    owners.into_iter().try_for_each(|owner| host.guard(&owner.link))?;

    let (index, before) = (port.link.index, Rc::new(Cell::new(None)));
    let (committer, undoer, kept) = (host.clone(), host.clone(), before.clone());
    let apply = async move { commit(&committer, index, change).await.map(|port| kept.set(Some(port))) };
    let undo = async move {
        let (turn, Some(before)) = (turn(&undoer), before.take()) else { return Ok(()) };
        let _turn = turn.lock().await;
        restore(&undoer, &before).await
    };
    // A longer list comes after the other changes, one of which may be the higher limit that makes room for it.
    let grows = policy.stations.len() > port.policy.stations.len();
    Ok(vec![if grows { Change::new(apply, undo).disruptive() } else { Change::new(apply, undo) }])
}

/// The port's policy after `change`, or why it cannot have that policy.
fn changed(port: &SecuredPort, change: &impl Fn(&mut Policy)) -> Result<Policy, String> {
    let (old, name) = (port.intended(), &port.link.label);
    let mut new = old.clone();
    change(&mut new);
    new.stop_learning_if_full();

    let learns = new.mode != old.mode && matches!(new.mode, Mode::LearnAlways | Mode::LearnUntilFull);
    let reacts = new.on_intrusion != old.on_intrusion && new.on_intrusion != Action::None;
    if new.mode != Mode::Open && port.flags.locked.is_none() {
        return Err("this kernel cannot lock a bridge port; that needs Linux 5.18".into());
    }
    if (learns || reacts) && !port.can_report() {
        return Err(
            "this kernel does not report the stations that a locked port refuses; that needs MAB, from Linux 6.2"
                .into(),
        );
    }
    if new.stations.len() > new.limit {
        return Err(format!("{name} would have {} stations, and its limit is {}", new.stations.len(), new.limit));
    }
    let locks = old.mode == Mode::Open && new.mode != Mode::Open;
    let mut claimed = new.stations.iter().filter(|station| locks || !old.stations.contains(station));
    match claimed.find_map(|station| Some((station, port.obstacle_to(*station)?))) {
        Some((station, obstacle)) => Err(format!("{station} {obstacle}")),
        None => Ok(new),
    }
}

/// Makes the change whole or not at all, and returns the port as it was.
async fn commit(host: &Host, index: u32, change: impl Fn(&mut Policy)) -> io::Result<SecuredPort> {
    let turn = turn(host);
    let _turn = turn.lock().await;
    let port = read(host, index).await?;
    let policy = changed(&port, &change).map_err(io::Error::other)?;
    save(host, &port, Some(policy.clone())).await?;
    let mut outcome = Filter::of(&policy, &port).install(host, &port).await;
    if outcome.is_ok() && port.policy.tripped && !policy.tripped {
        outcome = set_up(host, &port, true).await;
    }
    match outcome {
        Ok(()) => Ok(port),
        Err(cause) => match restore(host, &port).await {
            Ok(()) => Err(cause),
            Err(second) => Err(io::Error::other(format!("{cause}; nor could the port be put back: {second}"))),
        },
    }
}

async fn restore(host: &Host, before: &SecuredPort) -> io::Result<()> {
    let saved = save(host, before, before.saved.clone()).await;
    let port = read(host, before.link.index).await?;
    if before.policy.tripped {
        set_up(host, &port, false).await?;
    }
    Filter::present(before).install(host, &port).await.and(saved)
}

async fn read(host: &Host, index: u32) -> io::Result<SecuredPort> {
    let all = host.caches.wakeup.fetch_exact(&ports(host)).await;
    let port = all.and_then(|all| all.iter().find(|port| port.link.index == index).cloned());
    port.ok_or_else(|| io::Error::other("the link is no longer a port of a bridge"))
}

/// Takes a port down or up. One that is held down as part of a backup pair stays down.
pub async fn set_up(host: &Host, port: &SecuredPort, up: bool) -> io::Result<()> {
    let up = up && refuse_if_held(host, &port.link).is_ok();
    let outcome = admin_status::set_up(host, port.link.index, up).await;
    filter::invalidate(host);
    outcome
}

/// Saves a port's policy. A default policy is not kept.
pub(super) async fn save(host: &Host, port: &SecuredPort, policy: Option<Policy>) -> io::Result<()> {
    let policy = policy.filter(|policy| *policy != Policy::default());
    save_with_slot(host, port, by_name(|state| &mut state.port_security.policies, &port.link.label, policy)).await
}

/// Saves a setting of a port along with the slot through which managers know it, and wakes the tasks that act on it.
pub async fn save_with_slot(host: &Host, port: &SecuredPort, put: impl FnOnce(&mut State) + 'static) -> io::Result<()> {
    let slot = (port.slot != DEFAULT_BRIDGE).then(|| (port.parent.link.label.to_string(), port.slot));
    let update = |state: &mut State| {
        put(state);
        state.port_security.slots.extend(slot);
    };
    host.store.update(update).await?;
    host.caches.wakeup.wake();
    Ok(())
}
