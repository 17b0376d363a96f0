//! The second stage of a request: finding out whom a message is from. In SNMPv1 and v2c, the community and the sender's
//! address decide that (RFC 3584 §5.2.1).

use std::net::SocketAddr;

use subtle::ConstantTimeEq;

use crate::config::Access;

/// Whom an authentic message is from, and which context it asks about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Principal<'a> {
    pub security_name: &'a str,
    /// What follows the `@` in `community@context`.
    pub context: &'a [u8],
}

/// Why a message is refused.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Denial {
    #[error("it is not among the managers")]
    Stranger,
    #[error("its community is unknown")]
    Community,
    #[error("the access list does not give its community to that host")]
    AccessList,
    #[error("its community names a context that does not exist")]
    Context,
    #[error("its community may not write that")]
    Write,
}

pub fn authenticate<'a>(access: &'a Access, community: &'a [u8], sender: SocketAddr) -> Result<Principal<'a>, Denial> {
    if !access.managers.include(sender) {
        return Err(Denial::Stranger);
    }
    // A community may itself hold an `@`, so the longest one that matches counts, and of its entries the first that has
    // this sender. Every entry is compared in full, so the time taken does not tell how near a guess was.
    let matching = access.communities.iter().filter_map(|known| {
        let (name, suffix) = community.split_at(known.name.len().min(community.len()));
        let (true, context @ [] | [b'@', context @ ..]) = (name.ct_eq(&known.name).into(), suffix) else { return None };
        Some((
            (known.name.len(), known.senders.include(sender)),
            Principal { security_name: &known.security_name, context },
        ))
    });
    let ((_, has_sender), principal) = matching.rev().max_by_key(|(rank, _)| *rank).ok_or(Denial::Community)?;
    if has_sender { Ok(principal) } else { Err(Denial::AccessList) }
}
