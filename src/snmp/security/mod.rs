//! The second stage of a request: finding out whom a message is from, and protecting the reply in the same way.
//!
//! [`open`] takes a message of any version apart into an [`Envelope`] and a PDU. The stages after it see only those.

mod community;
mod usm;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Instant;

use smallvec::SmallVec;
use tracing::debug;

use super::Engine;
use super::message::v3::{Header, Scope};
use super::message::{DecodeError, MAX_SIZE, Message, Pdu, Version};
use super::refusals::Denial;
use crate::config::{Access, SecurityModel};
use crate::smi::{Counter, RowStatus, ShortString};
use crate::usm::{Level, User};

/// All of a message but its PDU: what it takes to tell whom it is from, and to reply to it.
#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "a box would cost each request an allocation")]
pub enum Envelope {
    Community {
        version: Version,
        community: SmallVec<[u8; 64]>,
    },
    /// `user` has the keys that the request came with. Its reply needs those, even if it has changed them.
    Usm {
        header: Header,
        scope: Scope,
        user: Arc<User>,
    },
}

/// Whom an authentic message is from, and which context it asks about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Principal<'a> {
    pub model: SecurityModel,
    pub security_name: &'a [u8],
    pub level: Level,
    pub context: &'a [u8],
}

/// Why a datagram could not be opened.
pub struct Rejection {
    /// `None` if the fault is ours.
    pub counter: Option<Counter>,
    /// What the Report needs, if the sender gets one: its envelope and its request-id.
    pub report: Option<Box<(Envelope, i64)>>,
}

/// Decodes a datagram. One of SNMPv3 is also authenticated, and decrypted into `buffer`.
pub fn open<'a>(
    engine: &Engine,
    access: &Access,
    datagram: &'a [u8],
    buffer: &'a mut Vec<u8>,
    now: Instant,
) -> Result<(Envelope, Pdu<'a>), Rejection> {
    let is_spoken = |version| !access.disabled.contains(&version);
    let bad_version = |number| {
        debug!("SNMP version {number} is not spoken");
        Err(Counter::InBadVersions.into())
    };
    match (Message::decode(datagram), &engine.usm) {
        (Ok(Message { version, community, pdu }), _) if is_spoken(version) => {
            Ok((Envelope::Community { version, community: community.into() }, pdu))
        }
        (Err(DecodeError::Version(3)), Some(usm)) if is_spoken(Version::V3) => usm::open(&**usm, datagram, buffer, now),
        (Err(DecodeError::Malformed), _) => Err(Counter::InAsnParseErrs.into()),
        (Ok(Message { version, .. }), _) => bad_version(version as i32),
        (Err(DecodeError::Version(version)), _) => bad_version(version),
    }
}

impl Envelope {
    pub fn version(&self) -> Version {
        if let Self::Community { version, .. } = self { *version } else { Version::V3 }
    }

    pub fn user_name(&self) -> Option<ShortString> {
        if let Self::Usm { user, .. } = self { Some(user.name) } else { None }
    }

    /// Asks the present settings, so a request that has waited through a reload may be refused.
    pub fn principal<'a>(
        &'a self,
        engine: &Engine,
        access: &'a Access,
        sender: SocketAddr,
    ) -> Result<Principal<'a>, Denial> {
        if !access.managers.include(sender) {
            return Err(Denial::Stranger);
        }
        match self {
            Self::Community { version, community } => community::authenticate(access, *version, community, sender),
            Self::Usm { header, scope, user } => {
                let present = engine.usm.as_ref().and_then(|usm| usm.user(&user.id()));
                present.filter(|user| user.status == RowStatus::Active).ok_or(Denial::User)?;
                let (model, level) = (SecurityModel::Usm, header.level);
                Ok(Principal { model, security_name: &user.security_name, level, context: &scope.context })
            }
        }
    }

    /// Whether a message in `other` could be a repetition of one in this. SNMPv3 gives each attempt a new msgID.
    pub fn has_same_sender(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Community { version, community }, Self::Community { version: same, community: also }) => {
                (version, community) == (same, also)
            }
            (Self::Usm { header, scope, .. }, Self::Usm { header: same, scope: also, .. }) => {
                (header.user, header.level, scope) == (same.user, same.level, also)
            }
            _ => false,
        }
    }

    /// The size of the largest reply that the sender takes.
    pub fn max_size(&self) -> usize {
        if let Self::Usm { header, .. } = self { header.max_size } else { MAX_SIZE }
    }

    /// How long a varbind list the reply has room for, whatever its error-index.
    pub fn room(&self) -> usize {
        let frame = match self {
            Self::Community { community, .. } => Message::FRAME + community.len(),
            Self::Usm { header, scope, user } => header.frame(scope, &user.keys),
        };
        self.max_size().saturating_sub(frame + Pdu::FRAME)
    }

    /// Appends the reply that carries `pdu`. With `None`, what was appended must not be sent.
    pub fn seal(&self, engine: &Engine, pdu: Pdu, out: &mut Vec<u8>) -> Option<()> {
        match self {
            Self::Community { version, community } => {
                Message { version: *version, community, pdu }.encode(out);
                Some(())
            }
            Self::Usm { header, scope, user } => {
                let local = engine.usm.as_ref()?.engine()?;
                let (engine_id, clock) = (local.id, local.clock(Instant::now()));
                let header = Header { max_size: MAX_SIZE, is_reportable: false, engine_id, clock, ..*header };
                header.encode(scope, &pdu, &user.keys, engine.next_serial(), out)
            }
        }
    }
}

impl From<Counter> for Rejection {
    fn from(counter: Counter) -> Self {
        Self { counter: Some(counter), report: None }
    }
}
