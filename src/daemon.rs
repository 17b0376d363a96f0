//! Wiring, signals and readiness.

use std::io;
use std::rc::Rc;

use sd_notify::NotifyState;
use tokio::signal::unix::{SignalKind, signal};
use tracing::info;

use crate::agentx::{self, Status};
use crate::config::Config;
use crate::mibs::{self, Host};
use crate::state::Store;
use crate::tree::Agent;

/// Runs `main` on one thread, where every request is answered. Only calls that block go to workers.
pub fn block_on<T>(main: impl Future<Output = T>) -> io::Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = tokio::task::LocalSet::new().block_on(&runtime, main);
    // A worker that is stuck in a driver must not hold up the exit.
    runtime.shutdown_background();
    Ok(outcome)
}

/// Serves as an AgentX subagent until SIGTERM or SIGINT.
pub async fn subagent(config: Config) -> io::Result<()> {
    let stop = stop_signal()?;
    let options =
        agentx::Options { address: config.agentx.clone(), priority: config.priority.get(), spin: config.spin.0 };
    let host = Host::new(Store::open(&config.state_dir), config)?;
    let agent = Rc::new(host.agent(mibs::modules(&host)));
    let _tasks = mibs::start(&host, &agent);

    // Ready with or without a master, which may well start after us.
    _ = sd_notify::notify(&[NotifyState::Ready]);
    let report = |status: &Status| {
        let line = match status {
            Status::Waiting(reason) => reason.clone(),
            Status::Attached { refused: 0 } => format!("Attached to {}", options.address),
            Status::Attached { refused } => format!("Attached to {}, {refused} registrations refused", options.address),
        };
        _ = sd_notify::notify(&[NotifyState::Status(&line)]);
    };
    agentx::serve(agent, &options, report, stop).await;
    Ok(())
}

fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => info!("stopping on SIGTERM"),
            _ = interrupt.recv() => info!("stopping on SIGINT"),
        }
        _ = sd_notify::notify(&[NotifyState::Stopping]);
    })
}

/// An agent for one-off queries. It changes nothing, on disk or in the kernel.
pub fn onlooker(config: Config) -> io::Result<Agent> {
    let host = Host::new(Store::peek(&config.state_dir), config)?;
    Ok(host.agent(mibs::modules(&host)))
}
