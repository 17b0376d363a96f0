//! Declaring tables and scalars.

use std::cell::Cell;
use std::rc::Rc;

use super::object::{Column, ReadCell};
use super::rows::{Indexed, Scan, Single};
use super::{Edit, Editor, Object, Plan, Refusal, Rows, WriteGroup};
use crate::smi::{ErrorStatus, Index, Input, Oid, Output, Part, Syntax};
use crate::source::{Request, Source};

/// The columns of a table whose rows are `R`, or a group of scalars read from one `R`.
pub struct Table<R> {
    name: Option<&'static str>,
    /// The OID that the columns' numbers hang from.
    pub(super) parent: Oid,
    parts: Rc<[Part]>,
    origin: &'static str,
    rows: Rc<dyn Scan<R>>,
    pub(super) objects: Vec<Object>,
}

impl<R: 'static> Table<R> {
    /// A table over rows that `source` gives in the order of their `index`.
    pub fn new<D: Rows<Row = R>, I: Index>(
        name: &'static str,
        oid: Oid,
        source: &Source<D>,
        index: impl Fn(&R) -> I + 'static,
    ) -> Self {
        let rows = Rc::new(Indexed { source: source.clone(), index });
        Self::over(Some(name), oid.join(&[1]), source.origin(), rows)
    }

    /// A small table whose `rows` are worked out from each snapshot, in any order.
    /// Of rows with the same index, the first is served.
    pub fn derived<D: 'static, I: Index>(
        name: &'static str,
        oid: Oid,
        source: &Source<D>,
        rows: impl Fn(&D) -> Vec<R> + 'static,
        index: impl Fn(&R) -> I + Clone + 'static,
    ) -> Self {
        let key = index.clone();
        let sorted = source.map(move |snapshot| {
            let mut rows = rows(snapshot);
            rows.sort_by_cached_key(|row| key(row).to_oid().to_vec());
            rows.dedup_by_key(|row| key(row).to_oid());
            rows
        });
        Self::new(name, oid, &sorted, index)
    }

    /// Scalars below `parent`: the columns of a single row, whose index is 0.
    pub fn scalars(parent: Oid, source: &Source<R>) -> Self {
        Self::over(None, parent, source.origin(), Rc::new(Single(source.clone())))
    }

    /// Scalars of something that may not exist.
    pub fn optional_scalars(parent: Oid, source: &Source<Option<R>>) -> Self {
        let rows = Rc::new(Indexed { source: source.clone(), index: |_: &R| 0_u32 });
        Self::over(None, parent, source.origin(), rows)
    }

    fn over(name: Option<&'static str>, parent: Oid, origin: &'static str, rows: Rc<dyn Scan<R>>) -> Self {
        Self { name, parent, parts: Rc::new([]), origin, rows, objects: Vec::new() }
    }

    /// Declares the INDEX clause, before the first column. An index of one number needs that only to be joined.
    pub fn index<const N: usize>(self, parts: [Part; N]) -> Self {
        Self { parts: Rc::new(parts), ..self }
    }

    pub fn column<V: Output>(self, number: u32, name: &'static str, read: impl Fn(&R) -> V + 'static) -> Self {
        let origin = self.origin;
        self.add(
            number,
            name,
            V::SYNTAX,
            origin,
            Box::new(move |row, request| Ok(read(row).into_value(request.uptime))),
        )
    }

    /// A column that needs a second source, which is read only when this column is asked for.
    pub fn column_with<D: 'static, V: Output>(
        self,
        number: u32,
        name: &'static str,
        source: &Source<D>,
        read: impl Fn(&R, &D) -> V + 'static,
    ) -> Self {
        let source = source.clone();
        let origin = source.origin();
        let read = move |row: &R, request: &Request| Ok(read(row, &*source.read(request)?).into_value(request.uptime));
        self.add(number, name, V::SYNTAX, origin, Box::new(read))
    }

    /// Tells the object reference something about the last column.
    pub fn note(self, note: &'static str) -> Self {
        self.amend(|object| object.note = Some(note))
    }

    /// Lets a SET change the last column in rows that exist.
    pub fn writable<V: Input>(
        self,
        group: WriteGroup,
        plan: impl Fn(&R, V, &Request) -> Result<Plan, Refusal> + 'static,
    ) -> Self {
        let editor = Editor::new(group, move |edit: &Edit<R>| {
            let row = edit.row.ok_or(ErrorStatus::NoCreation)?;
            plan(row, edit.only_value()?, edit.request)
        });
        self.editable::<V>(&editor)
    }

    /// Hands SETs of the last column to `editor`, along with those of the row's other columns that share it.
    pub fn editable<V: Input>(self, editor: &Editor<R>) -> Self {
        let write = editor.bind::<V>(self.rows.clone());
        self.amend(|object| object.write = Some(write))
    }

    pub(super) fn add(
        mut self,
        number: u32,
        name: &'static str,
        syntax: Syntax,
        origin: &'static str,
        read: Box<ReadCell<R>>,
    ) -> Self {
        let cells = Box::new(Column { rows: self.rows.clone(), read, cursor: Cell::new(0) });
        let oid = Box::from(&*self.parent.join(&[number]));
        let (table, index) = (self.name, self.parts.clone());
        self.objects.push(Object {
            name,
            oid,
            syntax,
            module: "",
            table,
            index,
            origin,
            note: None,
            write: None,
            cells,
        });
        self
    }

    fn amend(mut self, change: impl FnOnce(&mut Object)) -> Self {
        change(self.objects.last_mut().expect("a column is declared before it is amended"));
        self
    }
}
