//! Getting off the request path.

use std::io;

/// Runs a call that may block on a worker thread. Nothing starts until the future is awaited.
pub async fn blocking<T: Send + 'static>(call: impl FnOnce() -> io::Result<T> + Send + 'static) -> io::Result<T> {
    tokio::task::spawn_blocking(call).await?
}
