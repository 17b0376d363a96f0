//! The rows of a per-link table, with the time of their last change, for scalars such as ipv4InterfaceTableLastChange.

use std::borrow::Borrow;
use std::time::Instant;

use crate::cache::Links;
use crate::smi::{Oid, TimeStamp};
use crate::source::Source;
use crate::tree::{Rows, Table};

pub struct Listing<R> {
    pub rows: Vec<R>,
    pub changed: Option<Instant>,
}

impl<R> Listing<R> {
    /// The snapshot after `earlier`. It counts as changed if a link came or went, or `watched` differs for any row.
    pub fn follow<W: PartialEq>(earlier: Option<&Self>, rows: Vec<R>, links: &Links, watched: fn(&R) -> W) -> Self {
        let noticed = earlier.and_then(|earlier| {
            let same = earlier.rows.iter().map(watched).eq(rows.iter().map(watched));
            if same { earlier.changed } else { Some(Instant::now()) }
        });
        Self { rows, changed: noticed.max(links.table_changed) }
    }
}

impl<R: 'static> Rows for Listing<R> {
    type Row = R;

    fn count(&self) -> usize {
        self.rows.len()
    }

    fn row(&self, position: usize) -> impl Borrow<R> {
        &self.rows[position]
    }
}

pub fn last_change<R: 'static>(
    parent: Oid,
    number: u32,
    name: &'static str,
    source: &Source<Listing<R>>,
) -> Table<Listing<R>> {
    Table::scalars(parent, source)
        .column(number, name, |listing| TimeStamp(listing.changed))
        .note("When a poll first found the table changed.")
}
