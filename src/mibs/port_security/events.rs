//! What the model tells the MIBs, each of which has notifications of its own for it.

use std::cell::RefCell;
use std::rc::Rc;

use super::SecuredPort;
use crate::mibs::Host;
use crate::state::ports::Mac;

#[derive(Clone, Copy)]
pub enum Event {
    /// A station has been listed, at this position.
    Learned { station: Mac, position: usize },
    /// A secure port has refused a station. It comes at most once in five seconds for a port.
    Intrusion { station: Mac, shut: bool },
    /// Someone has brought up a port that an intruder had shut.
    Reset,
}

type Observer = fn(&Host, &SecuredPort, Event);

fn observers(host: &Host) -> Rc<RefCell<Vec<Observer>>> {
    host.share(|_| Rc::default())
}

/// Calls `observer` at each event until the next reload.
pub fn observe(host: &Host, observer: Observer) {
    observers(host).borrow_mut().push(observer);
}

pub fn announce(host: &Host, port: &SecuredPort, event: Event) {
    observers(host).borrow().iter().for_each(|observer| observer(host, port, event));
}
