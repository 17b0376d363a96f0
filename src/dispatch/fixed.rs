//! One instance with a value from the configuration, as a backend. That is what snmpd.conf's `override` makes.

use std::cell::RefCell;
use std::mem::discriminant;
use std::rc::Rc;

use tracing::info;

use super::{Backend, Description, NoAnswer, Phase, Query, Registration, Tested, TestedSet};
use crate::smi::{ErrorStatus, Oid, SearchRange, Syntax, Value, VarBind};
use crate::source::Pending;
use crate::tree::SetError;

#[derive(Clone)]
pub struct Fixed {
    name: Oid,
    /// A value that a manager has written lasts until the next reload, as in snmpd.
    value: Rc<RefCell<Value>>,
    is_writable: bool,
}

/// Holds the new value until the commit, and then the old one. The text tells the log who asked.
struct Exchange(Fixed, Value, String);

impl Fixed {
    pub fn register(name: Oid, value: Value, is_writable: bool) -> Registration {
        let backend = Rc::new(Self { name: name.clone(), value: Rc::new(value.into()), is_writable });
        Registration { subtree: name, priority: u8::MAX, backend }
    }
}

impl Backend for Fixed {
    fn get(&self, name: &[u32], _: &Query) -> Result<Value, NoAnswer> {
        Ok(if *name == *self.name { self.value.borrow().clone() } else { Value::NoSuchInstance })
    }

    fn next(&self, range: &SearchRange, _: &Query, found: &mut VarBind) -> Result<(), NoAnswer> {
        let is_next = range.include && range.start == self.name;
        let value = if is_next { self.value.borrow().clone() } else { Value::EndOfMibView };
        *found = VarBind { name: range.start.clone(), value };
        Ok(())
    }

    fn test(&self, varbinds: &[VarBind], query: &Query) -> Result<Tested, Pending> {
        let mut new = self.value.borrow().clone();
        for (position, VarBind { name, value }) in varbinds.iter().enumerate() {
            let status = match () {
                () if !self.is_writable => ErrorStatus::NotWritable,
                () if *name != self.name => ErrorStatus::NoCreation,
                () if discriminant(value) != discriminant(&new) => ErrorStatus::WrongType,
                () => {
                    new = value.clone();
                    continue;
                }
            };
            return Ok(Err(SetError { status, position }));
        }
        Ok(Ok(Box::new(Exchange(self.clone(), new, query.request.asked_by()))))
    }

    fn describe(&self) -> Description {
        Description::of("override", self.is_writable)
    }
}

impl TestedSet for Exchange {
    fn commit(&mut self) -> Phase<'_> {
        let Self(Fixed { name, value, .. }, other, asked_by) = self;
        let (old, new) = (Syntax::Text.show(&value.borrow()), Syntax::Text.show(other));
        info!("set {name} from \"{old}\" to \"{new}\"{asked_by}");
        std::mem::swap(&mut *value.borrow_mut(), other);
        Box::pin(async { Ok(()) })
    }

    fn undo(&mut self) -> Phase<'_> {
        self.commit()
    }
}
