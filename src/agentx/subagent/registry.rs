//! What the master has been told about our objects, kept apart from what it should be told.
//!
//! When contexts come and go, or a reload changes the tree, only the difference is sent.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use tracing::error;

use super::claims::{Claim, claims};
use crate::agentx::codec::pdu::{Body, Error, Region};
use crate::smi::Oid;
use crate::tree::Agent;

/// All that is registered in a named context. Nobody competes there, and a host may have thousands of them.
const INTERNET: &[u32] = &[1, 3, 6, 1];

/// Something that the master remembers until we take it back.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Entry {
    /// A row of sysORTable.
    Capability {
        id: Vec<u32>,
        description: String,
    },
    Region {
        context: Vec<u8>,
        claim: Claim,
    },
}

/// A PDU for the master, with its context, and the entry that it asks for, if a refusal matters.
pub type Unsent = (Vec<u8>, Body, Option<Entry>);

#[derive(Default)]
pub struct Registry {
    priority: u8,
    /// The contexts that `entries` was worked out for.
    contexts: Vec<Vec<u8>>,
    /// What has been asked for, or is about to be.
    entries: BTreeSet<Entry>,
    /// What the master still has, and is to forget at the next [`Self::release`].
    obsolete: BTreeSet<Entry>,
    unsent: VecDeque<Unsent>,
    refused: BTreeMap<Entry, Error>,
    /// How many refusals the log has been told of.
    reported: usize,
}

impl Registry {
    /// Queues what it takes for the master to know this agent, in place of the one that it knew.
    pub fn configure(&mut self, agent: &Agent, priority: u8) {
        (self.priority, self.contexts) = (priority, agent.context_names());
        let capabilities = agent.tree.modules().iter();
        let capabilities =
            capabilities.map(|module| Entry::Capability { id: module.oid.to_vec(), description: module.description() });
        let default = claims(&agent.tree, priority).into_iter().map(|claim| Entry::Region { context: vec![], claim });
        let named = self.contexts.iter().filter(|context| !context.is_empty()).map(|context| Entry::Region {
            context: context.clone(),
            claim: Claim { subtree: INTERNET.into(), priority },
        });
        let wanted: BTreeSet<_> = capabilities.chain(default).chain(named).collect();

        let new = wanted.difference(&self.entries).filter(|entry| !self.obsolete.remove(entry));
        self.unsent.extend(new.map(Entry::add));
        // Unregistering a region that was refused would make snmpd take it away from whoever holds it.
        let gone = self.entries.difference(&wanted).filter(|entry| self.refused.remove(entry).is_none());
        self.obsolete.extend(gone.cloned());
        self.entries = wanted;
    }

    /// Queues what it takes for the master to know the agent's present contexts.
    pub fn follow(&mut self, agent: &Agent) {
        if self.contexts != agent.context_names() {
            self.configure(agent, self.priority);
        }
    }

    pub fn has_obsolete(&self) -> bool {
        !self.obsolete.is_empty()
    }

    /// Queues the removal of what is no longer wanted.
    pub fn release(&mut self) {
        self.unsent.extend(std::mem::take(&mut self.obsolete).iter().map(Entry::remove));
    }

    /// Asks again for what was refused, since whoever held it may have left.
    pub fn retry(&mut self) {
        self.unsent.extend(std::mem::take(&mut self.refused).keys().map(Entry::add));
    }

    pub fn take_unsent(&mut self) -> Option<Unsent> {
        self.unsent.pop_front()
    }

    pub fn refuse(&mut self, entry: Entry, error: Error) {
        if !self.obsolete.remove(&entry) && self.entries.contains(&entry) {
            self.refused.insert(entry, error);
        }
    }

    /// Ends a round of registrations, with one log line for all refusals. Returns their number.
    pub fn conclude(&mut self) -> usize {
        let count = self.refused.len();
        if let Some((Entry::Region { claim, .. }, &error)) = self.refused.first_key_value()
            && count != self.reported
        {
            let remedy = match error {
                Error::DUPLICATE_REGISTRATION => {
                    "another subagent, perhaps a second kmibd, holds them at the same priority. \
                     Stop it, or give kmibd a lower `priority`"
                }
                _ => "the master's log should say why",
            };
            let first = Oid::new(&claim.subtree);
            error!("the master refused {count} registrations, from {first} on, with {error}: {remedy}");
        }
        self.reported = count;
        count
    }
}

impl Entry {
    fn add(&self) -> Unsent {
        match self {
            Self::Capability { id, description } => {
                (Vec::new(), Body::AddAgentCaps { id: Oid::new(id), description: description.clone().into() }, None)
            }
            Self::Region { context, claim: Claim { subtree, priority } } => {
                let register = Body::Register { timeout: 0, region: Region::of(subtree, *priority) };
                (context.clone(), register, Some(self.clone()))
            }
        }
    }

    fn remove(&self) -> Unsent {
        match self {
            Self::Capability { id, .. } => (Vec::new(), Body::RemoveAgentCaps(Oid::new(id)), None),
            Self::Region { context, claim: Claim { subtree, priority } } => {
                (context.clone(), Body::Unregister(Region::of(subtree, *priority)), None)
            }
        }
    }
}
