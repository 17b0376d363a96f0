//! What the master has been told about our objects, kept apart from what it should be told.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use tracing::error;

use super::pdu::{Body, Error};
use crate::smi::Oid;
use crate::tree::{Agent, Tree};

/// All that is registered in a named context. Nobody competes there, and a host may have thousands of them.
const INTERNET: &[u32] = &[1, 3, 6, 1];

/// A subtree in a context.
pub type Region = (Vec<u8>, Vec<u32>);

pub struct Registry {
    priority: u8,
    /// The contexts that have been asked for, or are about to be.
    contexts: BTreeSet<Vec<u8>>,
    /// Each is a context, and a PDU for it.
    unsent: VecDeque<(Vec<u8>, Body)>,
    refused: BTreeMap<Region, Error>,
    /// How many refusals the log has been told of.
    reported: usize,
}

impl Registry {
    pub fn new(agent: &Agent, priority: u8) -> Self {
        let capabilities = agent.tree.modules().iter().map(|module| {
            (Vec::new(), Body::AddAgentCaps { id: module.oid.clone(), description: module.description().into() })
        });
        let unsent = capabilities.collect();
        let mut registry = Self { priority, contexts: BTreeSet::new(), unsent, refused: BTreeMap::new(), reported: 0 };
        registry.follow(agent);
        registry
    }

    /// Queues what it takes for the master to know the agent's present contexts.
    pub fn follow(&mut self, agent: &Agent) {
        let present = BTreeSet::from_iter(agent.context_names());
        let known = std::mem::take(&mut self.contexts);
        for context in known.difference(&present) {
            self.refused.retain(|(refused, _), _| refused != context);
            let unregister = Body::Unregister { priority: self.priority, subtree: Oid::new(INTERNET) };
            self.unsent.push_back((context.clone(), unregister));
        }
        for context in present.difference(&known) {
            match &context[..] {
                [] => contested(&agent.tree).iter().for_each(|subtree| self.register(Vec::new(), subtree)),
                _ => self.register(context.clone(), INTERNET),
            }
        }
        self.contexts = present;
    }

    /// Asks again for what was refused, since whoever held it may have left.
    pub fn retry(&mut self) {
        for (context, subtree) in std::mem::take(&mut self.refused).into_keys() {
            self.register(context, &subtree);
        }
    }

    fn register(&mut self, context: Vec<u8>, subtree: &[u32]) {
        self.unsent.push_back((context, Body::Register { priority: self.priority, subtree: Oid::new(subtree) }));
    }

    pub fn take_unsent(&mut self) -> Option<(Vec<u8>, Body)> {
        self.unsent.pop_front()
    }

    pub fn refuse(&mut self, region: Region, error: Error) {
        if self.contexts.contains(&region.0) {
            self.refused.insert(region, error);
        }
    }

    /// Ends a round of registrations, with one log line for all refusals. Returns their number.
    pub fn conclude(&mut self, agent: &Agent) -> usize {
        let count = self.refused.len();
        if let Some(((_, subtree), &error)) = self.refused.first_key_value().filter(|_| count != self.reported) {
            let remedy = match error {
                Error::DUPLICATE_REGISTRATION => {
                    "another subagent, perhaps a second kmibd, holds them at the same priority. \
                     Stop it, or give kmibd a lower `priority`"
                }
                _ => "the master's log should say why",
            };
            let first = agent.tree.instance_name(&Oid::new(subtree));
            error!("the master refused {count} registrations, from {first} on, with {error}: {remedy}");
        }
        self.reported = count;
        count
    }
}

/// The longest registration wins, whatever its priority. snmpd registers tables, columns, scalars and even their
/// instances, so in the default context, where it competes, we register all of these.
fn contested(tree: &Tree) -> BTreeSet<Vec<u32>> {
    let mut subtrees = BTreeSet::new();
    for object in tree.objects() {
        let (coarse, fine) = match object.table() {
            Some((_, table)) => (table.to_vec(), object.oid.to_vec()),
            None => (object.oid.to_vec(), [&*object.oid, &[0]].concat()),
        };
        subtrees.extend([coarse, fine]);
    }
    subtrees
}
