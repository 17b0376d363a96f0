//! dot3ControlTable and dot3PauseTable (RFC 3635): flow control, on the links whose driver has it.

use super::counts::{self, count};
use crate::cache::{Cached, Survey};
use crate::kernel::ethtool::Statistic::{PauseIn, PauseOut, UnknownOpcodes};
use crate::kernel::ethtool::{Duplex, LinkModes, ModeSet, Pause};
use crate::mibs::Host;
use crate::mibs::if_mib::{self, Row};
use crate::smi::{Counter32, Counter64, ErrorStatus, Octets, Part, enumeration, mib2};
use crate::source::{Request, Source};
use crate::tree::{Change, Plan, Refusal, Table, WriteGroup};

/// The one bit of dot3ControlFunctionsSupported.
const PAUSE_FUNCTION: u8 = 0;

enumeration! {
    enum Mode {
        Disabled = 1 "disabled",
        Transmit = 2 "enabledXmit",
        Receive = 3 "enabledRcv",
        Both = 4 "enabledXmitAndRcv",
    }
}

type Pauses = Cached<Survey<Pause>>;

pub fn pauses(host: &Host) -> Pauses {
    host.caches.survey("ETHTOOL_GPAUSEPARAM", &if_mib::adapters(host), |ethtool, link, _| ethtool.pause(link))
}

pub fn control(host: &Host, pauses: &Pauses) -> Table<Row> {
    let opcodes = counts::of_drivers(host, &[UnknownOpcodes]);
    Table::new("dot3ControlTable", mib2![10, 7, 9], &links(pauses), |link| link.index)
        .index([Part::link("dot3StatsIndex")])
        .column(1, "dot3ControlFunctionsSupported", |_| Octets::from_bits(1, [PAUSE_FUNCTION]))
        .column_with(2, "dot3ControlInUnknownOpcodes", &opcodes, count(UnknownOpcodes, Counter32))
        .column_with(3, "dot3HCControlInUnknownOpcodes", &opcodes, count(UnknownOpcodes, Counter64))
}

pub fn pause(host: &Host, pauses: &Pauses) -> Table<Row> {
    let (frames, settings) = (counts::of_drivers(host, &[PauseIn, PauseOut]), pauses.clone());
    let with_modes = pauses.map_with(&if_mib::modes(host), |pauses, modes| (pauses.clone(), modes.clone()));
    Table::new("dot3PauseTable", mib2![10, 7, 10], &links(pauses), |link| link.index)
        .index([Part::link("dot3StatsIndex")])
        .column_with(1, "dot3PauseAdminMode", pauses, |link, all| all.get(link.index).copied().map(Mode::of))
        .note("What `ethtool -a` shows.")
        .writable(
            WriteGroup::LinkModes,
            host.bind(move |host, link, mode, request| plan(host, &settings, link, mode, request)),
        )
        .column_with(2, "dot3PauseOperMode", &with_modes, |link, (pauses, modes)| {
            Some(Mode::in_use(link, *pauses.get(link.index)?, &modes.of(link.index)))
        })
        .column_with(3, "dot3InPauseFrames", &frames, count(PauseIn, Counter32))
        .column_with(4, "dot3OutPauseFrames", &frames, count(PauseOut, Counter32))
        .column_with(5, "dot3HCInPauseFrames", &frames, count(PauseIn, Counter64))
        .column_with(6, "dot3HCOutPauseFrames", &frames, count(PauseOut, Counter64))
}

fn links(pauses: &Pauses) -> Source<Vec<Row>> {
    pauses.map(|pauses| pauses.answers().iter().map(|(link, _)| link.clone()).collect())
}

impl Mode {
    fn of(pause: Pause) -> Self {
        match (pause.transmit, pause.receive) {
            (false, false) => Self::Disabled,
            (true, false) => Self::Transmit,
            (false, true) => Self::Receive,
            (true, true) => Self::Both,
        }
    }

    fn in_use(link: &Row, pause: Pause, modes: &LinkModes) -> Self {
        let can_pause = link.has_carrier() && modes.duplex != Some(Duplex::Half);
        if can_pause { Self::of(pause.negotiated(modes)) } else { Self::Disabled }
    }
}

fn plan(host: &Host, pauses: &Pauses, link: &Row, mode: Mode, request: &Request) -> Result<Plan, Refusal> {
    host.guard(link)?;
    let present = *pauses.read(request)?.get(link.index).ok_or(ErrorStatus::NoCreation)?;
    let speeds = if_mib::modes(host).read(request)?.of(link.index).supported.speeds();
    let (transmit, receive) = (matches!(mode, Mode::Transmit | Mode::Both), matches!(mode, Mode::Receive | Mode::Both));
    if transmit != receive && !speeds.is_empty() && (speeds - ModeSet::BELOW_GIGABIT).is_empty() {
        return Err(Refusal::because(ErrorStatus::InconsistentValue, "one-way PAUSE needs a link above 100 Mb/s"));
    }
    let set = |pause| {
        let (written, pauses) =
            (if_mib::change_driver(host, link, move |ethtool, link| ethtool.set_pause(link, pause)), pauses.clone());
        async move {
            let outcome = written.await;
            pauses.invalidate();
            outcome
        }
    };
    let change = || Change::new(set(Pause { transmit, receive, ..present }), set(present)).disruptive();
    Ok(Plan::from_iter((mode != Mode::of(present)).then(change)))
}
