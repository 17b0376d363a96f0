//! Sun Management Center's trap subscription: a manager says by a SET which traps it wants.
//!
//! `objects` takes those SETs, whose text `parse` reads, and saves them in the state file. The standalone agent then
//! asks [`Subscribers`] where each notification goes. Under snmpd the objects exist, and refuse every write.

mod expression;
mod field;
mod filter;
mod list;
mod objects;
pub mod parse;
mod status_change;
mod subscribers;
mod syntax_error;

#[cfg(test)]
mod tests;

use std::cell::OnceCell;
use std::rc::Rc;

pub use subscribers::{Sender, Subscribers};
use syntax_error::SyntaxError;

use super::{Host, Tasks};
use crate::config::OptionalModule;
use crate::tree::Module;

pub fn modules(host: &Host) -> Vec<Module> {
    let module = || objects::module(&host.store, subscribers(host).get().cloned());
    Vec::from_iter(host.has_enabled(OptionalModule::TrapSubscription).then(module))
}

pub fn start(host: &Host, _: &mut Tasks) {
    if subscribers(host).get().is_some() {
        status_change::start(host);
    }
}

/// Lets managers subscribe, if the module is enabled. An agent that sends its own traps calls this before [`modules`].
pub fn accept_subscribers(host: &Host, sender: Box<dyn Sender>) -> Option<Rc<Subscribers>> {
    let make = || Rc::new(Subscribers::new(&host.store, sender));
    host.has_enabled(OptionalModule::TrapSubscription).then(|| subscribers(host).get_or_init(make).clone())
}

fn subscribers(host: &Host) -> Rc<OnceCell<Rc<Subscribers>>> {
    host.share(|_| Rc::default())
}
