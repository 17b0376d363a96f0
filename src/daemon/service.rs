//! Being a service: signals, and what systemd wants to hear. Without systemd, the messages go nowhere.

use std::fmt::Display;
use std::io;
use std::time::Duration;

use sd_notify::NotifyState;
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::Mutex;
use tracing::{error, info};

use crate::config::Hosts;
use crate::logging;
use crate::text::printable;

/// The pause between attempts to resolve a name.
const RESOLVE_AGAIN: Duration = Duration::from_secs(30);

pub struct Service {
    terminate: Signal,
    interrupt: Signal,
    hangup: Signal,
}

impl Service {
    /// Takes over the signals, and feeds the watchdog for as long as the request thread runs.
    pub fn start() -> io::Result<Self> {
        if let Some(period) = sd_notify::watchdog_enabled() {
            tokio::task::spawn_local(async move {
                loop {
                    notify(NotifyState::Watchdog);
                    tokio::time::sleep(period / 3).await;
                }
            });
        }
        follow_debug_signals()?;
        let (terminate, interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
        Ok(Self { terminate, interrupt, hangup: signal(SignalKind::hangup())? })
    }

    pub fn ready() {
        notify(NotifyState::Ready);
    }

    /// Sets the line that `systemctl status` shows.
    pub fn status(line: &str) {
        notify(NotifyState::Status(&printable(line.as_bytes())));
    }

    /// Waits for new settings, which `load` reads at each SIGHUP. `None` means that it is time to stop.
    pub async fn next_settings<S: PartialEq, E: Display>(
        &mut self,
        current: &S,
        load: impl AsyncFn() -> Result<S, E>,
    ) -> Option<S> {
        let load_anew = async || {
            logging::reopen_files();
            load().await
        };
        let signal = loop {
            tokio::select! {
                _ = self.terminate.recv() => break "SIGTERM",
                _ = self.interrupt.recv() => break "SIGINT",
                _ = self.hangup.recv() => match load_anew().await {
                    Ok(settings) if settings == *current => info!("the settings are unchanged"),
                    Ok(settings) => {
                        info!("reloading the settings");
                        return Some(settings);
                    }
                    Err(cause) => error!("{cause}; keeping the old settings"),
                },
            }
        };
        info!("stopping on {signal}");
        notify(NotifyState::Stopping);
        None
    }

    /// Like [`Self::next_settings`], for settings that name `hosts`. New ones also come when a name resolves at last,
    /// as when the name server starts after us.
    pub async fn next_settings_or_hosts<S: PartialEq, E: Display>(
        &mut self,
        (current, hosts): (&S, &Hosts),
        load: impl AsyncFn() -> Result<S, E>,
        with_hosts: impl Fn(Hosts) -> S,
    ) -> Option<S> {
        // A name that resolves must not cancel a reload that has begun, or that SIGHUP would be lost.
        let reloading = Mutex::new(());
        let reload = async || {
            let _guard = reloading.lock().await;
            load().await
        };
        let resolved = async {
            loop {
                tokio::time::sleep(RESOLVE_AGAIN).await;
                let completed = hosts.completed().await;
                if completed != *hosts {
                    let _guard = reloading.lock().await;
                    return with_hosts(completed);
                }
            }
        };
        tokio::select! {
            next = self.next_settings(current, reload) => next,
            next = resolved, if !hosts.are_complete() => Some(next),
        }
    }
}

fn notify(state: NotifyState) {
    _ = sd_notify::notify(&[state]);
}

/// As in mibiisa, SIGUSR2 raises the debug level and SIGUSR1 resets it.
fn follow_debug_signals() -> io::Result<()> {
    let (mut reset, mut raise) = (signal(SignalKind::user_defined1())?, signal(SignalKind::user_defined2())?);
    tokio::task::spawn_local(async move {
        loop {
            logging::set_debug_level(tokio::select! {
                _ = reset.recv() => 0,
                _ = raise.recv() => logging::debug_level() + 1,
            });
            info!("the debug level is {}", logging::debug_level());
        }
    });
    Ok(())
}
