//! Showing some rows of a table a second time, in another context.

use std::rc::Rc;

use super::{Table, Tree};
use crate::smi::Index;
use crate::source::Request;

impl<R: 'static> Table<R> {
    /// Adds, read-only, every column of the same table in `tree`. Our rows are some of its rows, with the same `index`.
    pub fn mirror<I: Index>(self, tree: &Rc<Tree>, index: impl Fn(&R) -> I + Copy + 'static) -> Self {
        tree.objects().iter().enumerate().fold(self, |table, (position, object)| {
            let Some(&[number]) = object.oid.strip_prefix(&*table.parent) else { return table };
            let tree = tree.clone();
            let read =
                move |row: &R, request: &Request| tree.objects()[position].cells.get(&index(row).to_oid(), request);
            table.add(number, object.name, object.syntax, object.origin, Box::new(read))
        })
    }
}
