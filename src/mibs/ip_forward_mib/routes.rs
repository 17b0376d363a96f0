//! The one snapshot behind all route tables, packed for a million rows. No I/O.
//!
//! Most routes differ only in their destination. So a row is stored as its destination and a position in one list of
//! distinct [`Path`]s.

use std::borrow::Borrow;
use std::collections::HashMap;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::sync::Arc;
use std::time::Instant;

use super::row::{Path, Row};
use crate::kernel::route::MAIN_TABLE;
use crate::smi::InetAddress;
use crate::tree::{Rows, Subset};

pub struct Routes {
    /// The rows of inetCidrRouteTable.
    pub all: Arc<Packed>,
    pub ip_cidr: Arc<Subset<Packed>>,
    pub ip_route: Arc<Subset<Packed>>,
    /// When the first of the routes that have a lifetime will expire, unless it is renewed.
    pub first_expiry: Option<Instant>,
}

/// A packed row: its destination, and the position of its path in `paths`.
type Entry<A> = (A, u32);

pub struct Packed {
    v4: Vec<Entry<Ipv4Addr>>,
    v6: Vec<Entry<Ipv6Addr>>,
    paths: Vec<Path>,
}

impl Rows for Packed {
    type Row = Row;

    fn count(&self) -> usize {
        self.v4.len() + self.v6.len()
    }

    fn row(&self, position: usize) -> impl Borrow<Row> {
        match position.checked_sub(self.v4.len()) {
            None => unpack(self.v4[position], &self.paths),
            Some(position) => unpack(self.v6[position], &self.paths),
        }
    }
}

impl Packed {
    /// The rows whose destination is exactly this prefix. Rows whose destination has a zone are not found.
    pub fn to(&self, destination: IpAddr, prefix_len: u8) -> impl Iterator<Item = Row> {
        let wanted = (InetAddress::Plain(destination), prefix_len);
        let prefix = |row: &Row| (row.index().0, row.path.route.prefix_len);
        let start = match destination {
            IpAddr::V4(_) => self.v4.partition_point(|&entry| prefix(&unpack(entry, &self.paths)) < wanted),
            IpAddr::V6(_) => {
                self.v4.len() + self.v6.partition_point(|&entry| prefix(&unpack(entry, &self.paths)) < wanted)
            }
        };
        (start..self.count()).map(|position| *self.row(position).borrow()).take_while(move |row| prefix(row) == wanted)
    }
}

fn unpack((destination, path): Entry<impl Into<IpAddr>>, paths: &[Path]) -> Row {
    Row { destination: destination.into(), path: paths[path as usize] }
}

/// Collects rows in any order, and sorts and packs them into [`Routes`].
#[derive(Default)]
pub struct Builder {
    v4: Vec<Entry<Ipv4Addr>>,
    v6: Vec<Entry<Ipv6Addr>>,
    paths: Paths,
}

impl Builder {
    pub fn add(&mut self, Row { destination, path }: Row) {
        let path = self.paths.intern(path);
        match destination {
            IpAddr::V4(destination) => self.v4.push((destination, path)),
            IpAddr::V6(destination) => self.v6.push((destination, path)),
        }
    }

    pub fn finish(mut self) -> Routes {
        self.paths.arrange(&mut self.v4);
        self.paths.arrange(&mut self.v6);
        let all = Arc::new(Packed { v4: self.v4, v6: self.v6, paths: self.paths.list });
        let (ip_cidr, ip_route) = legacy_positions(&all);
        let select = |positions| Arc::new(Subset::at(&all, positions));
        Routes { ip_cidr: select(ip_cidr), ip_route: select(ip_route), all, first_expiry: None }
    }
}

/// Each distinct path, once.
#[derive(Default)]
struct Paths {
    list: Vec<Path>,
    positions: HashMap<Path, u32>,
}

impl Paths {
    fn intern(&mut self, path: Path) -> u32 {
        *self.positions.entry(path).or_insert_with(|| {
            self.list.push(path);
            self.list.len() as u32 - 1
        })
    }

    /// Sorts entries by index. Where several would share an index, all but the one that the kernel prefers are marked
    /// `outranked`, which gives them a longer policy. For speed, whole indexes are compared only per destination.
    fn arrange<A: Copy + Ord + Into<IpAddr>>(&mut self, entries: &mut Vec<Entry<A>>) {
        // Addresses with a zone follow all those without.
        let kind = |&(address, path): &Entry<A>| self.list[path as usize].served(address.into()).kind();
        entries.sort_by_key(|entry| (kind(entry), entry.0));
        for group in entries.chunk_by_mut(|a, b| a.0 == b.0).filter(|group| group.len() > 1) {
            group.sort_by_key(|&entry| (self.index(entry), self.list[entry.1 as usize].rank()));
            let mut holder = group[0];
            for entry in &mut *group {
                if self.index(*entry) != self.index(holder) {
                    holder = *entry;
                }
                // A dump that repeats a route must not give it a second row.
                if *entry != holder {
                    entry.1 = self.intern(Path { outranked: true, ..self.list[entry.1 as usize] });
                }
            }
            group.sort_by_key(|&entry| self.index(entry));
        }
        entries.dedup_by(|a, b| a.0 == b.0 && self.index(*a) == self.index(*b));
        entries.shrink_to_fit();
    }

    fn index<A: Into<IpAddr>>(&self, entry: Entry<A>) -> impl Ord + use<A> {
        unpack(entry, &self.list).index()
    }
}

/// The positions of the rows of ipCidrRouteTable and of ipRouteTable. Their indexes have fewer parts, so several routes
/// can share one. The route that the kernel prefers then gets the row.
fn legacy_positions(all: &Packed) -> (Vec<u32>, Vec<u32>) {
    let path = |&position: &u32| &all.paths[all.v4[position as usize].1 as usize];
    let cidr_index = |at: &u32| (path(at).route.prefix_len, path(at).route.tos, path(at).ipv4_next_hop());
    let (mut ip_cidr, mut ip_route, mut main, mut positions) = (Vec::new(), Vec::new(), Vec::new(), 0..);
    for group in all.v4.chunk_by(|a, b| a.0 == b.0) {
        main.extend(positions.by_ref().take(group.len()).filter(|at| path(at).route.table == MAIN_TABLE));
        // The shortest prefix, so that 0.0.0.0 is the default route even beside a VPN's 0.0.0.0/1.
        ip_route.extend(main.iter().min_by_key(|at| (path(at).route.prefix_len, path(at).route.tos, path(at).rank())));
        main.sort_by_key(|at| (cidr_index(at), path(at).rank()));
        main.dedup_by_key(|at| cidr_index(at));
        ip_cidr.append(&mut main);
    }
    (ip_cidr, ip_route)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;
    use proptest::sample::select;

    use super::super::ip_cidr_route_table;
    use super::*;
    use crate::kernel::route::{Hop, Properties};
    use crate::smi::{Index, Oid};

    /// Few values of everything, so that rows collide.
    fn row() -> impl Strategy<Value = Row> {
        let address = |texts: [&str; 4]| select(Vec::from(texts.map(|text| text.parse::<IpAddr>().unwrap())));
        let route = (8..10_u8, select(vec![7, MAIN_TABLE]), 0..2_u8, 0..3_u32, any::<bool>());
        let hop = (1..3_u32, prop::option::of(address(["10.0.0.1", "10.0.0.2", "fe80::1", "fd77::1"])));
        (address(["9.0.0.0", "10.0.0.0", "fe80::", "ff00::"]), route, hop).prop_map(|(destination, route, hop)| {
            let ((prefix_len, table, tos, metric, has_source), (link, gateway)) = (route, hop);
            let from = (has_source && destination.is_ipv6()).then_some((Ipv6Addr::LOCALHOST, 128));
            let route = Properties { prefix_len, table, tos, metric, from, ..Properties::default() };
            Row { destination, path: Path { route, hop: Hop { link, gateway }, ..Path::default() } }
        })
    }

    fn indexes<I: Index>(rows: &impl Rows<Row = Row>, index: impl Fn(&Row) -> I) -> Vec<Oid> {
        (0..rows.count()).map(|position| index(rows.row(position).borrow()).to_oid()).collect()
    }

    fn in_order<'a, I: Index>(rows: impl Iterator<Item = &'a Row>, index: impl Fn(&Row) -> I) -> Vec<Oid> {
        BTreeSet::from_iter(rows.map(|row| index(row).to_oid())).into_iter().collect()
    }

    proptest! {
        #![proptest_config(crate::tests::seeded())]

        #[test]
        fn each_route_gets_one_row_in_order(mut rows in prop::collection::vec(row(), 0..150), compat: bool) {
            rows.iter_mut().for_each(|row| row.path.compat = compat);
            let mut builder = Builder::default();
            rows.iter().for_each(|&row| builder.add(row));
            let routes = builder.finish();

            let served = indexes(&*routes.all, Row::index);
            prop_assert!(served.is_sorted_by(|a, b| a < b));
            prop_assert_eq!(served.len(), BTreeSet::from_iter(rows.iter().map(|row| format!("{row:?}"))).len());

            let legacy = || rows.iter().filter(|row| row.destination.is_ipv4() && row.path.route.table == MAIN_TABLE);
            let (cidr, destination) = (ip_cidr_route_table::index, Row::ipv4_destination);
            prop_assert_eq!(indexes(&*routes.ip_cidr, cidr), in_order(legacy(), cidr));
            prop_assert_eq!(indexes(&*routes.ip_route, destination), in_order(legacy(), destination));
        }
    }
}
