//! Which of kmibd's own objects a script, a subagent or a proxy can take over: the same ones as from snmpd.

use std::collections::BTreeSet;

use crate::agentx::subagent::claims::Claim;
use crate::config::snmpd::regions::SNMPD_PRIORITY;
use crate::smi::Oid;
use crate::tree::{Object, Tree};

/// What snmpd has built in besides those objects that a subagent competes for: the system and snmp groups, ucdavis,
/// nsModuleTable and snmpModules.
const ALSO_BUILT_IN: [&[u32]; 5] = [
    &[1, 3, 6, 1, 2, 1, 1],
    &[1, 3, 6, 1, 2, 1, 11],
    &[1, 3, 6, 1, 4, 1, 2021],
    &[1, 3, 6, 1, 4, 1, 8072, 1, 2],
    &[1, 3, 6, 1, 6, 3],
];

/// Where snmpd's own modules are registered, and with what priority. There they beat anyone who has a shorter OID.
pub fn built_in(tree: &Tree) -> impl Iterator<Item = (Oid, u8)> + use<> {
    let subtrees = BTreeSet::from_iter(tree.objects().iter().filter_map(snmpds_registration));
    subtrees.into_iter().map(|subtree| (subtree, SNMPD_PRIORITY))
}

fn snmpds_registration(object: &Object) -> Option<Oid> {
    let claim = Claim::of(object, SNMPD_PRIORITY);
    if claim.priority == SNMPD_PRIORITY {
        return Some(Oid::new(&claim.subtree));
    }
    let oid = object.table().map_or(&*object.oid, |(_, table)| table);
    ALSO_BUILT_IN.iter().any(|root| oid.starts_with(root)).then(|| Oid::new(oid))
}
