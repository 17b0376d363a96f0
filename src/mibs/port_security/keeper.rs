//! The task that looks after the ports which have a policy.
//!
//! It never acts on an event itself. An event, a timer or a SET only makes it read the ports again, and it acts on what it
//! finds. So a lost event, a restart and a reboot need no code of their own.

use std::collections::{HashMap, HashSet};
use std::io;
use std::rc::Rc;
use std::time::{Duration, Instant};

use tokio::sync::Mutex;
use tokio::time::{sleep, timeout};
use tracing::warn;

use super::warden::Warden;
use super::watch::Watch;
use super::{ports, turn};
use crate::mibs::Host;

/// The least pause between two rounds. After a slow round it is longer, so that a flood of addresses cannot keep a
/// processor busy.
const REST: Duration = Duration::from_millis(50);
const RETRY_INTERVAL: Duration = Duration::from_secs(5);

/// What a round leaves to wait for.
#[derive(Default)]
struct Agenda {
    /// The ports that have a policy, and their bridges.
    links: HashSet<u32>,
    due: Option<Instant>,
}

pub async fn run(host: Host) {
    loop {
        if let Err(cause) = keep_watch(&host).await {
            warn!("cannot look after the secured ports: {cause}; trying again in {RETRY_INTERVAL:?}");
            sleep(RETRY_INTERVAL).await;
        }
    }
}

/// Waits until some port has a policy, and returns when none has.
async fn keep_watch(host: &Host) -> io::Result<()> {
    let mut wakeups = host.caches.wakeup.subscribe();
    while host.store.get().port_security.policies.is_empty() {
        _ = wakeups.changed().await;
    }
    let mut watch = Watch::new()?;
    loop {
        let (state, began) = (host.store.get(), Instant::now());
        let saved = &state.port_security;
        if saved.policies.is_empty() {
            return Ok(());
        }
        // The round gets a task of its own. A reload aborts this one, which must not cut a change off halfway.
        let Agenda { links, due } = tokio::task::spawn_local(round(host.clone())).await??;
        sleep(REST.max(began.elapsed() * 2)).await;

        let edited = async {
            while host.store.get().port_security.policies == saved.policies {
                _ = wakeups.changed().await;
            }
        };
        let pause = due.map_or(Duration::MAX, |due| due.saturating_duration_since(Instant::now()));
        tokio::select! {
            news = watch.news(&links, saved) => news?,
            _ = timeout(pause, edited) => {}
        }
    }
}

async fn round(host: Host) -> io::Result<Agenda> {
    let (turn, wardens) = (turn(&host), host.keep(|_| Rc::<Mutex<HashMap<u32, Warden>>>::default()));
    let (_turn, mut wardens) = (turn.lock().await, wardens.lock().await);
    let all = host.caches.wakeup.fetch_exact(&ports(&host)).await.ok_or(io::Error::other("they cannot be read"))?;
    let mut agenda = Agenda::default();
    for port in all.iter().filter(|port| port.saved.is_some() && port.may_be_changed(&host)) {
        agenda.links.extend([port.link.index, port.bridge]);
        let warden = wardens.entry(port.link.index).or_default();
        let outcome = warden.visit(&host, port).await;
        let retry = outcome.is_err().then(|| Instant::now() + RETRY_INTERVAL);
        let failure = outcome.err().map(|cause| cause.to_string());
        if let Some(cause) = failure.as_ref().filter(|_| failure != warden.failure) {
            warn!("cannot enforce the port security of {}: {cause}; trying again", port.link.label);
        }
        warden.failure = failure;
        agenda.due = [agenda.due, retry.or(warden.due())].into_iter().flatten().min();
    }
    wardens.retain(|index, _| agenda.links.contains(index));
    Ok(agenda)
}
