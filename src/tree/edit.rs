//! How a table takes part in a SET: all varbinds for one row are planned together, whatever their order.

use std::rc::Rc;

use super::rows::Scan;
use super::{Plan, Refusal, WriteGroup};
use crate::smi::{ErrorStatus, FromIndex, Input, Value};
use crate::source::Request;

/// What a SET asks of one row.
pub struct Edit<'a, R> {
    /// The row as it is, or `None` if it would have to be created.
    pub row: Option<&'a R>,
    pub request: &'a Request,
    index: &'a [u32],
    cells: &'a [(u32, &'a Value)],
}

impl<R> Edit<'_, R> {
    /// The row's index. A malformed one gives noCreation, since such a row can never exist.
    pub fn index<I: FromIndex>(&self) -> Result<I, Refusal> {
        let mut arcs = self.index;
        I::decode(&mut arcs).filter(|_| arcs.is_empty()).ok_or(ErrorStatus::NoCreation.into())
    }

    /// The new value of a column, if the SET has one. `V` is the type that the column was made editable with.
    pub fn value<V: Input>(&self, column: u32) -> Option<V> {
        self.cells.iter().find(|(number, _)| *number == column).and_then(|(_, value)| V::from_value(value).ok())
    }

    pub(super) fn only_value<V: Input>(&self) -> Result<V, ErrorStatus> {
        self.cells.first().and_then(|(column, _)| self.value(*column)).ok_or(ErrorStatus::GenErr)
    }
}

type PlanEdit<R> = dyn Fn(&Edit<R>) -> Result<Plan, Refusal>;

/// Plans the changes to a row, which need not exist yet. Planning touches nothing.
pub struct Editor<R> {
    group: WriteGroup,
    plan: Rc<PlanEdit<R>>,
}

impl<R: 'static> Editor<R> {
    pub fn new(group: WriteGroup, plan: impl Fn(&Edit<R>) -> Result<Plan, Refusal> + 'static) -> Self {
        Self { group, plan: Rc::new(plan) }
    }

    pub(super) fn bind<V: Input>(&self, rows: Rc<dyn Scan<R>>) -> Write {
        let plan = self.plan.clone();
        Write {
            group: self.group,
            limits: V::LIMITS,
            check: |value| V::from_value(value).map(drop),
            editor: (Rc::as_ptr(&self.plan).addr(), Rc::as_ptr(&rows).addr()),
            plan: Box::new(move |index, cells, request| {
                let edit = |row: Option<&R>| plan(&Edit { row, request, index, cells });
                rows.find(index, request, |row| edit(Some(row)))?.unwrap_or_else(|| edit(None))
            }),
        }
    }
}

type PlanRow = dyn Fn(&[u32], &[(u32, &Value)], &Request) -> Result<Plan, Refusal>;

/// The writable side of an object.
pub struct Write {
    pub group: WriteGroup,
    /// See [`Input::LIMITS`].
    pub limits: Option<(i64, i64)>,
    pub(super) check: fn(&Value) -> Result<(), ErrorStatus>,
    /// Identifies the editor and the table. A SET's varbinds are planned together if they have this and the index in
    /// common.
    pub(super) editor: (usize, usize),
    pub(super) plan: Box<PlanRow>,
}
