//! People's own scripts: snmpd.conf's `extend`, `exec`, `pass` and `pass_persist`, as backends of the dispatcher.
//!
//! The agent runs no script itself. A second process, the [`runner`], does. It reads the configuration files for
//! itself, at the start and at each reload, and the agent only names a script by its number. So a fault in the
//! process that faces the network cannot make the runner, which may use `sudo`, run a command of someone else's choice.
//!
//! ```text
//! extend_mib ─► extend ─┐                        ┌─ runner::process ──── a script that runs once
//!                       ├─► client ═ message ═► runner
//!                 pass ─┘                        └─ runner::persistent ─ a script that keeps running
//! ```

mod answers;
mod client;
mod extend;
mod extend_mib;
mod launch;
mod message;
mod pass;
pub mod runner;

use std::io;
use std::rc::Rc;

use client::Client;
use extend::CachedCommand;
pub use launch::Launcher;
use launch::RunnerProcess;
use pass::PassBackend;

use crate::config::snmpd::scripts::{Role, Script};
use crate::dispatch::Registration;
use crate::source::Wakeup;

/// Owns the runner, which outlasts a reload.
pub struct Scripts {
    launcher: Launcher,
    /// The runner, between [`Self::start`] and the first [`Self::configure`].
    started: Option<RunnerProcess>,
    client: Option<Client>,
}

impl Scripts {
    /// Starts the runner, if there is any script. Call it before the agent gives up its privileges: scripts inherit
    /// every restriction of the process that starts the runner. It needs no runtime.
    pub fn start(launcher: Launcher, scripts: &[Script]) -> io::Result<Self> {
        let started = (!scripts.is_empty()).then(|| launcher.launch()).transpose()?;
        Ok(Self { launcher, started, client: None })
    }

    /// Has the runner read the files again.
    pub fn reload(&self) {
        self.client.iter().for_each(Client::reload);
    }

    /// The backends for `scripts`.
    pub fn configure(&mut self, scripts: &[Script], may_write: bool, wakeup: &Wakeup) -> Vec<Registration> {
        let (mut commands, mut registrations) = (Vec::new(), Vec::new());
        // The runner ends when its last client is dropped.
        let running = self.client.take();
        for script in scripts {
            let connect = || running.clone().unwrap_or_else(|| Client::new(self.launcher.clone(), self.started.take()));
            let handle = self.client.get_or_insert_with(connect).handle(script, wakeup);
            match &script.role {
                Role::Extend(extend) => commands.push(CachedCommand::new(extend.clone(), handle)),
                Role::Pass(pass) => {
                    let backend = PassBackend::new(pass, handle, may_write);
                    let (subtree, priority) = (pass.subtree.clone(), pass.priority);
                    registrations.push(Registration { subtree, priority, backend: Rc::new(backend) });
                }
            }
        }
        extend_mib::registrations(&commands).into_iter().chain(registrations).collect()
    }
}
