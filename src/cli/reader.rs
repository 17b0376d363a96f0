//! Reading a tree for one command.

use std::io;

use crate::smi::{Oid, SearchRange, Value, VarBind};
use crate::source::{Request, Wakeup};
use crate::tree::Tree;

pub struct Reader<'a> {
    pub tree: &'a Tree,
    wakeup: &'a Wakeup,
    /// One request for the whole command, so that it sees one snapshot of each source.
    request: Request,
}

impl<'a> Reader<'a> {
    pub fn new(tree: &'a Tree, wakeup: &'a Wakeup) -> Self {
        Self { tree, wakeup, request: Request::now() }
    }

    pub async fn get(&self, name: &[u32]) -> Option<Value> {
        let value = self.wakeup.until(|| self.tree.get(name, &self.request)).await;
        Some(value).filter(|value| !matches!(value, Value::NoSuchObject | Value::NoSuchInstance))
    }

    /// Shows `each` every instance in the subtree at `root`.
    pub async fn visit(&self, root: Oid, mut each: impl FnMut(VarBind) -> io::Result<()>) -> io::Result<()> {
        let mut range = SearchRange { end: root.subtree_end().unwrap_or_default(), start: root, include: true };
        loop {
            let found = self.wakeup.until(|| self.tree.next(&range, &self.request)).await;
            if found.value == Value::EndOfMibView {
                return Ok(());
            }
            (range.start, range.include) = (found.name.clone(), false);
            each(found)?;
        }
    }
}
