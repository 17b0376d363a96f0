//! What happens for each value of a walk: decode, look up, encode.

use std::sync::Arc;

use crate::agentx::subagent::tests::bench_master::BenchMaster;
use crate::smi::{Counter64, mib2};
use crate::source::Source;
use crate::tree::tests::fixture::agent_of;
use crate::tree::{Module, Table, Tree};

/// A session over one table, whose rows are numbered from 1.
pub struct HotPath(BenchMaster);

impl HotPath {
    pub fn new(rows: u32) -> Self {
        let rows = Arc::new(Vec::from_iter(1..=rows));
        let table = Table::new("table", mib2![1], &Source::new("memory", move |_| Ok(rows.clone())), |&row| row)
            .column(1, "column", |&row| Counter64(row.into()));
        Self(BenchMaster::attach(agent_of(Tree::new(vec![Module::new("BENCH-MIB", mib2![]).with(table)]))))
    }

    /// The number of the row after `row`, by way of an AgentX GetNext.
    pub fn row_after(&mut self, row: u32) -> u32 {
        *self.0.get_next(&mib2![1, 1, 1, row]).unwrap().name.last().unwrap()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::{Config, Span};
    use crate::smi::{SearchRange, Value};
    use crate::source::Request;
    use crate::tests::run_local;

    #[test]
    fn rows_follow_one_another() {
        let mut path = HotPath::new(100);
        assert_eq!([0, 1, 70, 5].map(|row| path.row_after(row)), [1, 2, 71, 6]);
    }

    #[test]
    fn a_walk_of_the_real_interface_tables_allocates_nothing() {
        run_local(async {
            let config = Config { max_age: Span(std::time::Duration::MAX), ..Config::default() };
            let agent = crate::daemon::agent_for_queries(config).unwrap();
            let (tree, wakeup, request) = (agent.tree.clone(), agent.wakeup.clone(), Request::now());
            let mut master = BenchMaster::attach(agent);
            for table in [mib2![2, 2], mib2![31, 1, 1]] {
                // The first walk loads the snapshots, and grows the buffers.
                let mut range = SearchRange { end: table.subtree_end().unwrap(), ..SearchRange::after(table) };
                let mut asked = Vec::new();
                while let found = wakeup.until(|| tree.next(&range, &request)).await
                    && found.value != Value::EndOfMibView
                {
                    master.get_next(&range.start).unwrap();
                    asked.push(std::mem::replace(&mut range.start, found.name));
                }
                let walk = || asked.iter().for_each(|name| assert!(master.get_next(name).is_some()));
                assert_eq!(allocation_counter::measure(walk).count_total, 0);
                assert!(asked.len() >= 19);
            }
        });
    }
}
