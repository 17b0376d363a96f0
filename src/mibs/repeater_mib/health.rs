//! A repeater's health, its reset and self-test, and the notifications of all three (RFC 2108).

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::cache::{Bridge, Interface, Links, Notes, Transition};
use crate::kernel::bridge::settings;
use crate::kernel::link::Kind;
use crate::mibs::{Host, bridge_mib};
use crate::smi::{Text, enumeration, mib2};
use crate::source::Request;
use crate::tree::{Change, Notification, Plan, Refusal};

/// A notification that follows another of its kind sooner than this is dropped.
const MIN_INTERVAL: Duration = Duration::from_secs(5);

pub const NEVER_PARTITIONED: &str = "Always 0: a bridge does not partition its ports.";

enumeration! {
    /// A bridge has no hardware to fail.
    pub enum Status {
        Other = 1 "other",
        Ok = 2 "ok",
    }
}

enumeration! {
    pub enum Reset {
        No = 1 "noReset",
        Now = 2 "reset",
    }
}

enumeration! {
    pub enum SelfTest {
        No = 1 "noSelfTest",
        Now = 2 "selfTest",
    }
}

#[derive(Clone, Copy)]
enum Event {
    Health,
    Reset,
}

/// When each [`Event`] was last notified for a bridge.
pub type LastNotified = [Option<Instant>; 2];

impl Status {
    pub fn of(bridge: &Interface) -> Self {
        if bridge.is_admin_up() { Self::Ok } else { Self::Other }
    }
}

pub fn text(bridge: &Interface) -> Text {
    Text::new(&format!("{} is {}", bridge.label, if bridge.is_admin_up() { "up" } else { "administratively down" }))
}

pub fn plan_reset(host: &Host, bridge: &Arc<Bridge>, reset: Reset, _: &Request) -> Result<Plan, Refusal> {
    host.guard(&bridge.link)?;
    if reset == Reset::No {
        return Ok(Plan::new());
    }
    let (index, notified) = (bridge.index, notify_later(host, Event::Reset, bridge));
    let forgotten = bridge_mib::stations(host).write(move || settings::forget_learned_addresses(index));
    Ok(vec![Change::irreversible(async {
        forgotten.await?;
        notified.await
    })])
}

pub fn plan_self_test(host: &Host, bridge: &Arc<Bridge>, test: SelfTest, _: &Request) -> Result<Plan, Refusal> {
    let run = || Change::new(notify_later(host, Event::Health, bridge), async { Ok(()) }).disruptive();
    Ok(Plan::from_iter((test == SelfTest::Now).then(run)))
}

pub fn start(host: &Host) {
    let observer = host.clone();
    host.monitor.observe(move |&Transition { old, new, links }| {
        if let (Some(old), Some(new)) = (old, new.filter(|link| is_repeater(link)))
            && Status::of(old) != Status::of(new)
        {
            notify(&observer, Event::Health, new, links);
        }
    });
}

fn is_repeater(link: &Interface) -> bool {
    link.shown && link.kind == Kind::Bridge
}

fn notify_later(host: &Host, event: Event, bridge: &Bridge) -> impl Future<Output = io::Result<()>> + use<> {
    let (host, link) = (host.clone(), bridge.link.clone());
    async move {
        notify(&host, event, &link, &host.monitor.known());
        Ok(())
    }
}

/// Each event has one notification for a system with a single repeater, and another for a system with several.
fn notify(host: &Host, event: Event, bridge: &Arc<Interface>, links: &Links) {
    let last_notified = host.keep(|_| Notes::<LastNotified>::default());
    if last_notified.of(bridge)[event as usize].is_some_and(|moment| moment.elapsed() < MIN_INTERVAL) {
        return;
    }
    last_notified.update(bridge, |moments| moments[event as usize] = Some(Instant::now()));

    let (subject, of_single, of_several) = match event {
        Event::Health => ("repeater health", 1, 4), // rptrHealth, rptrInfoHealth
        Event::Reset => ("repeater reset", 3, 5),   // rptrResetEvent, rptrInfoResetEvent
    };
    let (bridge, single) = (bridge.clone(), links.all().filter(|link| is_repeater(link)).count() == 1);
    host.outbox.post((subject, bridge.index), move |uptime| {
        if single {
            Notification::new(mib2![22, 0, of_single], uptime)
                .with(mib2![22, 1, 1, 2, 0], Status::of(&bridge))
                .with(mib2![22, 1, 1, 3, 0], text(&bridge))
        } else {
            Notification::new(mib2![22, 0, of_several], uptime)
                .with(mib2![22, 1, 4, 1, 1, 3, bridge.index], Status::of(&bridge))
        }
    });
}
