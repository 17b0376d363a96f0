//! Creating and destroying rows of inetCidrRouteTable (RFC 2579, RowStatus).

use std::collections::BTreeSet;
use std::net::IpAddr;

use super::load;
use super::route_type::RouteType;
use super::routes::Routes;
use super::row::{Path, Row};
use super::writer::Writer;
use crate::kernel::address::masked;
use crate::kernel::route::{Extent, Hop, Kind, MAIN_TABLE, Properties};
use crate::smi::ErrorStatus::{InconsistentName, NoCreation, WrongValue};
use crate::smi::{Index, InetAddress, Oid, RowStatus, Within};
use crate::tree::{Edit, Plan, Refusal};

pub const IF_INDEX: u32 = 7;
pub const TYPE: u32 = 8;
pub const METRIC: u32 = 12;
pub const STATUS: u32 = 17;

pub type IfIndex = Within<0, { i32::MAX }>;
/// -1 leaves the metric to the kernel.
pub type Metric = Within<-1, { i32::MAX }>;

pub fn plan(writer: &Writer, edit: &Edit<Row>) -> Result<Plan, Refusal> {
    match (edit.value(STATUS), edit.row) {
        (Some(RowStatus::NotInService | RowStatus::NotReady | RowStatus::CreateAndWait), _) => {
            Err(Refusal::because(WrongValue, "Linux has no inactive routes; use createAndGo or destroy")
                .in_column(STATUS))
        }
        (Some(RowStatus::Destroy), Some(row)) => writer.remove(row, Extent::Hop, edit.request),
        (Some(RowStatus::Destroy), None) => Ok(Plan::new()),
        (Some(RowStatus::CreateAndGo), Some(_)) => Err(Refusal::inconsistent(STATUS, "the route exists")),
        (Some(RowStatus::CreateAndGo), None) => writer.add(new_row(writer, edit)?, edit.request),
        (Some(RowStatus::Active) | None, Some(row)) => unchanged(row, edit).map(|()| Plan::new()),
        (Some(RowStatus::Active), None) => Err(Refusal::inconsistent(STATUS, "there is no such route")),
        (None, None) => Err(Refusal::because(InconsistentName, "a new route needs createAndGo in the same request")),
    }
}

/// An active row cannot be modified (RFC 4292, inetCidrRouteStatus).
fn unchanged(row: &Row, edit: &Edit<Row>) -> Result<(), Refusal> {
    let differs = |column, present: u32| edit.value(column).is_some_and(|new: i32| u32::try_from(new) != Ok(present));
    let columns = [(IF_INDEX, row.path.hop.link), (TYPE, RouteType::of(row) as u32), (METRIC, row.path.route.metric)];
    match columns.into_iter().find(|&(column, present)| differs(column, present)) {
        Some((column, _)) => {
            Err(Refusal::inconsistent(column, "a route cannot be changed; destroy it and create another"))
        }
        None => Ok(()),
    }
}

fn new_row(writer: &Writer, edit: &Edit<Row>) -> Result<Row, Refusal> {
    let index: (InetAddress, u8, Oid, InetAddress) = edit.index()?;
    let links = writer.host.links.read(edit.request)?;
    let tables = load::tables(&writer.host.config, &links);
    let mut row = from_index(&index, writer.host.imitates_snmpd(), &tables)?;
    let Path { route, hop, .. } = &mut row.path;
    if !tables.contains(&route.table) {
        return Err(Refusal::because(InconsistentName, "its table is in neither route_tables nor vrfs"));
    }
    route.metric = edit.value(METRIC).map_or(0, |metric: i32| metric.max(0).cast_unsigned());
    route.kind = match (edit.value(TYPE), hop.gateway) {
        (None, _) | (Some(RouteType::Remote), Some(_)) | (Some(RouteType::Local), None) => Kind::Unicast,
        (Some(RouteType::Reject), None) => Kind::Unreachable,
        (Some(RouteType::Blackhole), None) => Kind::Blackhole,
        _ => return Err(Refusal::inconsistent(TYPE, "a remote route has a next hop, and no other type has one")),
    };

    let asked = edit.value(IF_INDEX).map(i32::cast_unsigned).filter(|&link| link != 0);
    if asked.is_some_and(|asked| route.kind != Kind::Unicast || ![0, asked].contains(&hop.link)) {
        return Err(Refusal::inconsistent(IF_INDEX, "the interface contradicts the route's type, zone or policy"));
    }
    if route.kind == Kind::Unicast {
        let routes = writer.routes.read(edit.request)?;
        let link =
            asked.or((hop.link != 0).then_some(hop.link)).or_else(|| link_to(hop.gateway?, route.table, &routes));
        hop.link =
            link.ok_or(Refusal::inconsistent(STATUS, "the route needs an interface, or a next hop that is on a link"))?;
        if !links.get(hop.link).is_some_and(|link| link.is_admin_up()) {
            return Err(Refusal::inconsistent(IF_INDEX, "the interface is unknown or down"));
        }
    }
    let served = row.index().to_oid();
    if served != index.to_oid() {
        return Err(Refusal::because(NoCreation, format!("the route would be served under the index {served}")));
    }
    Ok(row)
}

/// As much of a new row as its index gives. Its link is 0 unless the index names one, as a zone or in snmpd's policy.
fn from_index(
    index: &(InetAddress, u8, Oid, InetAddress),
    compat: bool,
    tables: &BTreeSet<u32>,
) -> Result<Row, Refusal> {
    let &(dest, prefix_len, ref policy, next_hop) = index;
    let destination = dest.address().ok_or(NoCreation)?;
    let gateway = next_hop.address().filter(|gateway| !(compat && gateway.is_unspecified()));
    let policy_is_link = compat && destination.is_ipv4() && gateway.is_none();
    let (table, policy_link) = match **policy {
        [0, 0] => (MAIN_TABLE, 0),
        [0, 0, link] if policy_is_link && (link == MAIN_TABLE || !tables.contains(&link)) => (MAIN_TABLE, link),
        [0, 0, table] => (table, 0),
        _ => return Err(Refusal::because(NoCreation, "a new route's policy is 0.0, or 0.0 and a table's number")),
    };
    let is_useless = |it: IpAddr| it.is_unspecified() || it.is_multicast() || (it.is_ipv4() && destination.is_ipv6());
    if prefix_len > bits(destination) || gateway.is_some_and(is_useless) {
        return Err(Refusal::because(NoCreation, "no route can have this prefix length or next hop"));
    }
    if masked(destination, prefix_len) != destination {
        return Err(Refusal::because(InconsistentName, "the destination has bits set beyond its prefix length"));
    }
    let link = match (dest, next_hop) {
        (InetAddress::Zoned(_, zone), _) | (_, InetAddress::Zoned(_, zone)) => zone,
        _ => policy_link,
    };
    let route = Properties { prefix_len, table, protocol: libc::RTPROT_STATIC, ..Properties::default() };
    Ok(Row { destination, path: Path { route, hop: Hop { link, gateway }, compat, ..Path::default() } })
}

fn bits(address: IpAddr) -> u8 {
    if address.is_ipv4() { 32 } else { 128 }
}

/// The link on which a gateway is directly reachable. If we left the choice to the kernel, we could not check the link
/// against `protected_interfaces` before adding the route.
fn link_to(gateway: IpAddr, table: u32, routes: &Routes) -> Option<u32> {
    let direct = |table| {
        (0..=bits(gateway)).rev().find_map(|prefix_len| {
            let rows = routes.all.to(masked(gateway, prefix_len), prefix_len);
            let direct = rows.filter(|row| row.path.route.table == table && RouteType::of(row) == RouteType::Local);
            direct.min_by_key(|row| row.path.rank())
        })
    };
    direct(table).or_else(|| direct(MAIN_TABLE)).map(|row| row.path.hop.link)
}
