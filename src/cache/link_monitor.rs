//! Keeps [`Links`] in step with the kernel, and tells observers of each change.
//!
//! Events do most of that. But the kernel announces no change to a link that is down, and drops events when we
//! fall behind, so a dump checks them whenever a request finds the last one too old.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeSet, HashMap, HashSet};
use std::io;
use std::os::fd::AsFd;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::io::Interest;
use tracing::debug;

use super::{Cached, Caches, Interface, Links, NameFilter, blocking};
use crate::kernel::if_index;
use crate::kernel::link::{self, Link};
use crate::kernel::netlink::{Dump, Events, Overrun};
use crate::source::{ReadError, Reading, Request, Source, Wakeup};

const ORIGIN: &str = "RTM_GETLINK";
const QUEUE_BYTES: usize = 2 << 20;
/// How long a request waits for a dump that only checks the events. A driver can hold dumps up for seconds.
const DUMP_WAIT: Duration = Duration::from_millis(20);

/// A link that came (`old` is `None`), went (`new` is `None`) or changed. A rename may change its index.
pub struct Transition<'a> {
    pub old: Option<&'a Arc<Interface>>,
    pub new: Option<&'a Arc<Interface>>,
    /// All links, with this transition made.
    pub links: &'a Links,
}

impl<'a> Transition<'a> {
    /// The link, if it has just appeared or been renamed.
    pub fn newly_named(&self) -> Option<&'a Arc<Interface>> {
        self.new.filter(|new| self.old.is_none_or(|old| old.name != new.name))
    }
}

type Observer = Box<dyn Fn(&Transition)>;

#[derive(Clone)]
pub struct LinkMonitor {
    tracker: Rc<Tracker>,
    dump: Cached<()>,
}

struct Tracker {
    events: Events,
    datagram: RefCell<Vec<u8>>,
    filter: RefCell<NameFilter>,
    links: RefCell<Arc<Links>>,
    /// The index in `links` for each of the kernel's.
    indexes: RefCell<HashMap<u32, u32>>,
    observers: RefCell<Vec<Observer>>,
    /// While a dump runs, the kernel's indexes of the links that events have told of. Their events are at least as new
    /// as the dump, so the dump must not overwrite them.
    heard_of: RefCell<Option<HashSet<u32>>>,
    /// Whether the first dump is in.
    started: Cell<bool>,
    /// Set while the links may be wrong, after a write or a loss of events, to when that happened. A dump clears it.
    stale_since: Cell<Option<Instant>>,
    drained_for: Cell<Option<Instant>>,
    wakeup: Wakeup,
}

impl LinkMonitor {
    pub fn new(caches: &Caches, filter: NameFilter) -> io::Result<Self> {
        let tracker = Rc::new(Tracker {
            events: Events::subscribe(&[libc::RTNLGRP_LINK], QUEUE_BYTES)?,
            datagram: RefCell::default(),
            filter: RefCell::new(filter),
            links: RefCell::default(),
            indexes: RefCell::default(),
            observers: RefCell::default(),
            heard_of: RefCell::default(),
            started: Cell::new(false),
            stale_since: Cell::new(Some(Instant::now())),
            drained_for: Cell::new(None),
            wakeup: caches.wakeup.clone(),
        });
        let shared = tracker.clone();
        Ok(Self { tracker, dump: caches.task(ORIGIN, move || shared.clone().check()) })
    }

    pub fn source(&self) -> Source<Links> {
        let this = self.clone();
        Source::new(ORIGIN, move |request| this.read(request))
    }

    /// The links as the events have left them, without waiting for a check.
    pub fn known(&self) -> Arc<Links> {
        self.tracker.drain();
        self.last_heard()
    }

    /// The same without the events that are still queued, which spares a system call.
    pub fn last_heard(&self) -> Arc<Links> {
        self.tracker.links.borrow().clone()
    }

    /// Calls `observer` at each transition, and first for each link that is already there. It must not read any source.
    pub fn observe(&self, observer: impl Fn(&Transition) + 'static) {
        let links = self.tracker.links.borrow().clone();
        links.all().for_each(|link| observer(&Transition { old: None, new: Some(link), links: &links }));
        self.tracker.observers.borrow_mut().push(Box::new(observer));
    }

    /// Removes the observers and takes a new filter. The links keep their history.
    pub fn reconfigure(&self, filter: NameFilter) {
        self.tracker.observers.take();
        let mut links = self.tracker.links.borrow_mut();
        let changed: Vec<_> = links.all().filter(|link| link.shown != filter(&link.label)).cloned().collect();
        for link in changed {
            Arc::make_mut(&mut links).replace(link.index, Some(Link::clone(&link)), &filter, Some(Instant::now()));
        }
        *self.tracker.filter.borrow_mut() = filter;
    }

    /// Reads all links again, after the way to number them has changed. Those with an index that is not the kernel's
    /// are removed at once, or two links could claim the same one.
    pub fn renumber(&self) {
        let links = self.last_heard();
        let translated = links.all().filter(|link| link.index != link.kernel_index);
        translated.for_each(|link| self.tracker.apply(link.kernel_index, None));
        self.tracker.mark_stale();
    }

    /// Changes a link on a worker, such that the next read shows it.
    pub fn write<C>(&self, call: C) -> impl Future<Output = io::Result<()>> + use<C>
    where
        C: FnOnce() -> io::Result<()> + Send + 'static,
    {
        let this = self.clone();
        async move {
            let outcome = blocking(call).await;
            this.tracker.mark_stale();
            outcome
        }
    }

    /// Follows events while nobody asks, so that changes get their true time and their notifications.
    pub async fn listen(self) -> io::Result<()> {
        let socket = crate::sys::watch(self.tracker.events.as_fd().try_clone_to_owned()?, Interest::READABLE)?;
        let mut wakeups = self.tracker.wakeup.subscribe();
        loop {
            self.tracker.drain();
            if let Some(asked) = self.tracker.stale_since.get() {
                // This starts a dump. When that ends, the wakeup below brings us back here.
                _ = self.dump.read(&Request { asked, exact: true, ..Request::now() });
            }
            tokio::select! {
                ready = socket.ready(Interest::READABLE | Interest::ERROR) => ready?.clear_ready(),
                _ = wakeups.changed() => {}
            }
        }
    }

    fn read(&self, request: &Request) -> Reading<Links> {
        // An event that was sent before the request must show in its answer.
        if self.tracker.drained_for.replace(Some(request.asked)) != Some(request.asked) {
            self.tracker.drain();
        }
        let exact = request.exact || self.tracker.stale_since.get().is_some();
        match self.dump.read(&Request { exact, ..*request }) {
            Err(ReadError::Pending) if !exact && request.asked.elapsed() >= DUMP_WAIT => {}
            checked => drop(checked?),
        }
        Ok(self.tracker.links.borrow().clone())
    }
}

impl Tracker {
    fn mark_stale(&self) {
        self.stale_since.set(Some(Instant::now()));
        self.wakeup.wake();
    }

    /// Applies the queued events.
    fn drain(&self) {
        let outcome = self.events.drain(&mut self.datagram.borrow_mut(), |kind, payload| {
            let Some(link) = Link::parse(payload) else { return };
            if let Some(heard_of) = &mut *self.heard_of.borrow_mut() {
                heard_of.insert(link.kernel_index);
            }
            self.apply(link.kernel_index, (kind == libc::RTM_NEWLINK).then_some(link));
        });
        if let Err(Overrun) = outcome {
            debug!("link events were lost; reading all links again");
            // The events that did arrive may have been followed by others that did not.
            self.heard_of.borrow_mut().iter_mut().for_each(HashSet::clear);
            self.mark_stale();
        }
    }

    /// Takes the kernel's word that a link is like this or, with `None`, has gone.
    fn apply(&self, kernel_index: u32, link: Option<Link>) {
        let Some(link) = link.map(Link::numbered) else {
            if_index::release(kernel_index);
            let index = self.indexes.borrow_mut().remove(&kernel_index);
            return index.into_iter().for_each(|index| self.replace(index, None));
        };
        // If events were lost, an earlier link of this name may still hold the index.
        let holder = self.links.borrow().any(link.index).map(|holder| holder.kernel_index);
        holder.into_iter().filter(|&holder| holder != kernel_index).for_each(|holder| self.apply(holder, None));

        let index = self.indexes.borrow_mut().insert(kernel_index, link.index).unwrap_or(link.index);
        if index != link.index {
            // The links above and below it still name it by its old index.
            self.mark_stale();
        }
        self.replace(index, Some(link));
    }

    fn replace(&self, index: u32, link: Option<Link>) {
        if self.links.borrow().holds(index, link.as_ref()) {
            return;
        }
        let old = self.links.borrow().any(index).cloned();
        let new_index = link.as_ref().map(|link| link.index);
        // A link that was made again while kmibd was stopped has new counters under its old index, so it counts as new.
        let now = (self.started.get() || if_index::is_inherited(index)).then(Instant::now);
        Arc::make_mut(&mut self.links.borrow_mut()).replace(index, link, &self.filter.borrow(), now);
        let links = self.links.borrow();
        let transition =
            Transition { old: old.as_ref(), new: new_index.and_then(|index| links.any(index)), links: &links };
        self.observers.borrow().iter().for_each(|observer| observer(&transition));
    }

    /// Dumps all links, and takes the dump's word for those that no event has told of meanwhile.
    async fn check(self: Rc<Self>) -> io::Result<()> {
        self.drain();
        let stale_since = self.stale_since.get();
        self.heard_of.replace(Some(HashSet::new()));
        let mut dump = std::pin::pin!(blocking(link::dump));
        let dump = loop {
            match tokio::time::timeout(DUMP_WAIT, &mut dump).await {
                Ok(dump) => break dump,
                Err(_) => self.wakeup.wake(),
            }
        };
        self.drain();
        let heard_of = self.heard_of.take().unwrap_or_default();
        let Dump { rows, consistent } = dump?;

        let mut gone: BTreeSet<_> = self.indexes.borrow().keys().copied().collect();
        for link in rows {
            gone.remove(&link.kernel_index);
            if !heard_of.contains(&link.kernel_index) {
                self.apply(link.kernel_index, Some(link));
            }
        }
        // An interrupted dump can skip a link that is still there.
        for index in gone.into_iter().filter(|index| consistent && !heard_of.contains(index)) {
            self.apply(index, None);
        }
        if consistent {
            if_index::settle(|kernel_index| self.indexes.borrow().contains_key(&kernel_index));
        }
        self.started.set(true);
        if self.stale_since.get() == stale_since {
            // Links that went unannounced are still listed if the dump was interrupted.
            self.stale_since.set(stale_since.filter(|_| !consistent).map(|_| Instant::now()));
        }
        Ok(())
    }
}
