//! One table's view of rows that several tables share.

use std::borrow::Borrow;
use std::sync::Arc;

use super::Rows;

/// Some of the rows, in an order of their own. It costs four bytes a row, and cloning it costs nothing.
pub struct Subset<D> {
    rows: Arc<D>,
    order: Arc<[u32]>,
}

/// A subset of rows that lie in a plain array.
pub type Selection<R> = Subset<Vec<R>>;

impl<D> Subset<D> {
    /// The rows at `positions`, for a table that knows a quicker way to its order than sorting.
    pub fn at(rows: &Arc<D>, positions: impl Into<Arc<[u32]>>) -> Self {
        Self { rows: rows.clone(), order: positions.into() }
    }
}

impl<R> Selection<R> {
    /// The rows that have a `key`, which must sort as the table's index does. Of equal ones, the first is kept.
    pub fn new<K: Ord>(rows: &Arc<Vec<R>>, key: impl Fn(&R) -> Option<K>) -> Self {
        let mut keyed: Vec<_> = rows.iter().zip(0..).filter_map(|(row, at)| Some((key(row)?, at))).collect();
        keyed.sort_unstable();
        keyed.dedup_by(|later, first| later.0 == first.0);
        Self { rows: rows.clone(), order: keyed.into_iter().map(|(_, at)| at).collect() }
    }
}

impl<D> Clone for Subset<D> {
    fn clone(&self) -> Self {
        Self { rows: self.rows.clone(), order: self.order.clone() }
    }
}

impl<D: Rows> Rows for Subset<D> {
    type Row = D::Row;

    fn count(&self) -> usize {
        self.order.len()
    }

    fn row(&self, position: usize) -> impl Borrow<D::Row> {
        self.rows.row(self.order[position] as usize)
    }
}
