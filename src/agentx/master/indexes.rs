//! Index allocation, by which subagents that share a table keep their rows apart (RFC 2741 §7.1.2 and §7.1.3).

use std::collections::BTreeMap;
use std::mem::{Discriminant, discriminant};

use crate::agentx::codec::pdu::{Error, IndexChoice};
use crate::smi::{Index as _, Octets, Oid, ShortString, Value, VarBind};

/// An index is remembered even when none of its values is allocated, so that a new value is really new.
const MAX_INDEXES: usize = 1024;
/// Of all indexes together.
const MAX_VALUES: usize = 65_536;

/// By context and name.
#[derive(Default)]
pub struct Indexes(BTreeMap<(ShortString, Vec<u32>), Index>);

struct Index {
    kind: Discriminant<Value>,
    /// Each value as it stands in an OID, with the session that has it.
    holders: BTreeMap<Vec<u32>, u32>,
    /// The highest number that has ever been allocated.
    highest: u32,
}

/// An error, and the position from 0 of the varbind that caused it.
pub type Refusal = (Error, usize);

impl Indexes {
    /// Allocates all values or none, and puts those that it has chosen into `varbinds`.
    pub fn allocate(
        &mut self,
        (session, context): (u32, ShortString),
        choice: IndexChoice,
        varbinds: &mut [VarBind],
    ) -> Result<(), Refusal> {
        let mut chosen = varbinds.to_vec();
        for position in 0..chosen.len() {
            if let Err(error) = self.allocate_one((session, context), choice, &mut chosen[position]) {
                _ = self.release((session, context), &chosen[..position]);
                return Err((error, position));
            }
        }
        varbinds.clone_from_slice(&chosen);
        Ok(())
    }

    /// Releases all values or none.
    pub fn release(&mut self, (session, context): (u32, ShortString), varbinds: &[VarBind]) -> Result<(), Refusal> {
        let mut held = Vec::new();
        for (position, VarBind { name, value }) in varbinds.iter().enumerate() {
            let key = (context, name.to_vec());
            let index = self.0.get(&key).filter(|index| index.kind == discriminant(value));
            let arcs = arcs_of(value).filter(|arcs| index.and_then(|it| it.holders.get(arcs)) == Some(&session));
            held.push((key, arcs.ok_or((Error::INDEX_NOT_ALLOCATED, position))?));
        }
        for (key, arcs) in held {
            self.0.entry(key).and_modify(|index| _ = index.holders.remove(&arcs));
        }
        Ok(())
    }

    pub fn release_all(&mut self, session: u32) {
        self.0.values_mut().for_each(|index| index.holders.retain(|_, holder| *holder != session));
    }

    fn allocate_one(
        &mut self,
        (session, context): (u32, ShortString),
        choice: IndexChoice,
        VarBind { name, value }: &mut VarBind,
    ) -> Result<(), Error> {
        let (key, kind) = ((context, name.to_vec()), discriminant(&*value));
        let is_full = self.0.values().map(|index| index.holders.len()).sum::<usize>() >= MAX_VALUES;
        if is_full || (self.0.len() >= MAX_INDEXES && !self.0.contains_key(&key)) {
            return Err(Error::INDEX_NONE_AVAILABLE);
        }
        arcs_of(value).ok_or(Error::INDEX_WRONG_TYPE)?;
        let index = self.0.entry(key).or_insert(Index { kind, holders: BTreeMap::new(), highest: 0 });
        if index.kind != kind && !index.holders.is_empty() {
            return Err(Error::INDEX_WRONG_TYPE);
        }
        if choice != IndexChoice::Given {
            *value = index.choose(choice, value).ok_or(Error::INDEX_NONE_AVAILABLE)?;
        }
        let arcs = arcs_of(value).filter(|arcs| !index.holders.contains_key(arcs));
        let arcs = arcs.ok_or(Error::INDEX_ALREADY_ALLOCATED)?;
        if let [number] = arcs[..] {
            index.highest = index.highest.max(number);
        }
        index.kind = kind;
        index.holders.insert(arcs, session);
        Ok(())
    }
}

impl Index {
    /// A value of the same type as `example`. Only numbers can be made up.
    fn choose(&self, choice: IndexChoice, example: &Value) -> Option<Value> {
        let typed = |number: u32| match example {
            Value::Integer(_) => number.try_into().ok().map(Value::Integer),
            Value::Gauge32(_) => Some(Value::Gauge32(number)),
            _ => None,
        };
        let lowest_free = || (1..=u32::MAX).find(|&number| !self.holders.contains_key(&[number][..])).and_then(typed);
        let new = self.highest.checked_add(1).and_then(typed);
        if choice == IndexChoice::Any { new.or_else(lowest_free) } else { new }
    }
}

/// `None` if the value cannot be an index (RFC 2578 §7.7).
fn arcs_of(value: &Value) -> Option<Vec<u32>> {
    let arcs = match value {
        Value::Integer(number) => u32::try_from(*number).ok()?.to_oid(),
        Value::Gauge32(number) | Value::TimeTicks(number) => number.to_oid(),
        Value::OctetString(octets) if octets.len() < Oid::MAX_LEN => Octets::new(octets).to_oid(),
        Value::ObjectIdentifier(oid) => oid.to_oid(),
        Value::IpAddress(address) => address.to_oid(),
        _ => return None,
    };
    Some(arcs.to_vec())
}
