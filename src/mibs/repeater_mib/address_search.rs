//! rptrAddrSearchTable (RFC 2108): a manager names a MAC address, and reads back the port on which it is next heard.
//!
//! Nothing watches the frames. The age of its forwarding entry shows whether an address was heard during the search.

use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use super::Repeaters;
use super::owner::{Owner, owner_after};
use crate::cache::{Bridge, Notes, PerLink, PortId};
use crate::kernel::bridge::MacAddress;
use crate::mibs::Host;
use crate::mibs::bridge_mib::{self, Stations};
use crate::smi::{ErrorStatus, Integer, Octets, Part, Text, Within, enumeration, mib2};
use crate::tree::{Change, Edit, Editor, Plan, Refusal, Table, WriteGroup};

const LOCK: u32 = 1;
const STATUS: u32 = 2;
const ADDRESS: u32 = 3;
const OWNER: u32 = 7;
/// How long rptrAddrSearchStatus stays inUse(2) if its manager never releases it. The MIB suggests one to five minutes.
const LONGEST_CLAIM: Duration = Duration::from_secs(120);

/// A TestAndIncr starts at random, so that no manager holds its value from before a restart (RFC 2579).
static FIRST_LOCK: LazyLock<i32> = LazyLock::new(|| RandomState::new().hash_one(()) as i32);

enumeration! {
    enum Usage {
        NotInUse = 1 "notInUse",
        InUse = 2 "inUse",
    }
}

enumeration! {
    enum State {
        None = 1 "none",
        Single = 2 "single",
        Multiple = 3 "multiple",
    }
}

#[derive(Clone, Default)]
pub struct Search {
    /// How often the lock has been written.
    lock_writes: i32,
    claimed: Option<Instant>,
    owner: String,
    address: MacAddress,
    began: Option<Instant>,
    found: Found,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Found {
    #[default]
    Nowhere,
    On(PortId),
    OnSeveral,
}

pub fn table(host: &Host, repeaters: &Repeaters) -> Table<Arc<Bridge>> {
    let (searches, stations) = (&host.keep(|_| Notes::<Search>::default()), &bridge_mib::stations(host));
    let planner = searches.clone();
    let editor = Editor::new(WriteGroup::Agent, move |edit| plan(&planner, edit));
    Table::new("rptrAddrSearchTable", mib2![22, 3, 1, 1], &repeaters.all, |bridge| bridge.index)
        .index([Part::number("rptrInfoId")])
        .column(LOCK, "rptrAddrSearchLock", setting(searches, Search::lock))
        .editable::<Within<0, { i32::MAX }>>(&editor)
        .column(STATUS, "rptrAddrSearchStatus", setting(searches, |search| search.usage(Instant::now())))
        .note("A claim ends by itself after 2 minutes.")
        .editable::<Usage>(&editor)
        .column(ADDRESS, "rptrAddrSearchAddress", setting(searches, |search| Octets::new(&search.address)))
        .editable::<MacAddress>(&editor)
        .column_with(4, "rptrAddrSearchState", stations, result(searches, |_, found| found.state()))
        .note("multiple(3) if the address is on different ports in two VLANs, or at two reads.")
        .column_with(
            5,
            "rptrAddrSearchGroup",
            stations,
            result(searches, |bridge, found| found.single(|_| bridge.index)),
        )
        .column_with(
            6,
            "rptrAddrSearchPort",
            stations,
            result(searches, |bridge, found| found.single(|port| bridge.numbering.of(port))),
        )
        .column(OWNER, "rptrAddrSearchOwner", setting(searches, |search| Text::new(&search.owner)))
        .editable::<Owner>(&editor)
}

fn setting<V>(searches: &Notes<Search>, read: fn(&Search) -> V) -> impl Fn(&Arc<Bridge>) -> V + use<V> {
    let searches = searches.clone();
    move |bridge| read(&searches.of(&bridge.link))
}

/// A column that brings the search up to date, and gives `read` the bridge and the result.
fn result<V>(
    searches: &Notes<Search>,
    read: fn(&Bridge, Found) -> V,
) -> impl Fn(&Arc<Bridge>, &PerLink<Arc<Stations>>) -> V + use<V> {
    let searches = searches.clone();
    move |bridge, stations| {
        if let (Some(began), Some(stations)) = (searches.of(&bridge.link).began, stations.get(bridge.index)) {
            searches.update(&bridge.link, |search| {
                let ports = stations.ports_that_heard(search.address, began).filter_map(|number| bridge.port(number));
                search.found = ports.map(|port| port.id()).fold(search.found, Found::and);
            });
        }
        read(bridge, searches.of(&bridge.link).found)
    }
}

fn plan(searches: &Notes<Search>, edit: &Edit<Arc<Bridge>>) -> Result<Plan, Refusal> {
    let link = &edit.row.ok_or(ErrorStatus::NoCreation)?.link;
    let (old, now) = (searches.of(link), Instant::now());
    let mut new = Search { owner: owner_after(edit, OWNER, &old.owner), ..old.clone() };
    if let Some(lock) = edit.value::<i32>(LOCK) {
        if lock != old.lock() {
            return Err(Refusal::inconsistent(LOCK, "the lock has moved on"));
        }
        new.lock_writes = old.lock_writes.wrapping_add(1);
    }
    if let Some(usage) = edit.value::<Usage>(STATUS) {
        new.claimed = (usage == Usage::InUse).then_some(now);
    }
    if let Some(address) = edit.value(ADDRESS) {
        (new.address, new.began, new.found) = (address, Some(now), Found::Nowhere);
    }
    Ok(vec![Change::new(searches.write(link, new), searches.write(link, old))])
}

impl Search {
    fn lock(&self) -> i32 {
        FIRST_LOCK.wrapping_add(self.lock_writes) & i32::MAX
    }

    fn usage(&self, now: Instant) -> Usage {
        if self.claimed.is_some_and(|claimed| now - claimed < LONGEST_CLAIM) { Usage::InUse } else { Usage::NotInUse }
    }
}

impl Found {
    fn and(self, port: PortId) -> Self {
        if self == Self::Nowhere || self == Self::On(port) { Self::On(port) } else { Self::OnSeveral }
    }

    fn state(self) -> State {
        match self {
            Self::Nowhere => State::None,
            Self::On(_) => State::Single,
            Self::OnSeveral => State::Multiple,
        }
    }

    /// What `read` makes of the one port, or else 0.
    fn single(self, read: impl Fn(PortId) -> u32) -> Integer<u32> {
        Integer(if let Self::On(port) = self { read(port) } else { 0 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_forgotten_claim_ends() {
        let now = Instant::now();
        let search = Search { claimed: Some(now), ..Search::default() };
        let usage = [60, 300].map(|seconds| search.usage(now + Duration::from_secs(seconds)));
        assert_eq!(usage, [Usage::InUse, Usage::NotInUse]);
    }

    #[test]
    fn the_lock_wraps_to_zero() {
        let lock = |lock_writes| Search { lock_writes, ..Search::default() }.lock();
        let to_the_top = i32::MAX - lock(0);
        assert_eq!([lock(to_the_top), lock(to_the_top.wrapping_add(1))], [i32::MAX, 0]);
    }
}
