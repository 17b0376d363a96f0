//! AgentX PDUs (RFC 2741 §6), and the limits that we put on them.

use smallvec::SmallVec;

use crate::smi::{Oid, SearchRange, VarBinds};

pub const HEADER_LEN: usize = 20;
/// A longer payload ends the session before it is read.
pub const MAX_PAYLOAD_LEN: usize = 1 << 20;
/// The most varbinds or search ranges in a PDU, either way.
pub const MAX_VARBINDS: usize = 4096;

/// The prefix that an encoded OID may leave out (§5.1).
pub const INTERNET: [u32; 4] = [1, 3, 6, 1];

/// h.flags
pub mod flag {
    pub const NEW_INDEX: u8 = 1 << 1;
    pub const ANY_INDEX: u8 = 1 << 2;
    pub const NON_DEFAULT_CONTEXT: u8 = 1 << 3;
    pub const NETWORK_BYTE_ORDER: u8 = 1 << 4;
}

/// h.type
pub mod kind {
    pub const OPEN: u8 = 1;
    pub const CLOSE: u8 = 2;
    pub const REGISTER: u8 = 3;
    pub const UNREGISTER: u8 = 4;
    pub const GET: u8 = 5;
    pub const GET_NEXT: u8 = 6;
    pub const GET_BULK: u8 = 7;
    pub const TEST_SET: u8 = 8;
    pub const COMMIT_SET: u8 = 9;
    pub const UNDO_SET: u8 = 10;
    pub const CLEANUP_SET: u8 = 11;
    pub const NOTIFY: u8 = 12;
    pub const PING: u8 = 13;
    pub const INDEX_ALLOCATE: u8 = 14;
    pub const INDEX_DEALLOCATE: u8 = 15;
    pub const ADD_AGENT_CAPS: u8 = 16;
    pub const REMOVE_AGENT_CAPS: u8 = 17;
    pub const RESPONSE: u8 = 18;
}

/// v.type
pub mod tag {
    pub const INTEGER: u16 = 2;
    pub const OCTET_STRING: u16 = 4;
    pub const NULL: u16 = 5;
    pub const OBJECT_IDENTIFIER: u16 = 6;
    pub const IP_ADDRESS: u16 = 64;
    pub const COUNTER32: u16 = 65;
    pub const GAUGE32: u16 = 66;
    pub const TIME_TICKS: u16 = 67;
    pub const OPAQUE: u16 = 68;
    pub const COUNTER64: u16 = 70;
    pub const NO_SUCH_OBJECT: u16 = 128;
    pub const NO_SUCH_INSTANCE: u16 = 129;
    pub const END_OF_MIB_VIEW: u16 = 130;
}

/// res.error: an SNMP error status, or one of AgentX's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error(pub u16);

impl Error {
    pub const NONE: Self = Self(0);
    pub const OPEN_FAILED: Self = Self(256);
    pub const NOT_OPEN: Self = Self(257);
    pub const INDEX_WRONG_TYPE: Self = Self(258);
    pub const INDEX_ALREADY_ALLOCATED: Self = Self(259);
    pub const INDEX_NONE_AVAILABLE: Self = Self(260);
    pub const INDEX_NOT_ALLOCATED: Self = Self(261);
    pub const UNSUPPORTED_CONTEXT: Self = Self(262);
    pub const DUPLICATE_REGISTRATION: Self = Self(263);
    pub const UNKNOWN_REGISTRATION: Self = Self(264);
    pub const UNKNOWN_AGENT_CAPS: Self = Self(265);
    pub const PARSE_ERROR: Self = Self(266);
    pub const REQUEST_DENIED: Self = Self(267);
    pub const PROCESSING_ERROR: Self = Self(268);
}

impl From<crate::smi::ErrorStatus> for Error {
    fn from(status: crate::smi::ErrorStatus) -> Self {
        Self(status as u16)
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let name = match self.0 {
            256 => "openFailed",
            257 => "notOpen",
            262 => "unsupportedContext",
            263 => "duplicateRegistration",
            266 => "parseError",
            267 => "requestDenied",
            268 => "processingError",
            _ => "error",
        };
        write!(f, "{name} ({})", self.0)
    }
}

/// c.reason
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CloseReason(pub u8);

impl CloseReason {
    pub const PARSE_ERROR: Self = Self(2);
    pub const TIMEOUTS: Self = Self(4);
    pub const SHUTDOWN: Self = Self(5);
}

/// The part of the header that a response repeats.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Header {
    pub big_endian: bool,
    pub session: u32,
    pub transaction: u32,
    pub packet: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Pdu {
    pub header: Header,
    /// Empty for the default context.
    pub context: Vec<u8>,
    pub body: Body,
}

pub type Ranges = SmallVec<[SearchRange; 1]>;

#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    Open { timeout: u8, id: Oid, description: Vec<u8> },
    Close(CloseReason),
    Register { timeout: u8, region: Region },
    Unregister(Region),
    Get(Ranges),
    GetNext(Ranges),
    GetBulk { non_repeaters: u16, repetitions: u16, ranges: Ranges },
    TestSet(VarBinds),
    CommitSet,
    UndoSet,
    CleanupSet,
    Notify(VarBinds),
    Ping,
    IndexAllocate(IndexChoice, VarBinds),
    IndexDeallocate(VarBinds),
    AddAgentCaps { id: Oid, description: Vec<u8> },
    RemoveAgentCaps(Oid),
    Response(Response),
}

/// What a subagent registers (§6.2.3).
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Region {
    pub priority: u8,
    pub subtree: Vec<u32>,
    /// With a range it stands for many subtrees, such as one row in every column: the sub-identifier at this position,
    /// from 1, runs up to this bound.
    pub range: Option<(u8, u32)>,
}

/// Which value of an index a subagent asks for (§6.2.12).
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum IndexChoice {
    Given,
    /// One that has never been allocated.
    New,
    /// One that is free now.
    Any,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Response {
    /// The master's sysUpTime. It means nothing in a subagent's response.
    pub uptime: u32,
    pub error: Error,
    /// The varbind at fault, from 1.
    pub index: u16,
    pub varbinds: VarBinds,
}

impl Region {
    pub fn of(subtree: &[u32], priority: u8) -> Self {
        Self { priority, subtree: subtree.to_vec(), range: None }
    }
}

impl Response {
    pub fn with(varbinds: VarBinds) -> Self {
        Self { uptime: 0, error: Error::NONE, index: 0, varbinds }
    }

    pub fn status(error: impl Into<Error>) -> Self {
        Self { error: error.into(), ..Self::with(VarBinds::new()) }
    }

    /// An error in the varbind at `position`, from 0.
    pub fn error_at(error: impl Into<Error>, position: usize) -> Self {
        Self { index: position as u16 + 1, ..Self::status(error) }
    }
}

impl Body {
    pub fn kind(&self) -> u8 {
        match self {
            Self::Open { .. } => kind::OPEN,
            Self::Close(_) => kind::CLOSE,
            Self::Register { .. } => kind::REGISTER,
            Self::Unregister(_) => kind::UNREGISTER,
            Self::Get(_) => kind::GET,
            Self::GetNext(_) => kind::GET_NEXT,
            Self::GetBulk { .. } => kind::GET_BULK,
            Self::TestSet(_) => kind::TEST_SET,
            Self::CommitSet => kind::COMMIT_SET,
            Self::UndoSet => kind::UNDO_SET,
            Self::CleanupSet => kind::CLEANUP_SET,
            Self::Notify(_) => kind::NOTIFY,
            Self::Ping => kind::PING,
            Self::IndexAllocate(..) => kind::INDEX_ALLOCATE,
            Self::IndexDeallocate(_) => kind::INDEX_DEALLOCATE,
            Self::AddAgentCaps { .. } => kind::ADD_AGENT_CAPS,
            Self::RemoveAgentCaps(_) => kind::REMOVE_AGENT_CAPS,
            Self::Response(_) => kind::RESPONSE,
        }
    }
}

/// Whether PDUs of a type can name a context (§6.1.1).
pub fn has_context(kind: u8) -> bool {
    matches!(kind, kind::REGISTER..=kind::TEST_SET | kind::NOTIFY..=kind::REMOVE_AGENT_CAPS)
}
