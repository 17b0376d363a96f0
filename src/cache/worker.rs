//! Running calls that block on worker threads, so that the thread which answers requests never waits.

use std::any::Any;
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use nix::time::ClockId;

/// Runs a call that may block on a worker thread. Nothing starts until the future is awaited.
pub async fn blocking<T: Send + 'static>(call: impl FnOnce() -> io::Result<T> + Send + 'static) -> io::Result<T> {
    let outcome = untyped(Box::new(|| call().map(|value| Box::new(value) as _))).await?;
    Ok(*outcome.downcast().expect("it is what `call` has returned"))
}

type Untyped = io::Result<Box<dyn Any + Send>>;

/// tokio's code for a task is compiled anew for each type of call, and there are dozens. Hiding the type keeps most of
/// a megabyte out of the program, and so out of its resident memory.
async fn untyped(call: Box<dyn FnOnce() -> Untyped + Send>) -> Untyped {
    tokio::task::spawn_blocking(call).await?
}

/// The CPU time of all workers so far. Call it on the request thread.
pub fn cpu_time() -> Duration {
    let read = |clock: ClockId| clock.now().map_or(Duration::ZERO, Duration::from);
    read(ClockId::CLOCK_PROCESS_CPUTIME_ID).saturating_sub(read(ClockId::CLOCK_THREAD_CPUTIME_ID))
}

/// For a mutex whose value is whole at every moment, so that another thread's panic cannot have spoilt it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
