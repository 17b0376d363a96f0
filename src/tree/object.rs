//! One scalar or column: its declaration, and the way to its cells.

use std::cell::Cell;
use std::ops::{Bound, ControlFlow};
use std::rc::Rc;

use super::edit::Write;
use super::rows::Scan;
use crate::smi::{Part, Syntax, Value, VarBind};
use crate::source::{ReadError, Request};

pub struct Object {
    pub name: &'static str,
    pub oid: Box<[u32]>,
    pub syntax: Syntax,
    /// The name of the MIB module that defines it.
    pub module: &'static str,
    /// The name of its table, or `None` for a scalar.
    pub table: Option<&'static str>,
    /// The parts of its table's index, or none if the table has not declared them.
    pub index: Rc<[Part]>,
    /// The kernel interface that its value comes from.
    pub origin: &'static str,
    /// What a user should know about its value.
    pub note: Option<&'static str>,
    pub write: Option<Write>,
    pub(super) cells: Box<dyn Cells>,
}

impl Object {
    /// The name and OID of a column's table.
    pub fn table(&self) -> Option<(&'static str, &[u32])> {
        Some((self.table?, &self.oid[..self.oid.len() - 2]))
    }

    /// Whether a walk of the subtree at `root` could meet an instance of it.
    pub fn overlaps(&self, root: &[u32]) -> bool {
        self.oid.starts_with(root) || root.starts_with(&self.oid)
    }

    /// `name`, which lies in this object, as a person would write it.
    pub fn instance_name(&self, name: &[u32]) -> String {
        name.iter().skip(self.oid.len()).fold(self.name.to_owned(), |text, arc| format!("{text}.{arc}"))
    }
}

pub(super) trait Cells {
    fn get(&self, index: &[u32], request: &Request) -> Result<Option<Value>, ReadError>;

    /// Whether there is a cell from the index `from` on. The first one's index is appended to the name in `found`,
    /// and its value put there. A varbind is too large to be handed up through each layer.
    fn next(&self, from: Bound<&[u32]>, request: &Request, found: &mut VarBind) -> Result<bool, ReadError>;
}

pub(super) type ReadCell<R> = dyn Fn(&R, &Request) -> Result<Option<Value>, ReadError>;

pub(super) struct Column<R> {
    pub rows: Rc<dyn Scan<R>>,
    pub read: Box<ReadCell<R>>,
    pub cursor: Cell<usize>,
}

impl<R> Cells for Column<R> {
    fn get(&self, index: &[u32], request: &Request) -> Result<Option<Value>, ReadError> {
        self.rows.find(index, request, |row| (self.read)(row, request))?.unwrap_or(Ok(None))
    }

    fn next(&self, from: Bound<&[u32]>, request: &Request, found: &mut VarBind) -> Result<bool, ReadError> {
        let mut outcome = Ok(false);
        self.rows.scan(from, &self.cursor, request, &mut |index, row| {
            match (self.read)(row, request) {
                Ok(None) => return ControlFlow::Continue(()),
                Ok(Some(value)) => {
                    found.name.append(index);
                    (found.value, outcome) = (value, Ok(true));
                }
                Err(error) => outcome = Err(error),
            }
            ControlFlow::Break(())
        })?;
        outcome
    }
}
