//! When a cache loads, and what it serves meanwhile.

use std::io;
use std::rc::Rc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use super::{Cached, Caches};
use crate::source::{Pending, ReadError, Request, Wakeup};
use crate::tests::run_local;

/// A source that gives the number of its loads, and fails the `failing`th.
fn counting(max_age: Duration, failing: u32) -> (Cached<u32>, Wakeup) {
    let (caches, loads) = (Caches::new(max_age), AtomicU32::new(1));
    let load = move || Some(loads.fetch_add(1, Ordering::Relaxed)).filter(|&load| load != failing);
    (caches.polled("test", move || load().ok_or(io::ErrorKind::Other.into())), caches.wakeup)
}

#[test]
fn a_snapshot_serves_until_a_write() {
    run_local(async {
        let (cached, wakeup) = counting(Duration::MAX, 0);
        assert_eq!(wakeup.fetch(&cached).await.as_deref(), Some(&1));
        assert_eq!(cached.read(&Request::now()).as_deref(), Ok(&1));
        cached.write(|| Ok(())).await.unwrap();
        assert_eq!(wakeup.fetch(&cached).await.as_deref(), Some(&2));
    });
}

#[test]
fn a_load_that_began_before_a_write_is_void() {
    run_local(async {
        let (cached, wakeup) = counting(Duration::MAX, 0);
        assert_eq!(cached.read(&Request::now()), Err(ReadError::Pending));
        cached.invalidate();
        assert_eq!(wakeup.fetch(&cached).await.as_deref(), Some(&2));
    });
}

#[test]
fn a_stalled_load_holds_up_only_writes() {
    run_local(async {
        let (caches, gate) = (Caches::new(Duration::ZERO), Rc::new(tokio::sync::Notify::new()));
        let opened = gate.clone();
        let load = move || {
            let opened = opened.clone();
            async move {
                opened.notified().await;
                Ok(7)
            }
        };
        let (cached, exact) = (caches.task("test", load).unless_stalled(), Request { exact: true, ..Request::now() });
        assert_eq!(caches.wakeup.fetch(&cached).await.as_deref(), Some(&0));
        assert_eq!(cached.read(&exact), Err(ReadError::Pending));
        gate.notify_one();
        assert_eq!(*caches.wakeup.until(|| cached.read(&exact).map_err(|_| Pending)).await, 7);
        assert_eq!(caches.wakeup.fetch(&cached).await.as_deref(), Some(&7));
        cached.invalidate();
        assert_eq!(caches.wakeup.fetch(&cached).await.as_deref(), Some(&0));
    });
}

#[test]
fn a_failed_source_is_absent_and_recovers() {
    run_local(async {
        let (cached, wakeup) = counting(Duration::from_secs(60), 1);
        assert_eq!(wakeup.fetch(&cached).await, None);
        assert_eq!(cached.read(&Request::now()), Err(ReadError::Failed));
        let later = Request { asked: Instant::now() + Duration::from_secs(61), ..Request::now() };
        assert_eq!(cached.read(&later), Err(ReadError::Pending));
        wakeup.subscribe().changed().await.unwrap();
        assert_eq!(cached.read(&Request::now()).as_deref(), Ok(&2));
    });
}
