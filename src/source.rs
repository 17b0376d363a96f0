//! The interface between the object tree and the data behind it.
//!
//! Reading never blocks. A source that has nothing fresh starts a load, and gives [`ReadError::Pending`]. The front end
//! sets the request aside, and tries it again at the next [`Wakeup`].

use std::cell::{Cell, RefCell};
use std::net::IpAddr;
use std::rc::Rc;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use tokio::sync::watch;

use crate::smi::{ShortString, Uptime};
use crate::text::printable;

/// A source counts as being polled for this long after a request has read it.
const BEING_POLLED: Duration = Duration::from_millis(200);

/// What every read of one SNMP request shares. It stays the same when the request is tried again.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    /// When the request arrived. A snapshot's age is judged at this moment, or else a request could wait for
    /// ever for a snapshot that is too old again each time it arrives.
    pub asked: Instant,
    /// Whether only the kernel's present state will do, as when a write is planned.
    pub exact: bool,
    /// Whether kmibd only guesses that a poller will want the values. Such a request reads no source but those that
    /// are being polled, so it never loads a table that nobody has asked for.
    pub speculative: bool,
    pub uptime: Uptime,
    /// Who asks, if the front end knows.
    pub manager: Option<IpAddr>,
    /// The name of the SNMPv3 user who asks.
    pub user: Option<ShortString>,
}

impl Request {
    pub fn new(asked: Instant, uptime: Uptime) -> Self {
        Self { asked, exact: false, speculative: false, uptime, manager: None, user: None }
    }

    /// A request of kmibd's own, which has no sysUpTime to count on.
    pub fn now() -> Self {
        let now = Instant::now();
        Self::new(now, Uptime::new(now, 0))
    }

    /// The end of a log line about a write: who asked, as far as that is known. An AgentX master does not tell.
    pub fn asked_by(&self) -> String {
        let user = self.user.map(|user| format!("the user \"{}\" at ", printable(&user))).unwrap_or_default();
        self.manager.map(|manager| format!("; asked by {user}{}", manager.to_canonical())).unwrap_or_default()
    }
}

/// Why a source has no snapshot to give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadError {
    /// A load is running. Ask again at the next wakeup.
    Pending,
    /// The source has logged why. Its objects are absent.
    Failed,
}

/// The answer has to wait for a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pending;

impl ReadError {
    /// Turns a failed source into an absent value.
    pub fn absent<T>(self) -> Result<Option<T>, Pending> {
        match self {
            Self::Pending => Err(Pending),
            Self::Failed => Ok(None),
        }
    }
}

pub type Reading<T> = Result<Arc<T>, ReadError>;

type Read<T> = dyn Fn(&Request) -> Reading<T>;

/// Where a table gets its data, as snapshots. While nothing changes it gives the same `Arc`, so what is derived from
/// one can be kept.
pub struct Source<T> {
    origin: &'static str,
    read: Rc<Read<T>>,
}

impl<T> Clone for Source<T> {
    fn clone(&self) -> Self {
        Self { origin: self.origin, read: self.read.clone() }
    }
}

impl<T: 'static> Source<T> {
    /// `origin` names the kernel interface, for the object reference and the log.
    pub fn new(origin: &'static str, read: impl Fn(&Request) -> Reading<T> + 'static) -> Self {
        let last_asked = Cell::new(None);
        let read = move |request: &Request| {
            if !request.speculative {
                last_asked.set(Some(request.asked));
            } else if last_asked.get().is_none_or(|last| request.asked > last + BEING_POLLED) {
                return Err(ReadError::Pending);
            }
            read(request)
        };
        Self { origin, read: Rc::new(read) }
    }

    pub fn origin(&self) -> &'static str {
        self.origin
    }

    pub fn read(&self, request: &Request) -> Reading<T> {
        (self.read)(request)
    }

    /// Derives a value once for each snapshot. `derive` runs on the request path, so it must be quick.
    pub fn map<U: 'static>(&self, derive: impl Fn(&Arc<T>) -> U + 'static) -> Source<U> {
        let (parent, memo) = (self.clone(), Memo::default());
        Source::new(self.origin, move |request| {
            let snapshot = parent.read(request)?;
            Ok(memo.get([Identity::of(&snapshot)], || derive(&snapshot)))
        })
    }

    /// A part of each snapshot. Unlike [`Self::map`] it keeps nothing, so a large snapshot goes when it is replaced.
    pub fn part<U: 'static>(&self, pick: fn(&T) -> &Arc<U>) -> Source<U> {
        let parent = self.clone();
        Source::new(self.origin, move |request| Ok(pick(&*parent.read(request)?).clone()))
    }

    /// [`Self::map`] over two sources, which load side by side.
    pub fn map_with<O: 'static, U: 'static>(
        &self,
        other: &Source<O>,
        derive: impl Fn(&Arc<T>, &Arc<O>) -> U + 'static,
    ) -> Source<U> {
        let (parent, other, memo) = (self.clone(), other.clone(), Memo::default());
        Source::new(self.origin, move |request| {
            let (first, second) = (parent.read(request), other.read(request));
            let (first, second) = (first?, second?);
            Ok(memo.get([Identity::of(&first), Identity::of(&second)], || derive(&first, &second)))
        })
    }
}

/// Tells one snapshot from another without keeping it alive.
pub struct Identity(Weak<dyn std::any::Any>);

impl Identity {
    pub fn of<T: 'static>(snapshot: &Arc<T>) -> Self {
        Self(Arc::<T>::downgrade(snapshot))
    }
}

impl PartialEq for Identity {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
}

/// The value last derived, with what it was derived from.
struct Memo<K, U>(RefCell<Option<(K, Arc<U>)>>);

impl<K, U> Default for Memo<K, U> {
    fn default() -> Self {
        Self(RefCell::new(None))
    }
}

impl<K: PartialEq, U> Memo<K, U> {
    fn get(&self, key: K, derive: impl FnOnce() -> U) -> Arc<U> {
        let mut memo = self.0.borrow_mut();
        memo.take_if(|(known, _)| *known != key);
        memo.get_or_insert_with(|| (key, Arc::new(derive()))).1.clone()
    }
}

/// Tells front ends that something they may be waiting for has happened.
#[derive(Clone, Default)]
pub struct Wakeup(watch::Sender<()>);

impl Wakeup {
    pub fn wake(&self) {
        self.0.send_replace(());
    }

    pub fn subscribe(&self) -> watch::Receiver<()> {
        self.0.subscribe()
    }

    /// Repeats `attempt` at each wakeup until it has an answer.
    pub async fn until<T>(&self, mut attempt: impl FnMut() -> Result<T, Pending>) -> T {
        let mut wakeups = self.subscribe();
        loop {
            match attempt() {
                Ok(answer) => return answer,
                Err(Pending) => _ = wakeups.changed().await,
            }
        }
    }

    /// A fresh snapshot for a background task, or `None` if the source has failed.
    pub async fn fetch<T: 'static>(&self, source: &Source<T>) -> Option<Arc<T>> {
        self.fetch_for(Request::now(), source).await
    }

    /// Like [`Self::fetch`], but read from the kernel after this call.
    pub async fn fetch_exact<T: 'static>(&self, source: &Source<T>) -> Option<Arc<T>> {
        self.fetch_for(Request { exact: true, ..Request::now() }, source).await
    }

    async fn fetch_for<T: 'static>(&self, request: Request, source: &Source<T>) -> Option<Arc<T>> {
        self.until(|| source.read(&request).map(Some).or_else(ReadError::absent)).await
    }
}
