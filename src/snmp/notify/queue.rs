//! The notifications that wait for one sink, and the task that sends them in their order.
//!
//! An inform is repeated until it is answered, and a trap until it has left this host.

use std::collections::VecDeque;
use std::io;
use std::net::IpAddr;
use std::rc::Rc;
use std::time::Duration;

use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until, timeout};
use tracing::{debug, info, warn};

use super::Trap;
use crate::config::{Sink, Target, TargetSecurity};
use crate::smi::Counter;
use crate::snmp::Engine;
use crate::snmp::client::{Client, Link};
use crate::snmp::message::{Pdu, PduType, Version};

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
        let kind = if sink.wants_informs { PduType::Inform } else { PduType::TrapV2 };
        task.spawn_local(send_all(Client::new(sink.target.clone(), engine.clone()), kind, waiting.clone()));
        Self { sink: sink.clone(), waiting, _task: task }
    }

    pub fn push(&self, trap: Rc<Trap>) {
        self.waiting.send_modify(|Waiting { traps, has_overflowed }| {
            if traps.len() >= MAX_WAITING && traps.remove(1).is_some() && !std::mem::replace(has_overflowed, true) {
                warn!("{MAX_WAITING} notifications are waiting for {}; dropping the oldest", self.sink.target.endpoint);
            }
            traps.push_back(trap);
        });
    }

    pub async fn until_empty(&self) {
        _ = self.waiting.subscribe().wait_for(|waiting| waiting.traps.is_empty()).await;
    }
}

async fn send_all(client: Client, kind: PduType, waiting: watch::Sender<Waiting>) {
    let mut changes = waiting.subscribe();
    while let Ok(trap) = changes.wait_for(|it| !it.traps.is_empty()).await.map(|it| it.traps[0].clone()) {
        send(&client, kind, &trap).await;
        waiting.send_modify(|Waiting { traps, has_overflowed }| {
            traps.pop_front();
            *has_overflowed &= !traps.is_empty();
        });
    }
}

async fn send(client: &Client, kind: PduType, trap: &Trap) {
    let Target { endpoint, timeout, .. } = &client.target;
    let (list, mut pause, mut has_failed) = (trap.list(), *timeout, false);
    let pdu = Pdu::new(kind, client.engine.next_id().into(), &list);
    loop {
        let next_attempt = Instant::now() + pause;
        let Err(cause) = attempt(client, trap, pdu, pause).await else { break };
        if cause.kind() == io::ErrorKind::FileTooLarge {
            return warn!("cannot send the notification {} to {endpoint}: {cause}", trap.notification.oid);
        }
        if !std::mem::replace(&mut has_failed, true) {
            warn!("cannot send a notification to {endpoint}: {cause}; it is repeated until that succeeds");
        }
        sleep_until(next_attempt).await;
        pause = (2 * pause).min(MAX_PAUSE.max(*timeout));
    }
    debug!("notification {} to {endpoint}", trap.notification.oid);
    if has_failed {
        info!("{endpoint} takes notifications again");
    }
}

/// Succeeds once a trap has left, or an inform has been answered within `patience`.
async fn attempt(client: &Client, trap: &Trap, pdu: Pdu<'_>, patience: Duration) -> io::Result<()> {
    let address = client.address().await?;
    let send = async {
        let link = &mut Link::connect(&client.target, address).await?;
        match &client.target.security {
            TargetSecurity::V1 { .. } if !trap.fits(Version::V1) => return Ok(()),
            TargetSecurity::V1 { community, agent_address } => {
                let source = agent_address.map_or_else(|| link.local_address(), |given| Ok(IpAddr::V4(given)))?;
                client.transmit(link, &trap.v1(community, source)).await?;
            }
            _ if pdu.kind == PduType::Inform => _ = client.ask(link, pdu).await?,
            _ => client.tell(link, pdu).await?,
        }
        client.engine.counters.count(Counter::OutTraps);
        Ok(())
    };
    timeout(patience, send).await.unwrap_or_else(|_| Err(io::Error::other("it does not answer")))
}
