//! The one place where the kernel's ifindex becomes the index that kmibd serves, and back.
//!
//! Whatever in `kernel` reads an ifindex passes it through [`served`], and whatever sends one passes it through
//! [`in_kernel`]. So no other module ever sees the kernel's numbers, and all tables, writes and notifications agree.
//! Both change nothing until [`persist`] is called. From then on, a number belongs to a link's name.
//!
//! The numbers are a global, like the network namespace that they describe: every reader on every worker needs them.

mod numbers;

use std::sync::{PoisonError, RwLock};
use std::time::Instant;

use numbers::Numbers;
pub use numbers::{Record, Records};

use crate::text::printable;

/// Stands in a request for a link that does not exist. No link can have it, so the kernel refuses the request.
const NO_SUCH_LINK: u32 = u32::MAX;

static NUMBERS: RwLock<Option<Numbers>> = RwLock::new(None);

/// `None` while the kernel's own numbers are served.
fn read<T>(look: impl FnOnce(&Numbers) -> T) -> Option<T> {
    NUMBERS.read().unwrap_or_else(PoisonError::into_inner).as_ref().map(look)
}

fn write<T>(change: impl FnOnce(&mut Numbers) -> T) -> Option<T> {
    NUMBERS.write().unwrap_or_else(PoisonError::into_inner).as_mut().map(change)
}

/// Ties numbers to names from now on. Without `saved` ones, each link starts with the number that it has.
pub fn persist(saved: Option<Records>) {
    NUMBERS.write().unwrap_or_else(PoisonError::into_inner).get_or_insert_with(|| Numbers::new(saved));
}

/// Serves the kernel's own numbers from now on.
pub fn follow_kernel() {
    NUMBERS.write().unwrap_or_else(PoisonError::into_inner).take();
}

/// What [`persist`] needs after a restart. `None` while the kernel's own numbers are served.
pub fn records() -> Option<Records> {
    read(Numbers::records)
}

/// The index to serve for the kernel's. 0 means no link, and is also the answer for a link that has gone.
pub fn served(kernel_index: u32) -> u32 {
    match read(|numbers| numbers.served(kernel_index)) {
        None => kernel_index,
        Some(Some(index)) => index,
        Some(None) if kernel_index == 0 => 0,
        // A dump can tell of a link before its event has been read.
        Some(None) => write(|numbers| {
            let name = nix::net::if_::if_indextoname(kernel_index).ok().filter(|name| !name.is_empty());
            name.map_or(0, |name| numbers.bind(kernel_index, &printable(name.as_bytes()), Instant::now()))
        })
        .unwrap_or(kernel_index),
    }
}

/// The kernel's index for one that is served. 0 stays 0.
pub fn in_kernel(index: u32) -> u32 {
    let known = read(|numbers| numbers.in_kernel(index).unwrap_or(NO_SUCH_LINK));
    known.filter(|_| index != 0).unwrap_or(index)
}

/// Notes that a link exists under this name, and gives its index.
pub(super) fn bind(kernel_index: u32, name: &[u8]) -> u32 {
    write(|numbers| numbers.bind(kernel_index, &printable(name), Instant::now())).unwrap_or(kernel_index)
}

/// Notes that a link has gone. Its name keeps the number.
pub fn release(kernel_index: u32) {
    write(|numbers| numbers.release(kernel_index, Instant::now()));
}

/// Notes that all links have been seen, and that only those exist whose kernel index `exists` accepts.
pub fn settle(exists: impl Fn(u32) -> bool) {
    write(|numbers| numbers.settle(exists, Instant::now()));
}

/// Whether an earlier link has had this index, in this run of kmibd or the last.
pub fn is_inherited(index: u32) -> bool {
    read(|numbers| numbers.is_inherited(index)).unwrap_or(false)
}
