//! SNMPv1 and v2c, where the community and the sender's address tell whom a message is from (RFC 3584 §5.2.1).

use std::net::SocketAddr;

use subtle::ConstantTimeEq;

use super::Principal;
use crate::config::Access;
use crate::smi::Version;
use crate::snmp::refusals::Denial;
use crate::usm::Level;

pub fn authenticate<'a>(
    access: &'a Access,
    version: Version,
    community: &'a [u8],
    sender: SocketAddr,
) -> Result<Principal<'a>, Denial> {
    // A community may itself hold an `@`, so the longest one that matches counts, and of its entries the first that has
    // this sender. Every entry is compared in full, so the time taken does not tell how near a guess was.
    let matching = access.communities.iter().filter_map(|known| {
        let (name, suffix) = community.split_at(known.name.len().min(community.len()));
        let context = match (name.ct_eq(&known.name).into(), suffix) {
            (true, []) => known.context.as_bytes(),
            (true, [b'@', context @ ..]) if access.context_in_community => context,
            _ => return None,
        };
        Some(((known.name.len(), known.senders.include(sender)), known, context))
    });
    let ((_, has_sender), known, context) = matching.rev().max_by_key(|(rank, ..)| *rank).ok_or(Denial::Community)?;
    let security_name = known.security_name.as_ref().filter(|_| has_sender).ok_or(Denial::AccessList)?.as_bytes();
    Ok(Principal { model: version.into(), security_name, level: Level::NoAuth, context })
}
