//! Which counters a message moves.

use super::message::{Pdu, PduType};
use crate::smi::{Counter, Counters, ErrorStatus, Input, Value};

impl Counters {
    /// Counts an authentic message. The MIB has no counter for GetBulk, which is newer than it.
    pub fn count_accepted(&self, pdu: &Pdu) {
        self.count(match pdu.kind {
            PduType::Get => Counter::InGetRequests,
            PduType::GetNext => Counter::InGetNexts,
            PduType::Set => Counter::InSetRequests,
            PduType::Response => Counter::InGetResponses,
            PduType::TrapV1 | PduType::TrapV2 => Counter::InTraps,
            PduType::GetBulk | PduType::Inform | PduType::Report => return,
        });
        self.count(match ErrorStatus::from_value(&Value::Integer(pdu.parameters.0)) {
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
