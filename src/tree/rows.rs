//! Finding rows by their index.

use std::borrow::Borrow;
use std::cell::Cell;
use std::ops::{Bound, ControlFlow, RangeBounds};

use crate::smi::{Index, Oid, oid};
use crate::source::{ReadError, Request, Source};

/// A snapshot as a table sees it: rows in the order of their indexes.
///
/// A large table implements this itself, to keep its rows packed or to view a snapshot that it shares.
pub trait Rows: 'static {
    type Row;

    fn count(&self) -> usize;

    /// `position` is below [`Self::count`].
    fn row(&self, position: usize) -> impl Borrow<Self::Row>;
}

impl<R: 'static> Rows for Vec<R> {
    type Row = R;

    fn count(&self) -> usize {
        self.len()
    }

    fn row(&self, position: usize) -> impl Borrow<R> {
        &self[position]
    }
}

impl<R: 'static> Rows for Option<R> {
    type Row = R;

    fn count(&self) -> usize {
        self.as_slice().len()
    }

    fn row(&self, position: usize) -> impl Borrow<R> {
        &self.as_slice()[position]
    }
}

pub(super) type Visit<'a, R> = &'a mut dyn FnMut(&Oid, &R) -> ControlFlow<()>;

/// A table's rows, whatever their storage and index.
pub(super) trait Scan<R> {
    /// Shows `visit` each row from `from` on, with its index, until it breaks.
    ///
    /// `cursor` keeps the position where that happened. A walk comes back to it, and is spared the search.
    fn scan(
        &self,
        from: Bound<&[u32]>,
        cursor: &Cell<usize>,
        request: &Request,
        visit: Visit<R>,
    ) -> Result<(), ReadError>;
}

pub(super) struct Indexed<D, F> {
    pub source: Source<D>,
    pub index: F,
}

impl<D: Rows, I: Index, F: Fn(&D::Row) -> I> Scan<D::Row> for Indexed<D, F> {
    fn scan(
        &self,
        from: Bound<&[u32]>,
        cursor: &Cell<usize>,
        request: &Request,
        visit: Visit<D::Row>,
    ) -> Result<(), ReadError> {
        let rows = self.source.read(request)?;
        let mut index = Oid::default();
        let encode = |row: &D::Row, index: &mut Oid| {
            index.clear();
            (self.index)(row).encode(index);
        };
        let passed = |index: &[u32]| match from {
            Bound::Included(from) => index < from,
            Bound::Excluded(from) => index <= from,
            Bound::Unbounded => false,
        };

        let (mut low, mut high) = (0, rows.count());
        if cursor.get() < high {
            encode(rows.row(cursor.get()).borrow(), &mut index);
            if from == Bound::Excluded(&index) {
                (low, high) = (cursor.get() + 1, 0);
            }
        }
        while low < high {
            let middle = low.midpoint(high);
            encode(rows.row(middle).borrow(), &mut index);
            if passed(&index) { low = middle + 1 } else { high = middle }
        }

        for position in low..rows.count() {
            let row = rows.row(position);
            encode(row.borrow(), &mut index);
            // A row with the same index as the one before is skipped. Otherwise a walk would loop on it for ever.
            if !passed(&index) && visit(&index, row.borrow()).is_break() {
                cursor.set(position);
                break;
            }
        }
        Ok(())
    }
}

/// The one row of a group of scalars.
pub(super) struct Single<R>(pub Source<R>);

impl<R: 'static> Scan<R> for Single<R> {
    fn scan(&self, from: Bound<&[u32]>, _: &Cell<usize>, request: &Request, visit: Visit<R>) -> Result<(), ReadError> {
        let index = oid![0];
        if RangeBounds::<[u32]>::contains(&(from, Bound::Unbounded), &*index) {
            _ = visit(&index, &*self.0.read(request)?);
        }
        Ok(())
    }
}

impl<R> dyn Scan<R> + '_ {
    /// Applies `read` to the row at `index`, if there is one.
    pub fn find<T>(&self, index: &[u32], request: &Request, read: impl Fn(&R) -> T) -> Result<Option<T>, ReadError> {
        let mut found = None;
        self.scan(Bound::Included(index), &Cell::new(usize::MAX), request, &mut |at, row| {
            found = (**at == *index).then(|| read(row));
            ControlFlow::Break(())
        })?;
        Ok(found)
    }
}
