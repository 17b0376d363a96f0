//! Which counters a message moves.

use super::message::{Message, Pdu};
use crate::smi::{Counter, Counters, ErrorStatus, Input, Value};

impl Counters {
    /// Counts an authentic message. The MIB has no counter for GetBulk, which is newer than it.
    pub fn count_accepted(&self, message: &Message) {
        self.count(match message.pdu {
            Pdu::Get => Counter::InGetRequests,
            Pdu::GetNext => Counter::InGetNexts,
            Pdu::Set => Counter::InSetRequests,
            Pdu::Response => Counter::InGetResponses,
            Pdu::TrapV1 | Pdu::TrapV2 => Counter::InTraps,
            Pdu::GetBulk | Pdu::Inform | Pdu::Report => return,
        });
        self.count(match ErrorStatus::from_value(&Value::Integer(message.parameters.0)) {
            Ok(ErrorStatus::TooBig) => Counter::InTooBigs,
            Ok(ErrorStatus::NoSuchName) => Counter::InNoSuchNames,
            Ok(ErrorStatus::BadValue) => Counter::InBadValues,
            Ok(ErrorStatus::ReadOnly) => Counter::InReadOnlys,
            Ok(ErrorStatus::GenErr) => Counter::InGenErrs,
            _ => return,
        });
    }

    pub fn count_response(&self, status: ErrorStatus) {
        self.count(Counter::OutPkts);
        self.count(Counter::OutGetResponses);
        self.count(match status {
            ErrorStatus::TooBig => Counter::OutTooBigs,
            ErrorStatus::NoSuchName => Counter::OutNoSuchNames,
            ErrorStatus::BadValue => Counter::OutBadValues,
            ErrorStatus::GenErr => Counter::OutGenErrs,
            _ => return,
        });
    }
}
