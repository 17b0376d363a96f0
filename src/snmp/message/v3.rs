//! SNMPv3 messages (RFC 3412 §6) with the parameters of USM (RFC 3414 §2.4), and their protection with a user's keys.

use subtle::ConstantTimeEq;

use super::ber::{self, INTEGER, Malformed, OCTET_STRING, Reader, SEQUENCE};
use super::{MAX_SIZE, Pdu, Version};
use crate::smi::{Counter, ShortString};
use crate::usm::{Clock, Keys, Level, PrivProtocol};

const USM: u32 = 3;
/// The least msgMaxSize.
const MIN_SIZE: u32 = 484;
const AUTH_FLAG: u8 = 1;
const PRIV_FLAG: u8 = 2;
const REPORTABLE_FLAG: u8 = 4;
/// What stands in the place of the MAC while that is computed.
const NO_MAC: [u8; 48] = [0; _];

/// What a message says in the clear.
#[derive(Clone, Copy, PartialEq)]
pub struct Header {
    pub id: u32,
    /// The largest message that the sender takes.
    pub max_size: usize,
    pub level: Level,
    /// Whether the sender wants a Report if the message is refused.
    pub is_reportable: bool,
    /// The engine whose clock and keys count: the receiver of a request or an inform, and the sender of all else.
    pub engine_id: ShortString,
    pub clock: Clock,
    pub user: ShortString,
}

/// The context that a PDU is about.
#[derive(Clone, Copy, PartialEq)]
pub struct Scope {
    pub engine_id: ShortString,
    pub context: ShortString,
}

/// A message that has been neither authenticated nor decrypted.
pub struct Message<'a> {
    pub header: Header,
    before_mac: &'a [u8],
    mac: &'a [u8],
    after_mac: &'a [u8],
    salt: &'a [u8],
    /// msgData, with its tag.
    data: &'a [u8],
}

impl<'a> Message<'a> {
    /// An error is the counter for messages with that fault.
    pub fn decode(datagram: &'a [u8]) -> Result<Self, Counter> {
        let mut rest = Reader(datagram);
        let mut fields = Reader(rest.contents(SEQUENCE)?);
        let whole = &datagram[..datagram.len() - rest.0.len()];
        let (version, mut global) = (fields.integer::<u8>()?, Reader(fields.contents(SEQUENCE)?));
        let (id, max_size) = (natural(&mut global)?, natural(&mut global)?);
        let (&[flags], MIN_SIZE.., true) = (global.contents(OCTET_STRING)?, max_size, version == Version::V3 as u8)
        else {
            return Err(Malformed.into());
        };
        if natural(&mut global)? != USM {
            return Err(Counter::UnknownSecurityModels);
        }
        let level = match flags & (AUTH_FLAG | PRIV_FLAG) {
            0 => Level::NoAuth,
            AUTH_FLAG => Level::Auth,
            PRIV_FLAG => return Err(Counter::InvalidMsgs),
            _ => Level::Priv,
        };

        let mut usm = Reader(Reader(fields.contents(OCTET_STRING)?).contents(SEQUENCE)?);
        let engine_id = short_string(&mut usm)?;
        let clock = Clock { boots: natural(&mut usm)?, time: natural(&mut usm)? };
        let (user, mac, salt) = (short_string(&mut usm)?, usm.contents(OCTET_STRING)?, usm.contents(OCTET_STRING)?);
        let (before_mac, from_mac) = whole.split_at(mac.as_ptr().addr() - whole.as_ptr().addr());
        let (max_size, is_reportable) = (MAX_SIZE.min(max_size as usize), flags & REPORTABLE_FLAG != 0);
        let header = Header { id, max_size, level, is_reportable, engine_id, clock, user };
        Ok(Self { header, before_mac, mac, after_mac: &from_mac[mac.len()..], salt, data: fields.0 })
    }

    /// Whether its MAC was made with these keys. The time that this takes does not tell how near a guess was.
    pub fn is_signed_with(&self, keys: &Keys) -> bool {
        keys.auth.as_ref().is_some_and(|(hash, key)| {
            let expected = hash.mac(key, &[self.before_mac, &NO_MAC[..hash.mac_len()], self.after_mac]);
            expected.ct_eq(self.mac).into()
        })
    }

    /// The PDU of a message that is not encrypted.
    pub fn plain_pdu(&self) -> Result<(Scope, Pdu<'a>), Counter> {
        scoped_pdu(self.data)
    }

    /// The PDU, which is decrypted into `buffer` if need be.
    pub fn pdu(&self, keys: &Keys, buffer: &'a mut Vec<u8>) -> Result<(Scope, Pdu<'a>), Counter> {
        if self.header.level < Level::Priv {
            return self.plain_pdu();
        }
        buffer.clear();
        buffer.extend_from_slice(Reader(self.data).contents(OCTET_STRING)?);
        let (cipher, key) = keys.privacy.as_ref().ok_or(Counter::UnsupportedSecLevels)?;
        cipher.decrypt(key, self.header.clock, self.salt, buffer).ok_or(Counter::DecryptionErrors)?;
        scoped_pdu(buffer)
    }
}

impl Header {
    /// The most that a message with this header takes besides its PDU.
    pub fn frame(&self, scope: &Scope, keys: &Keys) -> usize {
        // The tags and lengths of the message, msgData and the scoped PDU; the version; msgGlobalData; those of the
        // security parameters and their sequence; boots and time; those of the six strings; the salt.
        const FIXED: usize = 3 * 4 + 3 + 20 + 2 * 3 + 2 * 6 + 6 * 2 + 8 + PrivProtocol::MAX_PADDING;
        let strings = [&self.engine_id, &self.user, &scope.engine_id, &scope.context].map(|string| string.len());
        FIXED + strings.iter().sum::<usize>() + keys.auth.as_ref().map_or(0, |(hash, _)| hash.mac_len())
    }

    /// Appends a message, signed and encrypted as its level demands. `serial` must differ for each message.
    /// `None` if the keys cannot give that level. What was appended must then not be sent.
    pub fn encode(&self, scope: &Scope, pdu: &Pdu, keys: &Keys, serial: u64, out: &mut Vec<u8>) -> Option<()> {
        let auth = if self.level >= Level::Auth { Some(keys.auth.as_ref()?) } else { None };
        let privacy = if self.level == Level::Priv { Some(keys.privacy.as_ref()?) } else { None };
        let flags =
            [(auth.is_some(), AUTH_FLAG), (privacy.is_some(), PRIV_FLAG), (self.is_reportable, REPORTABLE_FLAG)];
        let salt = privacy.map(|(cipher, _)| cipher.salt(serial, self.clock.boots));
        let (salt_octets, mac_len) = (salt.as_ref().map_or(&[][..], |it| it), auth.map_or(0, |(it, _)| it.mac_len()));
        let put_scoped_pdu = |out: &mut Vec<u8>| {
            ber::put(out, SEQUENCE, |out| {
                [scope.engine_id, scope.context].iter().for_each(|string| ber::put_octets(out, OCTET_STRING, string));
                pdu.encode(out);
            })
        };

        let (start, mut data_len, mut encrypted) = (out.len(), 0, Some(()));
        ber::put(out, SEQUENCE, |out| {
            ber::put_number(out, INTEGER, Version::V3 as u8);
            ber::put(out, SEQUENCE, |out| {
                [self.id, self.max_size as u32].into_iter().for_each(|number| ber::put_number(out, INTEGER, number));
                ber::put_octets(out, OCTET_STRING, &[flags.iter().filter(|(set, _)| *set).map(|(_, flag)| flag).sum()]);
                ber::put_number(out, INTEGER, USM);
            });
            ber::put(out, OCTET_STRING, |out| self.put_parameters(out, mac_len, salt_octets));
            let data_start = out.len();
            match privacy.zip(salt) {
                None => put_scoped_pdu(out),
                Some(((cipher, key), salt)) => ber::put(out, OCTET_STRING, |out| {
                    let start = out.len();
                    put_scoped_pdu(out);
                    encrypted = cipher.encrypt(key, self.clock, &salt, out, start);
                }),
            }
            data_len = out.len() - data_start;
        });
        if let Some((hash, key)) = auth {
            // A long length moves what follows it, so the MAC's place is found from the end.
            let (mac, end) = (hash.mac(key, &[&out[start..]]), out.len() - data_len - salt_octets.len() - 2);
            out[end - mac_len..end].copy_from_slice(&mac);
        }
        encrypted
    }

    fn put_parameters(&self, out: &mut Vec<u8>, mac_len: usize, salt: &[u8]) {
        ber::put(out, SEQUENCE, |out| {
            ber::put_octets(out, OCTET_STRING, &self.engine_id);
            [self.clock.boots, self.clock.time].into_iter().for_each(|number| ber::put_number(out, INTEGER, number));
            [&self.user, &NO_MAC[..mac_len], salt].iter().for_each(|string| ber::put_octets(out, OCTET_STRING, string));
        });
    }
}

/// Whatever follows the scoped PDU is ignored, since DES pads it.
fn scoped_pdu(data: &[u8]) -> Result<(Scope, Pdu<'_>), Counter> {
    let mut fields = Reader(Reader(data).contents(SEQUENCE)?);
    let scope = Scope { engine_id: short_string(&mut fields)?, context: short_string(&mut fields)? };
    Ok((scope, Pdu::decode(&mut fields, Version::V3)?))
}

/// An INTEGER (0..2147483647).
fn natural(fields: &mut Reader) -> Result<u32, Malformed> {
    fields.integer::<i32>()?.try_into().map_err(|_| Malformed)
}

fn short_string(fields: &mut Reader) -> Result<ShortString, Malformed> {
    ShortString::new(fields.contents(OCTET_STRING)?).ok_or(Malformed)
}

impl From<Malformed> for Counter {
    fn from(Malformed: Malformed) -> Self {
        Self::InAsnParseErrs
    }
}
