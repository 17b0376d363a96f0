//! One request to a proxied agent, repeated until it is answered.

use std::cell::{Cell, RefCell};
use std::io;
use std::time::Duration;

use tokio::time::timeout;
use tracing::{info, warn};

use super::unbound;
use crate::config::{Endpoint, Target};
use crate::dispatch::remote::Failure;
use crate::smi::{ErrorStatus, Input, Oid, Value, VarBind};
use crate::snmp::Engine;
use crate::snmp::client::{Client, Link, Response};
use crate::snmp::message::{Pdu, PduType, put_varbind};

pub struct Exchange {
    client: Client,
    retries: u32,
    /// The socket of the last request that was answered. Requests at the same time each have their own.
    spare: RefCell<Option<(std::net::SocketAddr, Link)>>,
    /// Whether the present outage has been logged.
    is_down: Cell<bool>,
}

pub enum Fault {
    /// It has answered with an error.
    Refused(Failure),
    Unreachable,
}

impl Exchange {
    pub fn new(target: Target, retries: u32, engine: Engine) -> Self {
        Self { client: Client::new(target, engine), retries, spare: RefCell::default(), is_down: Cell::new(false) }
    }

    pub fn endpoint(&self) -> &Endpoint {
        &self.client.target.endpoint
    }

    /// Of all attempts together.
    pub fn timeout(&self) -> Duration {
        self.client.target.timeout * (self.retries + 1)
    }

    /// An answer for each varbind.
    pub async fn ask(&self, kind: PduType, varbinds: &[VarBind]) -> Result<Vec<VarBind>, Fault> {
        let outcome = self.send(kind, (0, 0), varbinds, self.retries).await;
        match (&outcome, self.is_down.replace(outcome.is_err())) {
            (Err(cause), false) => warn!("cannot ask the proxied agent at {}: {cause}", self.endpoint()),
            (Ok(_), true) => info!("the proxied agent at {} answers again", self.endpoint()),
            _ => {}
        }
        match outcome.map_err(|_| Fault::Unreachable)? {
            Response { error: (0, _), varbinds: answers } if answers.len() == varbinds.len() => Ok(answers),
            Response { error: (0, _), .. } => Err(Fault::Refused(Failure::GENERAL)),
            Response { error: (status, index), .. } => Err(Fault::Refused(Failure {
                status: ErrorStatus::from_value(&Value::Integer(status)).unwrap_or(ErrorStatus::GenErr),
                position: usize::try_from(index).ok().and_then(|index| index.checked_sub(1)),
            })),
        }
    }

    /// One attempt at a GetBulk. `None` if it brings less than a repetition.
    pub async fn try_bulk(&self, starts: &[Oid], repetitions: usize) -> Option<Vec<VarBind>> {
        let asked = Vec::from_iter(starts.iter().cloned().map(unbound));
        let Response { error, varbinds } =
            self.send(PduType::GetBulk, (0, repetitions as i32), &asked, 0).await.ok()?;
        Some(varbinds).filter(|found| error.0 == 0 && found.len() >= asked.len())
    }

    async fn send(
        &self,
        kind: PduType,
        parameters: (i32, i32),
        varbinds: &[VarBind],
        retries: u32,
    ) -> io::Result<Response> {
        let (client, address, mut list) = (&self.client, self.client.address().await?, Vec::new());
        varbinds.iter().for_each(|varbind| put_varbind(&mut list, varbind));
        let pdu = Pdu { kind, request_id: client.engine.next_id().into(), parameters, list: &list };
        let mut link = self.spare.take().filter(|(to, _)| *to == address).map(|(_, link)| link);
        // A stream loses nothing, and a read from it that is given up would leave it in the middle of a message.
        let (attempts, patience) = match client.target.endpoint.is_tcp {
            true => (1, client.target.timeout * (retries + 1)),
            false => (retries + 1, client.target.timeout),
        };
        for _ in 0..attempts {
            let attempt = async {
                // The other side may have closed a connection that was idle.
                if let Some(link) = &mut link
                    && let Ok(response) = client.ask(link, pdu).await
                {
                    return Ok(response);
                }
                client.ask(link.insert(Link::connect(&client.target, address).await?), pdu).await
            };
            if let Ok(outcome) = timeout(patience, attempt).await {
                return outcome.inspect(|_| _ = self.spare.replace(link.map(|link| (address, link))));
            }
        }
        Err(io::Error::other("it does not answer"))
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        if let Fault::Refused(failure) = fault { failure } else { Self::GENERAL }
    }
}
