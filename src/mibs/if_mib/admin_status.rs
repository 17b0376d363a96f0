//! Setting ifAdminStatus, and `revert_admin_down_after`.

use std::io;
use std::time::Duration;

use tracing::{info, warn};

use super::Row;
use super::status::AdminStatus;
use crate::kernel::{boot, link};
use crate::mibs::{Host, Tasks};
use crate::source::Request;
use crate::state::Revert;
use crate::tree::{Change, Plan, Refusal};

const RETRY_INTERVAL: Duration = Duration::from_secs(10);

pub fn plan(host: &Host, link: &Row, status: AdminStatus, _: &Request) -> Result<Plan, Refusal> {
    host.guard(link)?;
    let (index, delay) = (link.index, host.config.revert_admin_down_after.0);
    let pending = host.store.get().reverts.iter().find(|revert| revert.ifindex == index).cloned();
    let mut plan = Plan::new();
    match (AdminStatus::of(link), status) {
        (AdminStatus::Up, AdminStatus::Down) => {
            // The revert is on disk before the link goes down, or a crash could lock the operator out.
            if !delay.is_zero() {
                let due_ms = (boot::uptime() + delay).as_millis() as u64;
                let revert = Revert { boot_id: boot::id(), ifindex: index, due_ms };
                plan.push(Change::new(save_revert(host, index, Some(revert)), save_revert(host, index, None)));
            }
            plan.push(Change::new(set_up(host, index, false), set_up(host, index, true)).disruptive());
        }
        (AdminStatus::Down, AdminStatus::Up) => {
            // Coming up cancels a pending revert, so going back must restore it.
            let (down, restore) = (set_up(host, index, false), save_revert(host, index, pending));
            plan.push(Change::new(set_up(host, index, true), async { down.await.and(restore.await) }));
        }
        _ => {}
    }
    Ok(plan)
}

pub fn set_up(host: &Host, index: u32, up: bool) -> impl Future<Output = io::Result<()>> + use<> {
    host.monitor.write(move || link::set_flag(index, libc::IFF_UP, up))
}

fn save_revert(host: &Host, index: u32, revert: Option<Revert>) -> impl Future<Output = io::Result<()>> + use<> {
    host.store.update(move |state| {
        state.reverts.retain(|saved| saved.ifindex != index);
        state.reverts.extend(revert);
    })
}

pub fn start(host: &Host, tasks: &mut Tasks) {
    let observer = host.clone();
    host.monitor.observe(move |change| {
        let came_up = change.new.is_none_or(|new| new.is_admin_up()) && change.old.is_none_or(|old| !old.is_admin_up());
        let index = change.new.or(change.old).map_or(0, |link| link.index);
        if came_up && observer.store.get().reverts.iter().any(|revert| revert.ifindex == index) {
            observer.in_background("forget a pending revert".into(), save_revert(&observer, index, None));
        }
    });
    tasks.spawn_local(revert_when_due(host.clone()));
}

/// Brings links up. The observer above then forgets their reverts.
async fn revert_when_due(host: Host) {
    let (boot_id, mut wakeups) = (boot::id(), host.caches.wakeup.subscribe());
    loop {
        let mut pause = Duration::MAX;
        for revert in host.store.get().reverts.iter().filter(|revert| revert.boot_id == boot_id) {
            match Duration::from_millis(revert.due_ms).checked_sub(boot::uptime()) {
                Some(remaining) => pause = pause.min(remaining),
                None => bring_up(&host, revert.ifindex).await,
            }
        }
        _ = tokio::time::timeout(pause, wakeups.changed()).await;
    }
}

async fn bring_up(host: &Host, index: u32) {
    let Some(link) = host.monitor.known().any(index).filter(|link| !link.is_admin_up()).cloned() else { return };
    match set_up(host, index, true).await {
        Ok(()) => info!("brought {} up again, as revert_admin_down_after asks", link.label),
        Err(cause) => {
            warn!("could not bring {} up again: {cause}; trying again in {RETRY_INTERVAL:?}", link.label);
            tokio::time::sleep(RETRY_INTERVAL).await;
        }
    }
}
