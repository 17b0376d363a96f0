//! The notifications that wait for one sink, and the task that sends them in their order.
//!
//! An inform is repeated until it is answered, and a trap until it has left this host.

use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Duration;

use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until};
use tracing::{debug, info, warn};

use super::Trap;
use super::session::Session;
use crate::config::Sink;
use crate::snmp::Engine;

/// Past this, the oldest notification that is not being sent is dropped.
const MAX_WAITING: usize = 256;
/// The pause between attempts doubles up to this, unless the sink's own timeout is longer.
const MAX_PAUSE: Duration = Duration::from_secs(8);

/// Dropping it stops the task.
pub struct Queue {
    pub sink: Sink,
    waiting: watch::Sender<Waiting>,
    _task: JoinSet<()>,
}

#[derive(Default)]
struct Waiting {
    /// The first is the one that is being sent.
    traps: VecDeque<Rc<Trap>>,
    has_overflowed: bool,
}

impl Queue {
    pub fn start(sink: &Sink, engine: &Engine) -> Self {
        let (waiting, mut task) = (watch::Sender::default(), JoinSet::new());
        task.spawn_local(send_all(Session::new(sink.clone(), engine.clone()), waiting.clone()));
        Self { sink: sink.clone(), waiting, _task: task }
    }

    pub fn push(&self, trap: Rc<Trap>) {
        self.waiting.send_modify(|Waiting { traps, has_overflowed }| {
            if traps.len() >= MAX_WAITING && traps.remove(1).is_some() && !std::mem::replace(has_overflowed, true) {
                warn!("{MAX_WAITING} notifications are waiting for {}; dropping the oldest", self.sink.endpoint);
            }
            traps.push_back(trap);
        });
    }

    pub async fn until_empty(&self) {
        _ = self.waiting.subscribe().wait_for(|waiting| waiting.traps.is_empty()).await;
    }
}

async fn send_all(mut session: Session, waiting: watch::Sender<Waiting>) {
    let mut changes = waiting.subscribe();
    while let Ok(trap) = changes.wait_for(|it| !it.traps.is_empty()).await.map(|it| it.traps[0].clone()) {
        send(&mut session, &trap).await;
        waiting.send_modify(|Waiting { traps, has_overflowed }| {
            traps.pop_front();
            *has_overflowed &= !traps.is_empty();
        });
    }
}

async fn send(session: &mut Session, trap: &Trap) {
    let Sink { endpoint, timeout, .. } = session.sink.clone();
    let (request_id, mut pause, mut has_failed) = (session.engine.next_id(), timeout, false);
    loop {
        let next_attempt = Instant::now() + pause;
        let Err(cause) = session.attempt(trap, request_id, pause).await else { break };
        if !std::mem::replace(&mut has_failed, true) {
            warn!("cannot send a notification to {endpoint}: {cause}; it is repeated until that succeeds");
        }
        sleep_until(next_attempt).await;
        pause = (2 * pause).min(MAX_PAUSE.max(timeout));
    }
    debug!("notification {} to {endpoint}", trap.notification.oid);
    if has_failed {
        info!("{endpoint} takes notifications again");
    }
}
