//! What is done about one port between requests: restoring its policy, learning stations, and dealing with intruders.

use std::cmp::Reverse;
use std::io;
use std::time::{Duration, Instant};

use tracing::{info, warn};

use super::SecuredPort;
use super::edit::{save, set_up};
use super::events::{Event, announce};
use super::filter::Filter;
use crate::kernel::bridge::fdb::Kind;
use crate::mibs::Host;
use crate::state::ports::{Action, Mac, Mode, Policy};

/// The least time between two reports of an intrusion on one port, which 3Com's MIB sets.
const REPORT_INTERVAL: Duration = Duration::from_secs(5);
/// How long [`Action::ShutForAWhile`] lasts.
const SHUT_FOR: Duration = Duration::from_secs(20);

#[derive(Default)]
pub struct Warden {
    /// Set from a report until the next one may be made.
    quiet_until: Option<Instant>,
    /// An intrusion that waits for that.
    unreported: Option<Event>,
    reopen_at: Option<Instant>,
    /// Whether the last visit left the port shut.
    tripped: bool,
    /// Why the last visit failed, so that it is logged once.
    pub failure: Option<String>,
}

impl Warden {
    /// When the port needs a visit even if nothing happens.
    pub fn due(&self) -> Option<Instant> {
        self.quiet_until.into_iter().chain(self.reopen_at).min()
    }

    pub async fn visit(&mut self, host: &Host, port: &SecuredPort) -> io::Result<()> {
        let Some(mut saved) = port.saved.clone() else { return Ok(()) };
        let (mut policy, now) = (port.intended(), Instant::now());
        self.quiet_until.take_if(|until| *until <= now);
        if saved.mode != Mode::Open && port.policy.mode == Mode::Open && self.failure.is_none() {
            info!("locking {}, as its saved port security asks", port.link.label);
        }

        if self.tripped && port.link.is_admin_up() {
            announce(host, port, Event::Reset);
        }

        let mut strangers = port.addresses(|entry| entry.kind == Kind::Refused);
        strangers.retain(|station| saved.mode != Mode::Open && !policy.stations.contains(station));
        let learned = learn(port, &mut policy, &mut strangers);
        if let Some(&station) = strangers.first().filter(|_| policy.mode == Mode::Secure) {
            policy.tripped = policy.on_intrusion != Action::None;
            if policy.tripped {
                set_up(host, port, false).await?;
            }
            self.unreported = Some(Event::Intrusion { station, shut: policy.tripped });
        }
        self.report(host, port, now);
        self.reopen_when_due(host, port, &mut policy, now).await?;

        (self.tripped, saved.tripped) = (policy.tripped, policy.tripped);
        match saved.mode {
            Mode::LearnUntilFull => saved = policy.clone(),
            // What comes and goes all the time is not saved, or any station could make us write to the disk.
            Mode::LearnAlways => saved.stations.retain(|station| policy.stations.contains(station)),
            Mode::Open | Mode::Secure => {}
        }
        let is_ours = saved.mode != Mode::Open;
        // The filter does not wait for a disk that is full: the stations that it learned are listed by their entries.
        let stored = if Some(&saved) == port.saved.as_ref() { Ok(()) } else { save(host, port, Some(saved)).await };
        if is_ours {
            // A port that stays up for an intruder would announce every frame of it, with nothing left to report.
            let mutes =
                self.quiet_until.is_some() && policy.mode == Mode::Secure && policy.on_intrusion == Action::None;
            let filter = Filter::of(&policy, port);
            if mutes { filter.muted() } else { filter }.install(host, port).await?;
        }
        for (position, &station) in policy.stations.iter().enumerate().filter(|(_, it)| learned.contains(it)) {
            announce(host, port, Event::Learned { station, position });
        }
        stored
    }

    fn report(&mut self, host: &Host, port: &SecuredPort, now: Instant) {
        if let Some(event @ Event::Intrusion { station, shut }) =
            self.unreported.take_if(|_| self.quiet_until.is_none())
        {
            warn!("{} refused the intruder {station}{}", port.link.label, if shut { ", and was shut" } else { "" });
            announce(host, port, event);
            self.quiet_until = Some(now + REPORT_INTERVAL);
        }
    }

    async fn reopen_when_due(
        &mut self,
        host: &Host,
        port: &SecuredPort,
        policy: &mut Policy,
        now: Instant,
    ) -> io::Result<()> {
        let waits = policy.tripped && policy.on_intrusion == Action::ShutForAWhile;
        // A time that is left over from before the port last came up does not count.
        let running = self.reopen_at.filter(|_| port.policy.tripped);
        self.reopen_at = waits.then(|| running.unwrap_or(now + SHUT_FOR));
        if self.reopen_at.is_some_and(|moment| moment <= now) {
            set_up(host, port, true).await?;
            info!("brought {} up again after an intrusion", port.link.label);
            (self.reopen_at, policy.tripped) = (None, false);
        }
        Ok(())
    }
}

/// Moves as many of `strangers` to the list as the mode allows, and returns those.
fn learn(port: &SecuredPort, policy: &mut Policy, strangers: &mut Vec<Mac>) -> Vec<Mac> {
    let room = match policy.mode {
        Mode::LearnAlways => policy.limit,
        Mode::LearnUntilFull => policy.limit.saturating_sub(policy.stations.len()),
        Mode::Open | Mode::Secure => return Vec::new(),
    };
    let silence = |station: Mac| port.entries_of(station).iter().map(|entry| entry.age).min().unwrap_or(u32::MAX);
    // Those that came first have the first claim. One that another port knows, in another VLAN, has none.
    strangers.sort_by_cached_key(|station| Reverse(silence(*station)));
    let is_free = |station: Mac| {
        port.obstacle_to(station).is_none() && port.entries_of(station).iter().all(|entry| entry.port == port.number)
    };
    let learned = Vec::from_iter(strangers.iter().copied().filter(|station| is_free(*station)).take(room));
    strangers.retain(|station| !learned.contains(station));

    policy.stations.sort_by_cached_key(|station| silence(*station));
    policy.stations.truncate(policy.limit - learned.len());
    policy.stations.extend(&learned);
    policy.stations.sort();
    policy.stop_learning_if_full();
    learned
}
