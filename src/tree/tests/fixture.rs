//! A small agent over memory, for testing the tree and the front ends.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::io;
use std::rc::Rc;
use std::sync::Arc;

use crate::smi::{ErrorStatus, RowStatus, Within, mib2};
#[cfg(test)]
use crate::smi::{Oid, Value, VarBind};
use crate::source::{ReadError, Request, Source, Wakeup};
use crate::tree::*;

/// Writing this fails.
pub const UNLUCKY: i32 = 13;

/// Serves `mib-2.1.1.0`, a scalar from a source that can be made to error, and a table at `mib-2.2`.
/// Its column 1 is a number from 0 to 99, and column 2 a RowStatus. Writing 0 is disruptive, and destroying a row
/// cannot be undone.
#[derive(Clone)]
pub struct Fixture {
    pub rows: Rc<RefCell<BTreeMap<u32, i32>>>,
    pub error: Rc<Cell<Option<ReadError>>>,
    /// The last request that read the table.
    pub request: Rc<Cell<Request>>,
    /// Every write so far, in order.
    pub journal: Rc<RefCell<Vec<Write>>>,
}

/// A row's index, and its number or its removal.
type Write = (u32, Option<i32>);

pub fn agent_of(tree: Tree) -> Agent {
    let wakeup = Wakeup::default();
    let outbox = Rc::new(Outbox::new(100.try_into().unwrap(), wakeup.clone()));
    Agent::new(tree, WriteGroup::DEFAULT.into(), outbox, wakeup)
}

#[cfg(test)]
pub fn cell(column: u32, row: u32) -> Oid {
    mib2![2, 1, column, row]
}

#[cfg(test)]
pub fn integer(name: Oid, number: i32) -> VarBind {
    VarBind { name, value: Value::Integer(number) }
}

impl Fixture {
    /// Rows 1 and 2 hold 10 and 20.
    pub fn new() -> Self {
        let (rows, request) = (RefCell::new([(1, 10), (2, 20)].into()), Cell::new(Request::now()));
        Self { rows: rows.into(), error: Rc::default(), request: request.into(), journal: Rc::default() }
    }

    pub fn agent(&self) -> Agent {
        agent_of(self.tree())
    }

    pub fn tree(&self) -> Tree {
        let (Self { error, rows, request, .. }, this) = (self.clone(), self.clone());
        let scalar = Source::new("memory", move |_| error.get().map_or(Ok(Arc::new(7)), Err));
        let rows = Source::new("memory", move |asked| {
            request.set(*asked);
            Ok(Arc::new(Vec::from_iter(rows.borrow().clone())))
        });
        let editor = Editor::new(WriteGroup::Arp, move |edit| this.plan(edit));
        let table = Table::new("testTable", mib2![2], &rows, |&(index, _)| index)
            .column(1, "testNumber", |&(_, number)| number)
            .editable::<Within<0, 99>>(&editor)
            .column(2, "testStatus", |_| RowStatus::Active)
            .editable::<RowStatus>(&editor);
        let scalars = Table::scalars(mib2![1], &scalar).column(1, "testScalar", |&number| number);
        Tree::new(vec![Module::new("TEST-MIB", mib2![99]).with(scalars).with(table)])
    }

    fn plan(&self, edit: &Edit<(u32, i32)>) -> Result<Plan, Refusal> {
        let (index, old) = (edit.index()?, edit.row.map(|&(_, number)| number));
        let change = |number| Change::new(self.write(index, Some(number)), self.write(index, old));
        match (old, edit.value(1), edit.value(2)) {
            (_, _, Some(RowStatus::Destroy)) => Ok(vec![Change::irreversible(self.write(index, None))]),
            (Some(_), Some(0), None) => Ok(vec![change(0).disruptive()]),
            (Some(_), Some(number), None) | (None, Some(number), Some(RowStatus::CreateAndGo)) => {
                Ok(vec![change(number)])
            }
            _ => Err(Refusal::from(ErrorStatus::InconsistentValue).in_column(2)),
        }
    }

    fn write(&self, index: u32, number: Option<i32>) -> impl Future<Output = io::Result<()>> + use<> {
        let this = self.clone();
        async move {
            match number {
                Some(UNLUCKY) => return Err(io::Error::other("unlucky")),
                Some(number) => this.rows.borrow_mut().insert(index, number),
                None => this.rows.borrow_mut().remove(&index),
            };
            this.journal.borrow_mut().push((index, number));
            Ok(())
        }
    }
}

#[cfg(test)]
impl Agent {
    /// Adds a named context, or with `None` removes it.
    pub fn set_context(&self, name: &[u8], tree: Option<Tree>) {
        match tree {
            Some(tree) => self.add_context(name, || tree),
            None => self.remove_context(name),
        }
    }
}
