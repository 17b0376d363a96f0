//! Making many calls of which any may never return, such as statfs on each mount.
//!
//! The calls run on threads of their own. One that does not return in time is left behind on its thread, and is not
//! made again until it has returned. So a dead file server costs one wait, and one thread for each of its mounts.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use super::worker::lock;

/// How often the progress of the calls is looked at.
const TICK: Duration = Duration::from_millis(20);
/// If fewer calls than this begin within a tick, the threads are waiting, and their number is doubled.
const BRISK: usize = 50;
const MAX_THREADS: usize = 256;
/// The ticks that the last call gets. With those before it, that stays within a manager's usual timeout of a second.
/// They are counted, not timed, so that nothing is given up on because kmibd itself was not running.
const PATIENCE: u32 = 20;
/// While a call has been running for less than this, its file system passes for slow, not dead.
const SLOW: Duration = Duration::from_secs(10);
/// So many calls are worth a second thread from the start.
const MANY: usize = 1000;

/// Cloning gives another handle, which knows the same calls to be overdue.
#[derive(Clone)]
pub struct Prober<K, T> {
    call: fn(&K) -> T,
    overdue: Arc<Mutex<HashMap<K, Overdue<K, T>>>>,
}

struct Overdue<K, T> {
    round: Arc<Round<K, T>>,
    position: usize,
    /// What the call before this one returned, late.
    earlier: Option<T>,
}

/// The calls of one [`Prober::ask`], which the threads take in turn.
struct Round<K, T> {
    began: Instant,
    keys: Vec<K>,
    answers: Vec<Mutex<Option<T>>>,
    next: AtomicUsize,
    returned: AtomicUsize,
}

impl<K: Clone + Eq + Hash + Send + Sync + 'static, T: Clone + Send + 'static> Prober<K, T> {
    pub fn new(call: fn(&K) -> T) -> Self {
        Self { call, overdue: Arc::default() }
    }

    /// The answer for each key, or `None` if there is none in time. What always answers late gives the answer to the
    /// call before. This blocks, so call it on a worker.
    pub fn ask(&self, keys: &[K]) -> Vec<Option<T>> {
        let mut overdue = lock(&self.overdue);
        let returned = overdue.extract_if(|_, call| lock(&call.round.answers[call.position]).is_some());
        let mut late = HashMap::<_, _>::from_iter(returned.map(|(key, call)| (key, call.round.take(call.position))));

        let is_due = Vec::from_iter(keys.iter().map(|key| !overdue.contains_key(key)));
        let round = Round::new(keys.iter().zip(&is_due).filter(|(_, due)| **due).map(|(key, _)| key.clone()).collect());
        let (begun, mut positions) = (round.run(self.call), 0..);
        let answer = |(key, is_due): (&K, bool)| {
            if let Some(position) = is_due.then(|| positions.next()).flatten().filter(|&position| position < begun) {
                if let answer @ Some(_) = round.take(position) {
                    return answer;
                }
                overdue.insert(
                    key.clone(),
                    Overdue { round: round.clone(), position, earlier: late.remove(key).flatten() },
                );
            }
            overdue.get(key).filter(|call| call.round.began.elapsed() < SLOW)?.earlier.clone()
        };
        keys.iter().zip(is_due).map(answer).collect()
    }
}

impl<K: Send + Sync + 'static, T: Send + 'static> Round<K, T> {
    fn new(keys: Vec<K>) -> Arc<Self> {
        let answers = keys.iter().map(|_| Mutex::new(None)).collect();
        Arc::new(Self { began: Instant::now(), keys, answers, next: 0.into(), returned: 0.into() })
    }

    /// Waits until all calls have returned or patience has run out. Returns how many were begun.
    fn run(self: &Arc<Self>, call: fn(&K) -> T) -> usize {
        let (total, (all_returned, wakeup)) = (self.keys.len(), mpsc::channel());
        let (mut threads, mut wanted, mut begun, mut idle_ticks) = (0, 1 + usize::from(total >= MANY), 0, 0);
        while self.returned.load(SeqCst) < total && idle_ticks < PATIENCE {
            for _ in 0..(wanted - threads).min(total - begun) {
                let (round, all_returned) = (self.clone(), all_returned.clone());
                let spawned =
                    thread::Builder::new().name("probe".into()).spawn(move || round.work(call, &all_returned));
                threads += usize::from(spawned.is_ok());
            }
            _ = wakeup.recv_timeout(TICK);
            let progress = self.next.load(SeqCst).min(total) - begun;
            begun += progress;
            idle_ticks = if progress == 0 { idle_ticks + 1 } else { 0 };
            if progress < BRISK {
                wanted = (wanted * 2).min(MAX_THREADS);
            }
        }
        self.next.swap(total, SeqCst).min(total)
    }

    fn work(&self, call: fn(&K) -> T, all_returned: &mpsc::Sender<()>) {
        while let position = self.next.fetch_add(1, SeqCst)
            && let Some(key) = self.keys.get(position)
        {
            let answer = call(key);
            *lock(&self.answers[position]) = Some(answer);
            if self.returned.fetch_add(1, SeqCst) + 1 == self.keys.len() {
                _ = all_returned.send(());
            }
        }
    }

    fn take(&self, position: usize) -> Option<T> {
        lock(&self.answers[position]).take()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::RwLock;

    use super::*;

    #[test]
    fn calls_that_hang_cost_only_their_own_answers_and_are_made_once() {
        static SERVER: RwLock<()> = RwLock::new(());
        static WAITING: AtomicUsize = AtomicUsize::new(0);
        let prober = Prober::new(|&key: &u32| {
            if key % 2 == 1 {
                WAITING.fetch_add(1, SeqCst);
                drop(SERVER.read());
                WAITING.fetch_sub(1, SeqCst);
            }
            key
        });
        let (keys, down) = (Vec::from_iter(0..100), SERVER.write());
        let healthy = Vec::from_iter(keys.iter().map(|&key| (key % 2 == 0).then_some(key)));
        for _ in 0..3 {
            assert_eq!((prober.ask(&keys), WAITING.load(SeqCst)), (healthy.clone(), 50));
        }
        drop(down);
        while prober.ask(&keys).contains(&None) {
            thread::yield_now();
        }
        assert_eq!(Vec::from_iter(prober.ask(&keys).into_iter().flatten()), keys);
    }

    #[test]
    fn what_always_answers_late_gives_its_previous_answer() {
        static SERVER: Mutex<u32> = Mutex::new(0);
        let prober = Prober::new(|(): &()| *lock(&SERVER));
        let answers = [1, 2, 3].map(|value| {
            let mut busy = lock(&SERVER);
            let answer = prober.ask(&[()])[0];
            *busy = value;
            drop(busy);
            while lock(&prober.overdue)[&()].round.returned.load(SeqCst) == 0 {
                thread::yield_now();
            }
            answer
        });
        assert_eq!(answers, [None, Some(1), Some(2)]);
    }
}
