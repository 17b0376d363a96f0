//! The task that lets a backup port take over, and keeps the idle port of each pair down.

use std::collections::HashMap;
use std::io;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{Mutex, Notify};
use tokio::time::timeout;
use tracing::warn;

use super::backup::{Position, place};
use super::turn;
use crate::cache::{Interface, Links};
use crate::kernel::link::{Kind, OperState};
use crate::mibs::{Host, Tasks};
use crate::state::by_name;
use crate::state::ports::{Backup, Phase};

/// How long a primary port may take to get its link for the first time. Autonegotiation takes some seconds.
const GRACE: Duration = Duration::from_secs(10);
const RETRY_INTERVAL: Duration = Duration::from_secs(5);

#[derive(Default)]
struct Failover {
    news: Notify,
    /// By the name of the primary port.
    pairs: Mutex<HashMap<String, Pair>>,
}

/// What is known of a pair besides its saved phase.
#[derive(Default)]
struct Pair {
    /// When the primary counts as failed if it has no link. `None` while the backup could not take over.
    deadline: Option<Instant>,
    /// It holds even if it could not be saved.
    tripped: bool,
    /// The links that were last put in their positions. One that is made again must be put there again.
    held: Option<Identity>,
    raised: Option<Identity>,
}

type Identity = (u32, Option<Instant>);

fn failover(host: &Host) -> Rc<Failover> {
    host.keep(|_| Rc::default())
}

/// Forgets a pair's history, when a manager has changed the pair.
pub async fn start_afresh(host: &Host, primary: &str) {
    let failover = failover(host);
    failover.pairs.lock().await.remove(primary);
    failover.news.notify_one();
}

pub fn start(host: &Host, tasks: &mut Tasks) {
    let (store, observed) = (host.store.clone(), failover(host));
    host.monitor.observe(move |change| {
        let concerns = |link: &Arc<Interface>, (primary, backup): (&String, &Backup)| {
            link.kind == Kind::Bridge || *link.label == **primary || *link.label == *backup.port
        };
        let state = store.get();
        let mut links = change.old.into_iter().chain(change.new);
        if links.any(|link| state.port_security.backups.iter().any(|pair| concerns(link, pair))) {
            observed.news.notify_one();
        }
    });
    let (host, failover) = (host.clone(), failover(host));
    tasks.spawn_local(async move {
        // Each round gets a task of its own. A reload aborts this one, which must not leave both ports down.
        while let Ok(pause) = tokio::task::spawn_local(round(host.clone())).await {
            _ = timeout(pause, failover.news.notified()).await;
        }
    });
}

/// Returns how long the next round can wait if nothing happens.
async fn round(host: Host) -> Duration {
    let (turn, failover) = (turn(&host), failover(&host));
    let (_turn, mut pairs, state) = (turn.lock().await, failover.pairs.lock().await, host.store.get());
    let mut pause = Duration::MAX;
    let watched = Vec::from_iter(state.port_security.backups.iter().filter(|(_, backup)| backup.phase != Phase::Off));
    if watched.is_empty() {
        return pause;
    }
    let Some(links) = host.caches.wakeup.fetch_exact(&host.links).await else { return RETRY_INTERVAL };
    let now = Instant::now();
    for (name, backup) in watched {
        let pair = pairs.entry(name.clone()).or_default();
        if let Err(cause) = pair.visit(&host, &links, name, backup, now).await {
            warn!("cannot look after {name} and its backup {}: {cause}; trying again", backup.port);
            pause = pause.min(RETRY_INTERVAL);
        }
        let remaining = pair.deadline.filter(|&deadline| deadline > now).map(|deadline| deadline - now);
        pause = pause.min(remaining.unwrap_or(Duration::MAX));
    }
    pause
}

impl Pair {
    async fn visit(&mut self, host: &Host, links: &Links, name: &str, saved: &Backup, now: Instant) -> io::Result<()> {
        let bridge_of = |link: &Interface| links.any(link.master.filter(|(_, kind)| *kind == Kind::Bridge)?.0);
        let port = |name: &str| links.shown().find(|link| *link.label == *name && bridge_of(link).is_some());
        let (primary, backup) = (port(name), port(&saved.port));
        let concerned = primary.into_iter().chain(backup).flat_map(|port| [Some(port), bridge_of(port)]);
        if concerned.flatten().any(|link| host.guard(link).is_err()) {
            return Ok(());
        }

        let has_link = primary.is_some_and(|link| link.oper_state() == OperState::Up);
        let can_take_over = backup.and_then(|link| bridge_of(link)).is_some_and(|bridge| bridge.is_admin_up());
        self.deadline = can_take_over.then(|| if has_link { now } else { self.deadline.unwrap_or(now + GRACE) });
        self.tripped |= saved.phase == Phase::Tripped;
        if !self.tripped && !has_link && self.deadline.is_some_and(|deadline| deadline <= now) {
            warn!("{name} has lost its link; its backup {} takes over", saved.port);
            self.tripped = true;
        }

        // The one goes down before the other comes up.
        let identity = |link: &Arc<Interface>| Some((link.index, link.appeared));
        let idle = if self.tripped { primary } else { backup };
        if let Some(idle) = idle.filter(|link| link.is_admin_up() || identity(link) != self.held) {
            place(host, idle, Position::Held).await?;
            self.held = identity(idle);
        }
        if let Some(backup) = backup.filter(|link| self.tripped && identity(link) != self.raised) {
            let shut_by_intruder =
                host.store.get().port_security.policies.get(&saved.port).is_some_and(|it| it.tripped);
            place(host, backup, if shut_by_intruder { Position::Down } else { Position::Up }).await?;
            self.raised = identity(backup);
        }
        if self.tripped && saved.phase != Phase::Tripped {
            let tripped = Backup { phase: Phase::Tripped, ..saved.clone() };
            host.store.update(by_name(|state| &mut state.port_security.backups, name, Some(tripped))).await?;
        }
        Ok(())
    }
}
