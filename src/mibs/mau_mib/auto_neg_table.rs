//! ifMauAutoNegTable (RFC 4836): what each side offers, and how negotiation stands.

use super::capabilities::{self, as_bits, as_integer};
use super::{ONLY_INDEX, writes};
use crate::kernel::ethtool::{Duplex, LinkModes, ModeSet};
use crate::mibs::Host;
use crate::mibs::if_mib::{self, Row};
use crate::smi::{Enable, ErrorStatus, Octets, Part, enumeration, mib2};
use crate::source::Source;
use crate::tree::{Change, Edit, Editor, Plan, Refusal, Table, WriteGroup};

const ADMIN_STATUS: u32 = 1;
const ADVERTISED: u32 = 6;
const RESTART: u32 = 8;
const ADVERTISED_BITS: u32 = 10;

enumeration! {
    enum Signaling {
        Detected = 1 "detected",
        NotDetected = 2 "notdetected",
    }
}

enumeration! {
    enum Progress {
        Other = 1 "other",
        Configuring = 2 "configuring",
        Complete = 3 "complete",
        Disabled = 4 "disabled",
    }
}

enumeration! {
    enum Restart {
        Restart = 1 "restart",
        NoRestart = 2 "norestart",
    }
}

pub struct AutoNeg {
    link: Row,
    modes: LinkModes,
}

pub fn table(host: &Host, links: &Source<Vec<Row>>) -> Table<AutoNeg> {
    let rows = if_mib::modes(host).map_with(links, |all, links| {
        let auto_neg = |link: &Row| Some(AutoNeg { modes: *all.get(link.index)?, link: link.clone() });
        Vec::from_iter(links.iter().filter_map(auto_neg).filter(|row| can_negotiate(&row.modes)))
    });
    let host = host.clone();
    let editor = Editor::new(WriteGroup::LinkModes, move |edit| plan(&host, edit));
    Table::new("ifMauAutoNegTable", mib2![26, 5, 1], &rows, |row| (row.link.index, ONLY_INDEX))
        .index([Part::link("ifMauIfIndex"), Part::number("ifMauIndex")])
        .column(ADMIN_STATUS, "ifMauAutoNegAdminStatus", AutoNeg::admin_status)
        .editable::<Enable>(&editor)
        .column(2, "ifMauAutoNegRemoteSignaling", AutoNeg::remote_signaling)
        .note("Absent at half duplex, if the driver does not tell of its partner.")
        .column(4, "ifMauAutoNegConfig", AutoNeg::progress)
        .column(5, "ifMauAutoNegCapability", |row| as_integer(row.modes.supported))
        .column(ADVERTISED, "ifMauAutoNegCapAdvertised", |row| as_integer(row.modes.advertised))
        .editable::<i32>(&editor)
        .column(7, "ifMauAutoNegCapReceived", |row| row.received().map(as_integer))
        .column(RESTART, "ifMauAutoNegRestart", |_| Restart::NoRestart)
        .editable::<Restart>(&editor)
        .column(9, "ifMauAutoNegCapabilityBits", |row| as_bits(row.modes.supported))
        .column(ADVERTISED_BITS, "ifMauAutoNegCapAdvertisedBits", |row| as_bits(row.modes.advertised))
        .editable::<Octets>(&editor)
        .column(11, "ifMauAutoNegCapReceivedBits", |row| row.received().map(as_bits))
        .note("Absent after negotiation, if the driver does not tell of its partner.")
}

pub fn can_negotiate(modes: &LinkModes) -> bool {
    modes.autoneg || modes.supported.intersects(ModeSet::AUTONEG)
}

impl AutoNeg {
    fn admin_status(&self) -> Enable {
        self.modes.autoneg.into()
    }

    fn progress(&self) -> Progress {
        match (self.modes.autoneg, self.link.is_admin_up(), self.link.has_carrier()) {
            (false, ..) => Progress::Disabled,
            (true, false, _) => Progress::Other,
            (true, true, false) => Progress::Configuring,
            (true, true, true) => Progress::Complete,
        }
    }

    /// What the link partner advertises. `None` if negotiation is complete and the driver does not report it.
    fn received(&self) -> Option<ModeSet> {
        Some(self.modes.partner).filter(|partner| !partner.is_empty() || self.progress() != Progress::Complete)
    }

    fn remote_signaling(&self) -> Option<Signaling> {
        match self.received() {
            Some(partner) if partner.is_empty() => Some(Signaling::NotDetected),
            Some(_) => Some(Signaling::Detected),
            // A partner that does not negotiate is found by parallel detection, which gives half duplex (IEEE 802.3,
            // 28.2.3.1). So full duplex shows that it did negotiate.
            None => (self.modes.duplex == Some(Duplex::Full)).then_some(Signaling::Detected),
        }
    }
}

fn plan(host: &Host, edit: &Edit<AutoNeg>) -> Result<Plan, Refusal> {
    let AutoNeg { link, modes } = edit.row.ok_or(ErrorStatus::NoCreation)?;
    host.guard(link)?;
    let autoneg = edit.value(ADMIN_STATUS).map_or(modes.autoneg, |status: Enable| status == Enable::Enabled);
    let advertised = advertisement(edit, modes, autoneg)?.filter(|&advertised| advertised != modes.advertised);
    let change = match (modes.autoneg, autoneg) {
        (true, false) => writes::stop_negotiating(host, link, *modes),
        (false, true) => writes::negotiate(host, link, *modes, advertised),
        (true, true) if advertised.is_some() => writes::negotiate(host, link, *modes, advertised),
        (true, true) if edit.value(RESTART) == Some(Restart::Restart) => restart(host, link)?,
        _ => return Ok(Plan::new()),
    };
    Ok(vec![change])
}

/// The link modes that the SET asks to advertise. `None` if it asks for no change.
fn advertisement(edit: &Edit<AutoNeg>, modes: &LinkModes, autoneg: bool) -> Result<Option<ModeSet>, Refusal> {
    let refuse = |column, reason| Err(Refusal::because(ErrorStatus::InconsistentValue, reason).in_column(column));
    let (column, wanted) = match (edit.value::<Octets>(ADVERTISED_BITS), edit.value::<i32>(ADVERTISED)) {
        (None, None) => return Ok(None),
        (Some(bits), None) => (ADVERTISED_BITS, capabilities::BITS.advertise(bits.bits(), modes)),
        (None, Some(sum)) => (ADVERTISED, capabilities::POWERS.advertise((0..32).filter(|n| sum >> n & 1 != 0), modes)),
        (Some(_), Some(_)) => return refuse(ADVERTISED, "set the capabilities as BITS or as an integer, not both"),
    };
    match wanted {
        None => refuse(column, "the link lacks one of these capabilities; see ifMauAutoNegCapabilityBits"),
        Some(wanted) if wanted == modes.advertised => Ok(None),
        Some(wanted) if wanted.speeds().is_empty() => refuse(column, "at least one speed must be advertised"),
        Some(_) if !autoneg => refuse(column, "a forced link advertises nothing; enable ifMauAutoNegAdminStatus too"),
        wanted => Ok(wanted),
    }
}

fn restart(host: &Host, link: &Row) -> Result<Change, Refusal> {
    if !link.is_admin_up() {
        return Err(Refusal::because(ErrorStatus::InconsistentValue, "the link is shut down").in_column(RESTART));
    }
    Ok(Change::irreversible(if_mib::change_driver(host, link, |ethtool, link| ethtool.restart_negotiation(link))))
}
