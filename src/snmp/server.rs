//! The loop that joins the sockets, the responder and the traps.

use std::io;
use std::pin::pin;
use std::rc::Rc;
use std::time::{Duration, Instant};

use tracing::debug;

use super::notify::{Notifier, Standard};
use super::responder::Responder;
use super::transport::{Arrival, Inbox, Listeners, Path, Sockets};
use super::{Engine, Setup};
use crate::tree::Outbox;

/// After this long of answering, events, timers and finished loads get their turn.
const TURN: Duration = Duration::from_millis(2);
/// How long stopping waits for a SET, which should not be left half made.
const GRACE: Duration = Duration::from_secs(5);
/// How long it then waits for receivers of notifications.
const LAST_NOTIFICATIONS: Duration = Duration::from_millis(500);

type Reply = Box<dyn FnMut(&[u8], Path)>;

/// It outlasts a reload, so no request is lost to one.
pub struct Server {
    engine: Engine,
    sockets: Rc<Sockets>,
    inbox: Inbox,
    responder: Responder<Reply>,
    notifier: Notifier,
}

impl Server {
    /// Posts coldStart.
    pub fn start(listeners: Listeners, engine: Engine, outbox: &Outbox) -> io::Result<Self> {
        let sockets = Rc::new(Sockets::new(listeners)?);
        let sender = sockets.clone();
        let reply = move |datagram: &[u8], path: Path| {
            sender.send(datagram, path).unwrap_or_else(|cause| debug!("cannot reply to {}: {cause}", path.peer));
        };
        Standard::ColdStart.post(outbox);
        Ok(Self {
            inbox: Inbox::new(),
            responder: Responder::new(engine.clone(), Box::new(reply)),
            notifier: Notifier::new(sockets.clone(), engine.clone()),
            engine,
            sockets,
        })
    }

    /// Serves until `until` is ready.
    pub async fn serve<T>(&mut self, setup: &Setup, until: impl Future<Output = T>) -> T {
        let (mut until, mut wakeups, sockets) = (pin!(until), setup.agent.wakeup.subscribe(), self.sockets.clone());
        self.notifier.send_to(&setup.sinks);
        loop {
            let now = Instant::now();
            self.responder.retry(setup, now);
            self.notify(setup, now);
            // A new request cannot end the wait of the others, so answering it needs no retry of those.
            loop {
                let deadline = self.responder.deadline().into_iter().chain(setup.agent.outbox.due(now)).min();
                let committing = self.responder.is_committing();
                let timeout = async { tokio::time::sleep_until(deadline.unwrap_or(now).into()).await };
                tokio::select! {
                    arrival = sockets.arrival() => self.answer(setup, arrival).await,
                    () = self.responder.commit(setup), if committing => break,
                    _ = wakeups.changed() => break,
                    () = timeout, if deadline.is_some() => break,
                    outcome = &mut until => return outcome,
                }
            }
        }
    }

    /// Lets a SET that has begun finish, and gives the last notifications a moment to leave.
    pub async fn stop(mut self, setup: &Setup) {
        _ = tokio::time::timeout(GRACE, self.responder.commit(setup)).await;
        self.notify(setup, Instant::now());
        _ = tokio::time::timeout(LAST_NOTIFICATIONS, self.notifier.flush()).await;
    }

    async fn answer(&mut self, setup: &Setup, arrival: Arrival<'_>) {
        let mut receive = |message: &[u8], path: Path, now| {
            if self.responder.receive(setup, message, path.back(|link| setup.environment.vrf_of(link)), now) {
                self.sockets.keep_open(path);
                setup.environment.note_manager(path.peer.ip());
            }
        };
        let began = Instant::now();
        match arrival {
            Arrival::Tcp(message, path) => receive(&message, path, began),
            Arrival::Udp(socket, number) => {
                while let Some((datagram, path)) = self.inbox.receive(socket, number) {
                    let now = Instant::now();
                    receive(datagram, path, now);
                    if now - began >= TURN {
                        return tokio::task::yield_now().await;
                    }
                }
            }
        }
    }

    /// Every notification leaves through here.
    fn notify(&self, setup: &Setup, now: Instant) {
        while let Some(notification) = setup.agent.outbox.take(now, self.engine.uptime) {
            let targets = setup.environment.trap_targets(&notification);
            self.notifier.send(notification, &setup.object_id, &targets);
        }
    }
}
