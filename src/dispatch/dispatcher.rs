//! Get, GetNext and the test of a SET, across the backends of one context.

use std::cell::Cell;
use std::time::Duration;

use super::regions::{Regions, Registration};
use super::{Backend, NoAnswer, Query, Set};
use crate::smi::{Oid, Value, VarBind};
use crate::source::Pending;
use crate::tree::SetError;

pub struct Dispatcher {
    regions: Regions,
    patience: Cell<Duration>,
}

impl Dispatcher {
    pub(super) fn new(registrations: Vec<Registration>) -> Self {
        Self { regions: Regions::new(registrations), patience: Cell::default() }
    }

    /// The greatest [`Backend::patience`] among the backends that have had to be waited for since the last call.
    pub fn take_patience(&self) -> Duration {
        self.patience.take()
    }

    fn wait_for(&self, backend: &dyn Backend) {
        self.patience.set(self.patience.get().max(backend.patience()));
    }

    /// What the query does not admit is noSuchObject, as if it did not exist.
    pub fn get(&self, name: &[u32], query: &Query) -> Result<Value, NoAnswer> {
        let Some(region) = self.regions.of(name).filter(|_| query.view.holds(name)) else {
            return Ok(Value::NoSuchObject);
        };
        let value = region.backend.get(name, query).inspect_err(|_| self.wait_for(&*region.backend))?;
        Ok(if query.admits(name, &value) { value } else { Value::NoSuchObject })
    }

    /// Puts in `found` the first instance after `name` that the query admits, or else endOfMibView under that name.
    pub fn next(&self, name: &Oid, query: &Query, found: &mut VarBind) -> Result<(), NoAnswer> {
        for region in self.regions.from(name).iter().filter(|region| region.shows_in(query.view)) {
            let (mut range, query) = (region.after(name), &Query { horizon: &region.horizon, ..*query });
            loop {
                region.backend.next(&range, query, found).inspect_err(|_| self.wait_for(&*region.backend))?;
                match &found.value {
                    Value::EndOfMibView => break,
                    value if query.admits(&found.name, value) => return Ok(()),
                    _ => range.advance_past(&found.name),
                }
            }
        }
        *found = VarBind { name: name.clone(), value: Value::EndOfMibView };
        Ok(())
    }

    /// Has each backend test its part of a SET. The caller has checked the names against the manager's view.
    pub fn test(&self, varbinds: &[VarBind], query: &Query) -> Result<Result<Set, SetError>, Pending> {
        Set::test(&self.regions, varbinds, query).inspect_err(|Pending| {
            varbinds.iter().filter_map(|it| self.regions.of(&it.name)).for_each(|it| self.wait_for(&*it.backend));
        })
    }
}
