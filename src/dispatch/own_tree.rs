//! kmibd's own object tree as a backend.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::backend::{Backend, Phase, Query, TestedSet};
use crate::smi::{SearchRange, Syntax, Value, VarBind};
use crate::source::{Pending, Request};
use crate::tree::{Object, SetError, Transaction, Tree, WriteGroup};

pub struct OwnTree {
    pub tree: Rc<Tree>,
    pub writes: BTreeSet<WriteGroup>,
}

impl Backend for OwnTree {
    fn get(&self, name: &[u32], query: &Query) -> Result<Value, Pending> {
        self.tree.only(|object| may_show(query, object)).get(name, query.request)
    }

    fn next(&self, range: &SearchRange, query: &Query, found: &mut VarBind) -> Result<(), Pending> {
        self.tree.only(|object| may_show(query, object)).find_next(range, query.request, found)
    }

    fn test(&self, varbinds: &[VarBind], request: &Request) -> Result<Result<Box<dyn TestedSet>, SetError>, Pending> {
        let tested = Transaction::test(&self.tree, varbinds, &self.writes, request)?;
        Ok(tested.map(|transaction| Box::new(transaction) as _))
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
