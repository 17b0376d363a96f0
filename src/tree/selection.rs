//! One table's view of rows that several tables share.

use std::borrow::Borrow;
use std::sync::Arc;

use super::Rows;

/// Some of the rows, in an order of their own. It costs four bytes a row, and cloning it costs nothing.
pub struct Selection<R> {
    rows: Arc<Vec<R>>,
    order: Arc<[u32]>,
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

impl<R> Clone for Selection<R> {
    fn clone(&self) -> Self {
        Self { rows: self.rows.clone(), order: self.order.clone() }
    }
}

impl<R: 'static> Rows for Selection<R> {
    type Row = R;

    fn count(&self) -> usize {
        self.order.len()
    }

    fn row(&self, position: usize) -> impl Borrow<R> {
        &self.rows[self.order[position] as usize]
    }
}
