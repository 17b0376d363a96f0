//! Accepting subagents, and moving their bytes. Each connection has a task, so one that is slow delays no other.

use std::io;
use std::pin::pin;
use std::rc::Rc;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, UnixListener};
use tokio::task::{JoinSet, yield_now};
use tokio::time::{Instant, sleep};
use tracing::debug;

use super::connection::Connection;
use super::listener::{Listener, Socket};
use super::{MAX_SESSIONS, Master};
use crate::agentx::codec::decode::Frame;
use crate::agentx::codec::pdu::kind;

/// A connection is closed when it has had no session for this long.
const MAX_IDLE: Duration = Duration::from_secs(5);
/// It is also closed when the subagent has left this much unread.
const MAX_BACKLOG: usize = 4 << 20;
const READ_LEN: usize = 16 << 10;

/// Serves subagents until the tasks are dropped.
pub fn serve(master: &Rc<Master>, listeners: &[Listener]) -> io::Result<JoinSet<()>> {
    let mut tasks = JoinSet::new();
    for Listener { socket, .. } in listeners {
        match socket {
            Socket::Unix(socket) => {
                let socket = UnixListener::from_std(socket.try_clone()?)?;
                tasks.spawn_local(accept(master.clone(), async move || Ok(socket.accept().await?.0)))
            }
            Socket::Tcp(socket) => {
                let socket = TcpListener::from_std(socket.try_clone()?)?;
                let next = async move || socket.accept().await.and_then(|(it, _)| it.set_nodelay(true).map(|()| it));
                tasks.spawn_local(accept(master.clone(), next))
            }
        };
    }
    Ok(tasks)
}

async fn accept<S: AsyncRead + AsyncWrite + 'static>(master: Rc<Master>, next: impl AsyncFn() -> io::Result<S>) {
    let mut connections = JoinSet::new();
    loop {
        let accepted = next().await;
        while connections.try_join_next().is_some() {}
        match accepted {
            Ok(_) if connections.len() >= MAX_SESSIONS => debug!("refused a subagent: {MAX_SESSIONS} are connected"),
            Ok(stream) => {
                let mut connection = Connection::new(master.clone());
                connections.spawn_local(async move {
                    let Err(cause) = converse(&mut connection, stream).await;
                    connection.end(cause);
                });
            }
            // Out of descriptors, perhaps. Trying again at once would only spin.
            Err(_) => sleep(Duration::from_millis(100)).await,
        }
    }
}

async fn converse(
    connection: &mut Connection,
    stream: impl AsyncRead + AsyncWrite,
) -> io::Result<std::convert::Infallible> {
    let ((mut reader, mut writer), outgoing) = (tokio::io::split(stream), connection.outgoing.clone());
    let (mut received, mut unsent, mut idle) = (Vec::new(), Vec::new(), pin!(sleep(MAX_IDLE)));
    let mut had_session = false;
    loop {
        connection.close_silent_sessions();
        if std::mem::replace(&mut had_session, connection.has_session()) && !had_session {
            idle.as_mut().reset(Instant::now() + MAX_IDLE);
        }
        unsent.append(&mut outgoing.bytes.borrow_mut());
        if unsent.len() > MAX_BACKLOG {
            return Err(io::Error::other("it does not read what it is sent"));
        }
        received.reserve(READ_LEN);
        tokio::select! {
            biased;
            written = writer.write(&unsent), if !unsent.is_empty() => match written {
                Ok(length) => drop(unsent.drain(..length)),
                // It has hung up, but what it sent before that still counts.
                Err(_) => unsent.clear(),
            },
            () = outgoing.changed.notified() => {}
            () = &mut idle, if !had_session => return Err(io::Error::other("it has no session")),
            length = reader.read_buf(&mut received) => match length? {
                0 => return Err(io::Error::other("it has closed the connection")),
                _ => take_pdus(connection, &mut received).await?,
            },
        }
    }
}

async fn take_pdus(connection: &mut Connection, received: &mut Vec<u8>) -> io::Result<()> {
    let mut rest = &received[..];
    while let Some(frame) = Frame::split(&mut rest).map_err(io::Error::other)? {
        connection.receive(&frame);
        // Managers get their turn during a flood of PDUs, and a burst of notifications leaves as fast as it comes.
        if frame.kind != kind::RESPONSE {
            yield_now().await;
        }
    }
    received.drain(..received.len() - rest.len());
    Ok(())
}
