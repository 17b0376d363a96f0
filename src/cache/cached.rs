//! A snapshot that is loaded when a request needs it, off the request path.

use std::cell::{Cell, RefCell};
use std::io;
use std::ops::Deref;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tracing::{debug, info, warn};

use super::freshness::{Age, Evidence, Verdict};
use super::worker::{self, blocking};
use crate::kernel::netlink::Events;
use crate::source::{Identity, ReadError, Reading, Request, Source, Wakeup};

/// A load that has taken this long has stalled. Managers commonly wait for a second.
const STALL: Duration = Duration::from_millis(600);
/// With no earlier snapshot, a request waits this long before it gets an empty one. A poller takes missing rows for
/// gone, so that happens only just before the request would fail.
const LONG_STALL: Duration = Duration::from_millis(3500);

/// What all caches have in common. Its methods make them.
#[derive(Clone)]
pub struct Caches {
    /// One cell for all caches, so that a new `max_age` also reaches those that outlive a reload.
    pub max_age: Rc<Cell<Duration>>,
    pub wakeup: Wakeup,
}

/// A [`Source`] with the means to invalidate it.
pub struct Cached<T> {
    source: Source<T>,
    state: Rc<RefCell<State<T>>>,
}

/// What makes a snapshot outdated.
#[derive(Clone, Copy)]
enum Expiry {
    /// Age, or a change of its input.
    Age,
    /// A change of its input alone.
    Input,
    /// A change of its input, or an event in one of these rtnetlink groups.
    Events(&'static [u32]),
}

struct State<T> {
    snapshot: Option<Snapshot<T>>,
    /// When the load that is running began.
    loading: Option<Instant>,
    /// What serves while a load stalls, if there is no earlier snapshot. `None` if requests are to wait.
    fallback: Option<Arc<T>>,
    /// Counts invalidations, so that a load which began before a write is not served after it.
    epoch: u64,
    expiry: Expiry,
    /// When a snapshot will go out of date without any event, as a route with a lifetime does.
    deadline: fn(&T) -> Option<Instant>,
}

struct Snapshot<T> {
    /// `None` if the load failed.
    data: Option<Arc<T>>,
    age: Age,
    epoch: u64,
    input: Identity,
    /// Subscribed before the load, so that no change is missed. It is closed at the first event, so that a table which
    /// changes all the time costs nothing while nobody polls.
    watch: Option<Events>,
    changed: bool,
}

type Load<T> = Pin<Box<dyn Future<Output = io::Result<T>>>>;

impl Caches {
    pub fn new(max_age: Duration) -> Self {
        Self { max_age: Rc::new(Cell::new(max_age)), wakeup: Wakeup::default() }
    }

    /// Caches what `load` reads on a worker.
    pub fn polled<T: Send + 'static>(
        &self,
        origin: &'static str,
        load: impl Fn() -> io::Result<T> + Send + Sync + 'static,
    ) -> Cached<T> {
        let load = Arc::new(load);
        self.task(origin, move || {
            let load = load.clone();
            blocking(move || load())
        })
    }

    /// Like [`Self::polled`], for a `load` that needs the snapshot of `input`, and may use its own previous one.
    /// A new input outdates it.
    pub fn polled_with<I: Send + Sync + 'static, T: Send + Sync + 'static>(
        &self,
        origin: &'static str,
        input: &Source<I>,
        load: impl Fn(&Arc<I>, Option<&T>) -> io::Result<T> + Send + Sync + 'static,
    ) -> Cached<T> {
        let load = Arc::new(load);
        Cached::new(self.clone(), origin, input.clone(), move |input, previous| {
            let load = load.clone();
            Box::pin(blocking(move || load(&input, previous.as_deref())))
        })
    }

    /// Caches the outcome of a task, which runs on the request thread.
    pub fn task<T: 'static, F: Future<Output = io::Result<T>> + 'static>(
        &self,
        origin: &'static str,
        load: impl Fn() -> F + 'static,
    ) -> Cached<T> {
        let nothing = Arc::new(());
        let input = Source::new(origin, move |_| Ok(nothing.clone()));
        Cached::new(self.clone(), origin, input, move |_, _| Box::pin(load()))
    }
}

impl<T: 'static> Cached<T> {
    fn new<I: 'static>(
        caches: Caches,
        origin: &'static str,
        input: Source<I>,
        load: impl Fn(Arc<I>, Option<Arc<T>>) -> Load<T> + 'static,
    ) -> Self {
        let state = Rc::new(RefCell::new(State {
            snapshot: None,
            loading: None,
            fallback: None,
            epoch: 0,
            expiry: Expiry::Age,
            deadline: |_| None,
        }));
        let shared = state.clone();
        let source = Source::new(origin, move |request| {
            if let Some(data) = shared.borrow().already_served(request) {
                return Ok(data);
            }
            let input = input.read(request)?;
            let identity = Identity::of(&input);
            let (verdict, reading) = shared.borrow_mut().look_up(request, &identity, caches.max_age.get());
            if verdict != Verdict::Serve && shared.borrow().loading.is_none() {
                let previous = shared.borrow().snapshot.as_ref().and_then(|snapshot| snapshot.data.clone());
                start(&shared, origin, identity, load(input, previous), &caches.wakeup);
            }
            reading.or_else(|error| shared.borrow().while_stalled(request).ok_or(error))
        });
        Self { source, state }
    }

    /// Keeps a snapshot, however old, until its input changes.
    pub fn until_input_changes(self) -> Self {
        self.state.borrow_mut().expiry = Expiry::Input;
        self
    }

    /// Keeps a snapshot, however old, until the kernel announces something in one of these rtnetlink groups.
    pub fn until_event_in(self, groups: &'static [u32]) -> Self {
        self.state.borrow_mut().expiry = Expiry::Events(groups);
        self
    }

    /// For a snapshot that knows when it will go out of date without an event. From then on it expires by age.
    pub fn but_not_past(self, deadline: fn(&T) -> Option<Instant>) -> Self {
        self.state.borrow_mut().deadline = deadline;
        self
    }

    /// For a load that a sleeping driver can hold up for many seconds. Once it has stalled, requests get the earlier
    /// snapshot, however old. If there is none, or a write has outdated it, they wait longer and get an empty one.
    pub fn unless_stalled(self) -> Self
    where
        T: Default,
    {
        self.state.borrow_mut().fallback = Some(Arc::default());
        self
    }

    /// Makes the next read wait for a load that begins after now.
    pub fn invalidate(&self) {
        self.state.borrow_mut().epoch += 1;
    }

    /// Makes a change to the kernel on a worker, such that the next read shows it.
    pub fn write<C>(&self, call: C) -> impl Future<Output = io::Result<()>> + use<T, C>
    where
        C: FnOnce() -> io::Result<()> + Send + 'static,
    {
        let this = self.clone();
        async move {
            let outcome = blocking(call).await;
            this.invalidate();
            outcome
        }
    }
}

fn start<T: 'static>(
    state: &Rc<RefCell<State<T>>>,
    origin: &'static str,
    input: Identity,
    load: Load<T>,
    wakeup: &Wakeup,
) {
    let (started, worked) = (Instant::now(), worker::cpu_time());
    let (epoch, watch) = {
        let mut state = state.borrow_mut();
        state.loading = Some(started);
        // Without a subscription, the snapshot expires by age.
        let groups = if let Expiry::Events(groups) = state.expiry { Some(groups) } else { None };
        (state.epoch, groups.and_then(|groups| Events::subscribe(groups, 0).ok()))
    };
    let (state, wakeup, may_stall) = (state.clone(), wakeup.clone(), state.borrow().fallback.is_some());
    // Boxed, so that all caches share one copy of tokio's code.
    tokio::task::spawn_local::<Pin<Box<dyn Future<Output = ()>>>>(Box::pin(async move {
        let outcome = if may_stall { watch_for_stall(load, &wakeup).await } else { load.await };
        let finished = Instant::now();
        let mut state = state.borrow_mut();
        let was_failing = state.snapshot.as_ref().is_some_and(|snapshot| snapshot.data.is_none());
        log_load(origin, outcome.as_ref().err(), was_failing, finished - started);
        let last_served = state.snapshot.as_ref().map_or(started, |snapshot| snapshot.age.last_served);
        let work = worker::cpu_time().saturating_sub(worked).min(finished - started);
        let (data, age) = (outcome.ok().map(Arc::new), Age { started, finished, work, last_served });
        state.snapshot = Some(Snapshot { data, age, epoch, input, watch, changed: false });
        state.loading = None;
        wakeup.wake();
    }));
}

fn log_load(origin: &str, error: Option<&io::Error>, was_failing: bool, time: Duration) {
    match error {
        Some(cause) if !was_failing => warn!("cannot read {origin}: {cause}; its objects are absent meanwhile"),
        None if was_failing => info!("{origin} can be read again"),
        _ => debug!("read {origin} in {time:.1?}"),
    }
}

/// Wakes the waiting requests when the load has stalled.
async fn watch_for_stall<T>(mut load: Load<T>, wakeup: &Wakeup) -> io::Result<T> {
    for limit in [STALL, LONG_STALL - STALL] {
        match tokio::time::timeout(limit, &mut load).await {
            Ok(outcome) => return outcome,
            Err(_) => wakeup.wake(),
        }
    }
    load.await
}

impl<T> State<T> {
    /// The snapshot that has already served this request. All its values come from one, and its age is judged only
    /// once.
    fn already_served(&self, request: &Request) -> Option<Arc<T>> {
        let snapshot = self.snapshot.as_ref().filter(|snapshot| snapshot.epoch == self.epoch && !request.exact)?;
        snapshot.data.clone().filter(|_| snapshot.age.last_served == request.asked)
    }

    fn while_stalled(&self, request: &Request) -> Option<Arc<T>> {
        let fallback = self.fallback.as_ref().filter(|_| !request.exact)?;
        let earlier = self.snapshot.as_ref().filter(|snapshot| snapshot.epoch == self.epoch);
        let (data, limit) =
            earlier.and_then(|old| old.data.as_ref()).map_or((fallback, LONG_STALL), |old| (old, STALL));
        (self.loading?.elapsed() >= limit).then(|| data.clone())
    }

    fn look_up(&mut self, request: &Request, input: &Identity, max_age: Duration) -> (Verdict, Reading<T>) {
        let waiting = (Verdict::Wait, Err(ReadError::Pending));
        let Some(snapshot) = self.snapshot.as_mut().filter(|snapshot| snapshot.epoch == self.epoch) else {
            return waiting;
        };
        snapshot.changed |= snapshot.watch.take_if(|watch| watch.pending()).is_some();
        let overdue =
            snapshot.data.as_deref().and_then(self.deadline).is_some_and(|deadline| deadline <= request.asked);
        let evidence = match self.expiry {
            _ if snapshot.data.is_none() => Evidence::Unknown,
            _ if snapshot.changed || snapshot.input != *input => Evidence::Changed,
            Expiry::Input => Evidence::Unchanged,
            Expiry::Events(_) if snapshot.watch.is_some() && !overdue => Evidence::Unchanged,
            Expiry::Events(_) | Expiry::Age => Evidence::Unknown,
        };
        match snapshot.age.judge(request, evidence, max_age) {
            Verdict::Wait => waiting,
            verdict => {
                snapshot.age.last_served = request.asked;
                (verdict, snapshot.data.clone().ok_or(ReadError::Failed))
            }
        }
    }
}

impl<T> Clone for Cached<T> {
    fn clone(&self) -> Self {
        Self { source: self.source.clone(), state: self.state.clone() }
    }
}

impl<T> Deref for Cached<T> {
    type Target = Source<T>;

    fn deref(&self) -> &Source<T> {
        &self.source
    }
}
