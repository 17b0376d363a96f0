//! Forcing a MAU type, switching autonegotiation, and shutting a MAU down.

use std::io;
use std::time::Duration;

use super::mau_type::modes_at;
use super::{Mau, MauType, Status, maus};
use crate::kernel::ethtool::{LinkModes, ModeSet};
use crate::kernel::link::Kind;
use crate::mibs::Host;
use crate::mibs::if_mib::{self, AdminStatus, Row, admin_status};
use crate::smi::ErrorStatus::InconsistentValue;
use crate::source::Request;
use crate::tree::{Change, Plan, Refusal};

/// How long a reset keeps a MAU off (RFC 4836, ifMauStatus).
const RESET_TIME: Duration = Duration::from_millis(500);

pub fn plan_status(host: &Host, link: &Row, status: Status, request: &Request) -> Result<Plan, Refusal> {
    let admin = if status == Status::Operational { AdminStatus::Up } else { AdminStatus::Down };
    let mut plan = admin_status::plan(host, link, admin, request)?;
    if status == Status::Reset {
        if !link.is_admin_up() {
            return Err(Refusal::because(InconsistentValue, "the MAU is shut down; set it to operational(3)"));
        }
        let up = || admin_status::set_up(host, link.index, true);
        let (up, stay_up) = (up(), up());
        let after_a_pause = async {
            tokio::time::sleep(RESET_TIME).await;
            up.await
        };
        plan.push(Change::new(after_a_pause, stay_up).disruptive());
    }
    Ok(plan)
}

/// Sets ifMauDefaultType. A link that does not negotiate is forced to it at once. For one that does, the kernel has no
/// such setting, so we remember the type until autonegotiation is switched off.
pub fn plan_default_type(host: &Host, link: &Row, wanted: MauType, request: &Request) -> Result<Plan, Refusal> {
    host.guard(link)?;
    let maus = maus(host).read(request)?;
    let mau = maus.of(link);
    if !can_be(link, mau, wanted) {
        return Err(Refusal::because(InconsistentValue, "the link cannot be of this type; see ifMauTypeListBits"));
    }
    let types = super::default_types(host);
    let mut plan = vec![Change::new(types.write(link, Some(wanted)), types.write(link, types.of(link)))];
    if !mau.modes.autoneg {
        // Another varbind of this SET may have switched autonegotiation on by then.
        let force = move |modes: LinkModes| wanted.forced(modes).filter(|_| !modes.autoneg).unwrap_or(modes);
        plan.push(change(host, link, mau.modes, set(host, link, force)));
    }
    Ok(plan)
}

/// Speed and duplex can be set. The medium cannot, so it must be the right one already.
fn can_be(link: &Row, mau: Mau, wanted: MauType) -> bool {
    let Some(modes) = wanted.forced(mau.modes) else { return false };
    // A tap lists no modes, and takes any.
    let takes_any = link.kind == Kind::Tun && modes.supported.speeds().is_empty();
    let supported = takes_any || modes == mau.modes || modes.supported.intersects(modes_at(modes.speed, modes.duplex));
    supported && MauType::of(Mau { modes, ..mau }) == wanted
}

/// Switches autonegotiation off, and forces ifMauDefaultType or else the present speed and duplex. The type is looked
/// up at commit time, because the same SET may also write it.
pub fn stop_negotiating(host: &Host, link: &Row, present: LinkModes) -> Change {
    let (owner, row) = (host.clone(), link.clone());
    change(host, link, present, async move {
        let unchanged = Some(LinkModes { autoneg: false, ..present }).filter(|modes| modes.speed.is_some());
        let forced = super::default_types(&owner).of(&row).and_then(|kind| kind.forced(present)).or(unchanged);
        let forced = forced.ok_or_else(|| io::Error::other("the link has no speed to keep; set ifMauDefaultType"))?;
        set(&owner, &row, move |_| forced).await
    })
}

/// Switches autonegotiation on. Without `advertised`, the link advertises what it did before. Some drivers forget that
/// while the link is forced, and then it advertises every speed that it supports.
pub fn negotiate(host: &Host, link: &Row, present: LinkModes, advertised: Option<ModeSet>) -> Change {
    let remembered = Some(present.advertised).filter(|modes| !modes.speeds().is_empty());
    let advertised = advertised.or(remembered).unwrap_or(present.advertised | present.supported.speeds());
    change(host, link, present, set(host, link, move |modes| LinkModes { autoneg: true, advertised, ..modes }))
}

fn change(
    host: &Host,
    link: &Row,
    present: LinkModes,
    apply: impl Future<Output = io::Result<()>> + 'static,
) -> Change {
    Change::new(apply, set(host, link, move |_| present)).disruptive()
}

fn set<F>(host: &Host, link: &Row, change: F) -> impl Future<Output = io::Result<()>> + use<F>
where
    F: FnOnce(LinkModes) -> LinkModes + Send + 'static,
{
    if_mib::change_driver(host, link, |ethtool, link| ethtool.change_modes(link, change))
}
