//! SNMPv3, where a user's keys tell whom a message is from (RFC 3414 §3.2).
//!
//! Every key was derived before the first request, and nothing is remembered of a message that fails here. So a
//! stranger can cost the agent one HMAC and one small Report, and no more.

use std::sync::Arc;
use std::time::Instant;

use super::{Envelope, Rejection};
use crate::smi::{Counter, RowStatus, ShortString};
use crate::snmp::Usm;
use crate::snmp::message::Pdu;
use crate::snmp::message::v3::{Header, Message, Scope};
use crate::usm::{Keys, Level, User};

/// The request-id of a Report about a PDU that could not be read (RFC 3412 §7.1, step 3).
const UNKNOWN_REQUEST: i64 = i32::MAX as i64;

pub fn open<'a>(
    usm: &dyn Usm,
    datagram: &'a [u8],
    buffer: &'a mut Vec<u8>,
    now: Instant,
) -> Result<(Envelope, Pdu<'a>), Rejection> {
    let message = Message::decode(datagram)?;
    let (header, engine) = (message.header, usm.engine().ok_or(Rejection { counter: None, report: None })?);

    // With a `signer`, the Report is authenticated.
    let reject = |counter, signer: Option<Arc<User>>| {
        let pdu = message.plain_pdu().ok().map(|(_, pdu)| pdu);
        // Answering a Report or a Response could start an endless exchange between two agents.
        let is_wanted = header.is_reportable && pdu.is_none_or(|pdu| pdu.kind.is_confirmed());
        let level = if signer.is_some() { Level::Auth } else { Level::NoAuth };
        let user = signer.unwrap_or_else(|| Arc::new(User::new((engine.id, header.user), Keys::default())));
        let scope = Scope { engine_id: engine.id, context: ShortString::default() };
        let envelope = Envelope::Usm { header: Header { level, ..header }, scope, user };
        let report = is_wanted.then(|| Box::new((envelope, pdu.map_or(UNKNOWN_REQUEST, |pdu| pdu.request_id))));
        Err(Rejection { counter: Some(counter), report })
    };

    // This is also how a manager discovers our engine's ID.
    if header.engine_id != engine.id {
        return reject(Counter::UnknownEngineIds, None);
    }
    let Some(user) = usm.user(&(engine.id, header.user)).filter(|user| user.status == RowStatus::Active) else {
        return reject(Counter::UnknownUserNames, None);
    };
    if header.level > user.keys.level() {
        return reject(Counter::UnsupportedSecLevels, None);
    }
    if header.level >= Level::Auth {
        if !message.is_signed_with(&user.keys) {
            return reject(Counter::WrongDigests, None);
        }
        if !engine.clock(now).accepts(header.clock) {
            return reject(Counter::NotInTimeWindows, Some(user));
        }
    }
    match message.pdu(&user.keys, buffer) {
        Ok((scope, pdu)) => Ok((Envelope::Usm { header, scope, user }, pdu)),
        Err(Counter::DecryptionErrors) => reject(Counter::DecryptionErrors, None),
        Err(counter) => Err(counter.into()),
    }
}
