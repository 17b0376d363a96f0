//! What a session holds at the master, and the PDUs by which it changes that (RFC 2741 §7.1).

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::time::Instant;

use tracing::{debug, info, warn};

use super::indexes::Refusal;
use super::reads::{Bulk, Subagent};
use super::session::Session;
use super::{MAX_SESSIONS, Master};
use crate::agentx::codec::pdu::{Body, Error, Region, Response};
use crate::dispatch::remote::Remote;
use crate::dispatch::{Backend, Key};
use crate::smi::{Oid, ShortString, Value, VarBind, VarBinds, mib2, oid};
use crate::text::printable;
use crate::tree::Notification;

/// Of all sessions together. A range counts for as many as it has subtrees.
const MAX_SUBTREES: usize = 65_536;
/// For each session.
const MAX_CAPABILITIES: usize = 256;
/// The length of a DisplayString.
const MAX_DESCRIPTION: usize = 255;

/// Dropping it takes away all that the session has registered.
pub struct Holdings {
    pub session: Rc<Session>,
    regions: BTreeSet<(ShortString, Region)>,
    /// The session's backend in each context where it has a region.
    backends: BTreeMap<ShortString, Rc<dyn Backend>>,
    /// With their rows in sysORTable.
    capabilities: Vec<(Oid, u32)>,
    has_been_refused: bool,
}

impl Holdings {
    /// `None` if there are too many sessions.
    pub fn open(session: Session) -> Option<Self> {
        let count = &session.master.sessions;
        count.set(Some(count.get() + 1).filter(|&count| count <= MAX_SESSIONS)?);
        let (regions, backends, capabilities) = Default::default();
        Some(Self { session: Rc::new(session), regions, backends, capabilities, has_been_refused: false })
    }

    /// Acts on any PDU but Open, Close and Response.
    pub fn handle(&mut self, context: &[u8], body: Body) -> Response {
        let Some(context) = ShortString::new(context) else { return Response::status(Error::UNSUPPORTED_CONTEXT) };
        let (master, holder) = (self.session.master.clone(), (self.session.id, context));
        let plain = |outcome: Result<(), Error>| Response::status(outcome.err().unwrap_or(Error::NONE));
        match body {
            Body::Register { timeout, region } => {
                let outcome = self.register(context, &region).inspect(|()| self.session.ask_for_timeout(timeout));
                plain(outcome.inspect_err(|&error| self.log_refusal(&region, error)))
            }
            Body::Unregister(region) => plain(self.unregister(context, region)),
            Body::AddAgentCaps { id, description } => plain(self.add_capability(id, &description)),
            Body::RemoveAgentCaps(id) => plain(self.remove_capability(&id)),
            Body::IndexAllocate(choice, mut varbinds) => {
                echo(master.indexes.borrow_mut().allocate(holder, choice, &mut varbinds), varbinds)
            }
            Body::IndexDeallocate(varbinds) => echo(master.indexes.borrow_mut().release(holder, &varbinds), varbinds),
            Body::Notify(varbinds) => echo(notify(&master, &varbinds), varbinds),
            Body::Ping => plain(Ok(())),
            _ => plain(Err(Error::PROCESSING_ERROR)),
        }
    }

    /// Sessions that register nothing, as those of `agentxtrap`, come and go without a word.
    pub fn log_end(&self, reason: impl std::fmt::Display) {
        if !self.regions.is_empty() {
            info!("{} is gone: {reason}", self.session);
        }
    }

    fn register(&mut self, context: ShortString, region: &Region) -> Result<(), Error> {
        let agent = &self.session.master.agent;
        let room = MAX_SUBTREES.saturating_sub(agent.registry.count_attached());
        let keys = keys(context, region).filter(|keys| keys.size_hint().0 <= room).ok_or(Error::REQUEST_DENIED)?;
        let backend = (self.backends.get(&context).cloned())
            .unwrap_or_else(|| Remote::backend(Rc::new(Subagent::new(self.session.clone(), context)), &agent.wakeup));
        if !agent.registry.attach(keys, &backend) {
            return Err(Error::DUPLICATE_REGISTRATION);
        }
        if self.regions.is_empty() {
            info!("{} has attached, and serves {}", self.session, Oid::new(&region.subtree));
        }
        self.backends.insert(context, backend);
        self.regions.insert((context, region.clone()));
        Ok(())
    }

    fn unregister(&mut self, context: ShortString, region: Region) -> Result<(), Error> {
        let (_, region) = self.regions.take(&(context, region)).ok_or(Error::UNKNOWN_REGISTRATION)?;
        self.session.master.agent.registry.detach(keys(context, &region).into_iter().flatten());
        if self.regions.range((context, Region::of(&[], 0))..).next().is_none_or(|(other, _)| *other != context) {
            self.backends.remove(&context);
        }
        Ok(())
    }

    fn log_refusal(&mut self, region: &Region, error: Error) {
        let (session, subtree, priority) = (&self.session, Oid::new(&region.subtree), region.priority);
        match std::mem::replace(&mut self.has_been_refused, true) {
            false => warn!("{session} may not register {subtree} at priority {priority}: {error}; see nsModuleTable"),
            true => debug!("{session} may not register {subtree} either: {error}"),
        }
    }

    fn add_capability(&mut self, id: Oid, description: &[u8]) -> Result<(), Error> {
        if self.capabilities.len() >= MAX_CAPABILITIES {
            return Err(Error::PROCESSING_ERROR);
        }
        self.capabilities.push((id.clone(), self.session.master.agent.capabilities.add(id, text(description))));
        Ok(())
    }

    fn remove_capability(&mut self, id: &Oid) -> Result<(), Error> {
        let (_, index) = self.capabilities.extract_if(.., |it| it.0 == *id).next().ok_or(Error::UNKNOWN_AGENT_CAPS)?;
        self.session.master.agent.capabilities.remove(index);
        Ok(())
    }
}

impl Drop for Holdings {
    fn drop(&mut self) {
        let (session, master) = (&self.session, &self.session.master);
        session.close();
        master.sessions.update(|count| count - 1);
        master.indexes.borrow_mut().release_all(session.id);
        self.capabilities.iter().for_each(|&(_, index)| master.agent.capabilities.remove(index));
        if session.bulk.get() == Bulk::OnTrial && master.spared_bulk.borrow().len() < MAX_SESSIONS {
            master.spared_bulk.borrow_mut().insert(session.description.clone());
        }
        for (context, region) in &self.regions {
            master.agent.registry.detach(keys(*context, region).into_iter().flatten());
        }
    }
}

/// A subagent's description of something, as it may be logged and served.
pub fn text(octets: &[u8]) -> String {
    let mut text = printable(&octets[..octets.len().min(MAX_DESCRIPTION)]);
    text.truncate(text.floor_char_boundary(MAX_DESCRIPTION));
    text
}

/// One for each subtree of a region. `None` if the region makes no sense.
fn keys(context: ShortString, region: &Region) -> Option<impl Iterator<Item = Key> + Clone> {
    let Region { priority, subtree, range } = region;
    let first_arc = *subtree.first().filter(|&&arc| arc <= 2)?;
    let (position, bound) = range.map_or((0, first_arc), |(position, bound)| (usize::from(position) - 1, bound));
    let lowest = *subtree.get(position).filter(|&&lowest| lowest <= bound && (position > 0 || bound <= 2))?;
    Some((lowest..=bound).map(move |arc| {
        let subtree = [&subtree[..position], &[arc], &subtree[position + 1..]].concat();
        Key { context, subtree, priority: *priority }
    }))
}

/// The response to a PDU whose varbinds it repeats.
fn echo(outcome: Result<(), Refusal>, varbinds: VarBinds) -> Response {
    match outcome {
        Ok(()) => Response::with(varbinds),
        Err((error, position)) => Response { varbinds, ..Response::error_at(error, position) },
    }
}

/// RFC 2741 §7.1.10
fn notify(master: &Master, varbinds: &[VarBind]) -> Result<(), Refusal> {
    let (ticks, rest) = match varbinds {
        [VarBind { name, value: Value::TimeTicks(ticks) }, rest @ ..] if *name == mib2![1, 3, 0] => {
            (Some(*ticks), rest)
        }
        _ => (None, varbinds),
    };
    match rest {
        [VarBind { name, value: Value::ObjectIdentifier(oid) }, rest @ ..]
            if *name == oid![1, 3, 6, 1, 6, 3, 1, 1, 4, 1, 0] =>
        {
            let now = || master.agent.uptime.at(Instant::now());
            let mut notification = Notification::new(oid.clone(), master.agent.uptime);
            (notification.varbinds, notification.ticks) = (rest.to_vec(), Some(ticks.unwrap_or_else(now)));
            master.agent.outbox.relay(notification);
            Ok(())
        }
        _ => Err((Error::PROCESSING_ERROR, ticks.iter().count())),
    }
}
