//! kmibd's own object tree as a backend.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::{Backend, Description, NoAnswer, Phase, Query, Tested, TestedSet};
use crate::smi::{SearchRange, Syntax, Value, VarBind};
use crate::source::Pending;
use crate::tree::{Object, Transaction, Tree, WriteGroup};

pub struct OwnTree {
    pub tree: Rc<Tree>,
    pub writes: BTreeSet<WriteGroup>,
}

impl Backend for OwnTree {
    fn get(&self, name: &[u32], query: &Query) -> Result<Value, NoAnswer> {
        Ok(self.tree.only(|object| may_show(query, object)).get(name, query.request)?)
    }

    fn next(&self, range: &SearchRange, query: &Query, found: &mut VarBind) -> Result<(), NoAnswer> {
        Ok(self.tree.only(|object| may_show(query, object)).find_next(range, query.request, found)?)
    }

    fn test(&self, varbinds: &[VarBind], query: &Query) -> Result<Tested, Pending> {
        let tested = Transaction::test(&self.tree, varbinds, &self.writes, query.request)?;
        Ok(tested.map(|transaction| Box::new(transaction) as _))
    }

    fn describe(&self) -> Description {
        Description::of("kmibd", !self.writes.is_empty())
    }
}

/// An object that fails this is passed over, so a manager cannot make us load a table that it may not see.
fn may_show(query: &Query, object: &Object) -> bool {
    query.view.reaches(&object.oid) && (query.takes_counter64 || object.syntax != Syntax::Counter64)
}

impl TestedSet for Transaction {
    fn commit(&mut self) -> Phase<'_> {
        Box::pin(Transaction::commit(self))
    }

    fn undo(&mut self) -> Phase<'_> {
        Box::pin(Transaction::undo(self))
    }
}
