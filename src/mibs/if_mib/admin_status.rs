//! Setting ifAdminStatus, and `revert_admin_down_after`.
//!
//! With that setting, a link that a SET takes down comes up again after a delay, so that an operator who cuts their own
//! connection gets it back. Each such "revert" is saved in the state file, and survives a restart of kmibd.

use std::cell::RefCell;
use std::io;
use std::rc::Rc;
use std::time::Duration;

use tracing::{info, warn};

use super::Row;
use super::status::AdminStatus;
use crate::cache::Links;
use crate::kernel::{boot, link};
use crate::mibs::{Host, Tasks, port_security};
use crate::source::Request;
use crate::state::{Revert, State};
use crate::tree::{Change, Plan, Refusal};

const RETRY_INTERVAL: Duration = Duration::from_secs(10);
const SAVE_INTERVAL: Duration = Duration::from_secs(2);

pub fn plan(host: &Host, link: &Row, status: AdminStatus, _: &Request) -> Result<Plan, Refusal> {
    host.guard(link)?;
    let (index, kernel_index, delay) = (link.index, link.kernel_index, host.config.revert_admin_down_after.0);
    let mut plan = Plan::new();
    match (AdminStatus::of(link), status) {
        (AdminStatus::Up, AdminStatus::Down) => {
            // The revert is on disk before the link goes down, or a crash could lock the operator out.
            if !delay.is_zero() {
                let due_ms = (boot::uptime() + delay).as_millis() as u64;
                let revert = Revert { boot_id: boot::id(), ifindex: kernel_index, due_ms };
                let owner = host.clone();
                let cancel = async move {
                    spend(&owner, kernel_index);
                    Ok(())
                };
                plan.push(Change::new(schedule(host, Some(revert)), cancel));
            }
            plan.push(Change::new(set_up(host, index, false), set_up(host, index, true)).disruptive());
        }
        (AdminStatus::Down, AdminStatus::Up) => {
            port_security::refuse_if_held(host, link)?;
            // Bringing the link up cancels its pending revert, so the undo must schedule that again.
            let (down, restore) = (set_up(host, index, false), schedule(host, pending_for(host, kernel_index)));
            plan.push(Change::new(set_up(host, index, true), async { down.await.and(restore.await) }));
        }
        _ => {}
    }
    Ok(plan)
}

pub fn set_up(host: &Host, index: u32, up: bool) -> impl Future<Output = io::Result<()>> + use<> {
    host.monitor.write(move || link::set_flag(index, libc::IFF_UP, up))
}

/// The reverts that have happened or been cancelled, but may still be in the state file.
///
/// The store drops an update that it cannot save. Without this list, a revert would stay in force while the disk is
/// full, and bring the link up each time that someone shut it.
#[derive(Clone, Default)]
struct SpentReverts(Rc<RefCell<Vec<Revert>>>);

impl SpentReverts {
    fn of(host: &Host) -> Self {
        host.keep(|_| Self::default())
    }

    fn contains(&self, revert: &Revert) -> bool {
        self.0.borrow().contains(revert)
    }

    fn insert(&self, revert: Revert) {
        self.0.borrow_mut().push(revert);
    }
}

/// The reverts that are still to happen.
fn pending(host: &Host) -> Vec<Revert> {
    let spent = SpentReverts::of(host);
    host.store.get().reverts.iter().filter(|revert| !spent.contains(revert)).cloned().collect()
}

fn pending_for(host: &Host, kernel_index: u32) -> Option<Revert> {
    pending(host).into_iter().find(|revert| revert.ifindex == kernel_index)
}

fn link_of(revert: &Revert, links: &Links) -> Option<Row> {
    links.all().find(|link| link.kernel_index == revert.ifindex).cloned()
}

/// Puts a revert in force, in place of any other for its link. It is on disk when this succeeds.
fn schedule(host: &Host, revert: Option<Revert>) -> impl Future<Output = io::Result<()>> + use<> {
    let host = host.clone();
    async move {
        let Some(revert) = revert else { return Ok(()) };
        // Apply the queued link events now. An older "link up" that was applied later would cancel this new revert.
        host.monitor.known();
        SpentReverts::of(&host).0.borrow_mut().retain(|spent| *spent != revert);
        let replace = move |state: &mut State| {
            state.reverts.retain(|saved| saved.ifindex != revert.ifindex);
            state.reverts.push(revert);
        };
        host.store.update(replace).await
    }
}

/// Ends a link's revert at once. [`forget_spent`] then takes it out of the file.
fn spend(host: &Host, kernel_index: u32) {
    if let Some(revert) = pending_for(host, kernel_index) {
        SpentReverts::of(host).insert(revert);
        host.caches.wakeup.wake();
    }
}

pub fn start(host: &Host, tasks: &mut Tasks) {
    let (boot_id, observer) = (boot::id(), host.clone());
    let of_earlier_boots = pending(host).into_iter().filter(|revert| revert.boot_id != boot_id);
    SpentReverts::of(host).0.borrow_mut().extend(of_earlier_boots);
    host.monitor.observe(move |change| match (change.old, change.new) {
        (Some(gone), None) => spend(&observer, gone.kernel_index),
        (old, Some(new)) if new.is_admin_up() && old.is_none_or(|old| !old.is_admin_up()) => {
            spend(&observer, new.kernel_index)
        }
        _ => {}
    });
    tasks.spawn_local(revert_when_due(host.clone()));
    tasks.spawn_local(forget_spent(host.clone()));
}

async fn revert_when_due(host: Host) {
    let mut wakeups = host.caches.wakeup.subscribe();
    // A link may have gone while kmibd was stopped. Its revert must not pass to the next link with that ifindex.
    if let Some(links) = host.caches.wakeup.fetch(&host.links).await {
        let orphans = pending(&host).into_iter().filter(|revert| link_of(revert, &links).is_none());
        orphans.for_each(|revert| spend(&host, revert.ifindex));
    }
    loop {
        let mut pause = Duration::MAX;
        for revert in pending(&host) {
            match Duration::from_millis(revert.due_ms).checked_sub(boot::uptime()) {
                Some(remaining) => pause = pause.min(remaining),
                None => bring_up(&host, &revert).await,
            }
        }
        _ = tokio::time::timeout(pause, wakeups.changed()).await;
    }
}

async fn bring_up(host: &Host, revert: &Revert) {
    // `known` applies the queued link events, which may cancel the revert, so check it again afterwards.
    let link = link_of(revert, &host.monitor.known()).filter(|link| !link.is_admin_up());
    let Some(link) = link.filter(|_| pending(host).contains(revert)) else { return };
    match set_up(host, link.index, true).await {
        // The link event would end the revert too, but events can be lost.
        Ok(()) => {
            SpentReverts::of(host).insert(revert.clone());
            info!("brought {} up again, as revert_admin_down_after asks", link.label);
        }
        Err(cause) => {
            warn!("could not bring {} up again: {cause}; trying again in {RETRY_INTERVAL:?}", link.label);
            tokio::time::sleep(RETRY_INTERVAL).await;
        }
    }
}

/// Takes spent reverts out of the state file, however many tries that takes, or a restart would run them again.
async fn forget_spent(host: Host) {
    let (spent, mut wakeups, mut failing) = (SpentReverts::of(&host), host.caches.wakeup.subscribe(), false);
    loop {
        spent.0.borrow_mut().retain(|revert| host.store.get().reverts.contains(revert));
        if spent.0.borrow().is_empty() {
            failing = false;
            _ = wakeups.changed().await;
            continue;
        }
        let spent = spent.clone();
        let forget = host.store.update(move |state| state.reverts.retain(|revert| !spent.contains(revert)));
        if let Err(cause) = forget.await {
            if !std::mem::replace(&mut failing, true) {
                warn!("could not save that a revert is over: {cause}; until that works, a restart may repeat it");
            }
            tokio::time::sleep(SAVE_INTERVAL).await;
        }
    }
}
