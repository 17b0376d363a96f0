//! Messages over TCP (RFC 3430). Each connection has a task, so one that is slow delays no other.
//!
//! Anyone can connect. So a connection counts for little until a request on it has been admitted: it is closed after a
//! few seconds, and at once if its place is needed.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::io;
use std::rc::Rc;
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;
use tokio::task::{AbortHandle, JoinSet};
use tokio::time::{Instant, sleep, sleep_until};
use tracing::debug;

use super::{Path, Via};
use crate::snmp::message::MAX_SIZE;
use crate::snmp::message::ber::SEQUENCE;

const MAX_CONNECTIONS: usize = 128;
/// How long a new connection has for its first admitted request.
const PROBATION: Duration = Duration::from_secs(10);
/// How long it may be idle after that. Pollers commonly come every five minutes.
const MAX_IDLE: Duration = Duration::from_secs(600);
/// How long replies are still sent after the manager has closed its direction.
const LINGER: Duration = Duration::from_secs(1);
/// How many replies may wait for a manager that reads slowly. While so many do, its requests are left unread.
const MAX_REPLIES: usize = 16;

pub struct Connections {
    shared: Rc<Shared>,
    messages: RefCell<mpsc::Receiver<(Vec<u8>, Path)>>,
    _listeners: JoinSet<()>,
}

struct Shared {
    /// By their numbers, so the oldest is first.
    open: RefCell<BTreeMap<u64, Connection>>,
    last_number: Cell<u64>,
    messages: mpsc::Sender<(Vec<u8>, Path)>,
}

struct Connection {
    replies: mpsc::Sender<Vec<u8>>,
    /// When a request was last admitted.
    admitted: Rc<Cell<Option<Instant>>>,
    task: AbortHandle,
}

impl Connections {
    pub fn accept_from(listeners: Vec<std::net::TcpListener>) -> io::Result<Self> {
        let ((messages, received), mut tasks) = (mpsc::channel(1), JoinSet::new());
        let shared = Rc::new(Shared { open: RefCell::default(), last_number: Cell::new(0), messages });
        for listener in listeners {
            tasks.spawn_local(shared.clone().accept(TcpListener::from_std(listener)?));
        }
        Ok(Self { shared, messages: RefCell::new(received), _listeners: tasks })
    }

    pub fn poll_message(&self, context: &mut Context) -> Poll<(Vec<u8>, Path)> {
        self.messages.borrow_mut().poll_recv(context).map(|message| message.expect("`shared` keeps a sender"))
    }

    pub fn send(&self, number: u64, reply: &[u8]) -> io::Result<()> {
        let open = self.shared.open.borrow();
        let connection = open.get(&number).ok_or(io::ErrorKind::NotConnected)?;
        connection.replies.try_send(reply.to_vec()).map_err(|_| io::ErrorKind::WouldBlock.into())
    }

    pub fn keep_open(&self, number: u64) {
        if let Some(connection) = self.shared.open.borrow().get(&number) {
            connection.admitted.set(Some(Instant::now()));
        }
    }
}

impl Shared {
    async fn accept(self: Rc<Self>, listener: TcpListener) {
        loop {
            match listener.accept().await {
                Ok((stream, peer)) if self.make_room() => self.add(stream, peer),
                Ok((_, peer)) => debug!("refused a connection from {peer}: {MAX_CONNECTIONS} are open"),
                // Out of descriptors, perhaps. Trying again at once would only spin.
                Err(_) => sleep(Duration::from_millis(100)).await,
            }
            // Otherwise a burst of connections would push each other out before any had been read.
            tokio::task::yield_now().await;
        }
    }

    /// Whether there is room for another connection, if need be in the place of the oldest that nobody vouches for.
    fn make_room(&self) -> bool {
        let mut open = self.open.borrow_mut();
        if open.len() >= MAX_CONNECTIONS {
            let mut strangers = open.extract_if(.., |_, connection| connection.admitted.get().is_none());
            strangers.next().inspect(|(_, oldest)| oldest.task.abort());
        }
        open.len() < MAX_CONNECTIONS
    }

    fn add(self: &Rc<Self>, stream: TcpStream, peer: std::net::SocketAddr) {
        self.last_number.update(|number| number + 1);
        let (this, number) = (self.clone(), self.last_number.get());
        let ((replies, unsent), admitted) = (mpsc::channel(MAX_REPLIES), Rc::<Cell<_>>::default());
        let (room, standing) = (replies.clone(), admitted.clone());
        let task = tokio::task::spawn_local(async move {
            let path = Path { peer, via: Via::Tcp { connection: number } };
            tokio::select! {
                outcome = this.converse(stream, path, room, unsent, &standing) => debug!("{peer} has left: {outcome:?}"),
                () = idle(&standing) => debug!("closed the idle connection from {peer}"),
            }
            this.open.borrow_mut().remove(&number);
        });
        self.open.borrow_mut().insert(number, Connection { replies, admitted, task: task.abort_handle() });
    }

    async fn converse(
        &self,
        mut stream: TcpStream,
        path: Path,
        room: mpsc::Sender<Vec<u8>>,
        mut unsent: mpsc::Receiver<Vec<u8>>,
        admitted: &Cell<Option<Instant>>,
    ) -> io::Result<()> {
        stream.set_nodelay(true)?;
        let (reader, mut writer) = stream.split();
        let read = async {
            let mut reader = BufReader::new(reader);
            while room.reserve().await.is_ok() {
                match read_message(&mut reader).await {
                    Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => break,
                    message => _ = self.messages.send((message?, path)).await,
                }
            }
            // Most managers that have closed are gone altogether, so another connection may have this place.
            admitted.set(None);
            sleep(LINGER).await;
            Ok(())
        };
        let write = async {
            while let Some(reply) = unsent.recv().await {
                writer.write_all(&reply).await?;
            }
            Ok(())
        };
        tokio::select! {
            outcome = read => outcome,
            outcome = write => outcome,
        }
    }
}

/// Ends when a connection has gone too long without an admitted request.
async fn idle(admitted: &Cell<Option<Instant>>) {
    sleep(PROBATION).await;
    while let Some(deadline) = admitted.get().map(|last| last + MAX_IDLE).filter(|&due| due > Instant::now()) {
        sleep_until(deadline).await;
    }
}

/// Reads one message, whose own length tells where it ends. One that is too long is refused before it is read.
pub async fn read_message(stream: &mut (impl AsyncRead + Unpin)) -> io::Result<Vec<u8>> {
    let invalid = |cause| io::Error::new(io::ErrorKind::InvalidData, cause);
    let mut message = vec![0; 2];
    stream.read_exact(&mut message).await?;
    let length = match message[..] {
        [SEQUENCE, length @ ..=0x7f] => length.into(),
        [SEQUENCE, count @ 0x81..=0x84] => {
            message.resize(2 + usize::from(count - 0x80), 0);
            stream.read_exact(&mut message[2..]).await?;
            message[2..].iter().fold(0, |length, &octet| length << 8 | usize::from(octet))
        }
        _ => return Err(invalid("it is no SNMP message")),
    };
    if length > MAX_SIZE - message.len() {
        return Err(invalid("its message is too long"));
    }
    match stream.take(length as u64).read_to_end(&mut message).await? {
        read if read < length => Err(io::ErrorKind::UnexpectedEof.into()),
        _ => Ok(message),
    }
}
