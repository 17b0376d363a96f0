//! ifStackTable (RFC 2863) and ifInvStackTable (RFC 2864): which interface runs on which.

use std::collections::HashSet;

use crate::cache::Links;
use crate::mibs::Host;
use crate::smi::{Part, RowStatus, mib2};
use crate::tree::Table;

/// The ifIndex of a higher and of a lower layer. 0 stands for none.
type Layering = (u32, u32);

pub fn stack(host: &Host) -> Table<Layering> {
    Table::derived("ifStackTable", mib2![31, 1, 2], &host.links, layerings, |&(higher, lower)| (higher, lower))
        .index([Part::link("ifStackHigherLayer"), Part::link("ifStackLowerLayer")])
        .column(3, "ifStackStatus", |_| RowStatus::Active)
        .note("Bridge and bond members, VLANs, macvlans and bound tunnels. A veth's peer is no layer.")
}

pub fn inverted(host: &Host) -> Table<Layering> {
    Table::derived("ifInvStackTable", mib2![77, 1, 1], &host.links, layerings, |&(higher, lower)| (lower, higher))
        .index([Part::link("ifStackLowerLayer"), Part::link("ifStackHigherLayer")])
        .column(1, "ifInvStackStatus", |_| RowStatus::Active)
}

fn layerings(links: &Links) -> Vec<Layering> {
    let below = |higher| links.lower_layers(higher).filter(|lower| lower.shown).map(move |lower| (higher, lower.index));
    let mut rows: Vec<_> = links.shown().flat_map(|link| below(link.index)).collect();
    let (higher, lower): (HashSet<_>, HashSet<_>) = rows.iter().copied().unzip();
    for link in links.shown() {
        rows.extend((!lower.contains(&link.index)).then_some((0, link.index)));
        rows.extend((!higher.contains(&link.index)).then_some((link.index, 0)));
    }
    rows
}
