//! sysORTable: the modules that are served, and the capabilities that subagents announce.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use crate::mibs::Host;
use crate::smi::{Oid, Text, TimeStamp, mib2};
use crate::source::Source;
use crate::tree::{Module, Table};

#[derive(Clone)]
pub struct Capability {
    index: u32,
    id: Oid,
    descr: String,
    /// `None` if it has been there from the start.
    since: Option<Instant>,
    is_own: bool,
}

/// Clones share their rows.
#[derive(Clone, Default)]
pub struct Capabilities(Rc<RefCell<State>>);

#[derive(Default)]
struct State {
    /// By rising index.
    rows: Arc<Vec<Capability>>,
    last_index: u32,
    last_change: Option<Instant>,
}

impl Capabilities {
    /// They outlast a reload.
    pub fn of(host: &Host) -> Self {
        host.keep(|_| Self::default())
    }

    /// Makes kmibd's own rows those of `modules`. A module that stays over a reload keeps its row.
    pub(super) fn announce<'a>(&self, modules: impl Iterator<Item = &'a Module> + Clone) {
        let state = &mut *self.0.borrow_mut();
        let now = (state.last_index > 0).then(Instant::now);
        state.retain(|row| !row.is_own || modules.clone().any(|module| module.description() == row.descr));
        for module in modules {
            let descr = module.description();
            if !state.rows.iter().any(|row| row.is_own && row.descr == descr) {
                state.add(Capability { index: 0, id: module.oid.clone(), descr, since: now, is_own: true });
            }
        }
    }

    /// Adds a subagent's row, and returns its index.
    pub fn add(&self, id: Oid, descr: String) -> u32 {
        self.0.borrow_mut().add(Capability { index: 0, id, descr, since: Some(Instant::now()), is_own: false })
    }

    pub fn remove(&self, index: u32) {
        self.0.borrow_mut().retain(|row| row.index != index);
    }

    pub(super) fn last_change(&self) -> Table<Option<Instant>> {
        let state = self.0.clone();
        let last_change = Source::new("the agent", move |_| Ok(Arc::new(state.borrow().last_change)));
        Table::scalars(mib2![1], &last_change).column(8, "sysORLastChange", |&at| TimeStamp(at))
    }

    pub(super) fn table(&self) -> Table<Capability> {
        let state = self.0.clone();
        let rows = Source::new("the agent", move |_| Ok(state.borrow().rows.clone()));
        Table::new("sysORTable", mib2![1, 9], &rows, |row: &Capability| row.index)
            .column(2, "sysORID", |row| row.id.clone())
            .column(3, "sysORDescr", |row| Text::new(&row.descr))
            .column(4, "sysORUpTime", |row| TimeStamp(row.since))
    }
}

impl State {
    /// Gives the row the next index, and returns that.
    fn add(&mut self, row: Capability) -> u32 {
        (self.last_index, self.last_change) = (self.last_index.saturating_add(1), row.since);
        Arc::make_mut(&mut self.rows).push(Capability { index: self.last_index, ..row });
        self.last_index
    }

    fn retain(&mut self, stays: impl Fn(&Capability) -> bool) {
        if !self.rows.iter().all(&stays) {
            Arc::make_mut(&mut self.rows).retain(stays);
            self.last_change = Some(Instant::now());
        }
    }
}
