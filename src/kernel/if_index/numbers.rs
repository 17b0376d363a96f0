//! Which name has which index, and which link has that name now. No I/O.
//!
//! New names get ever higher numbers. So a name that has gone can be forgotten, and its number still goes to no other
//! name until all 2^31 have been used.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::time::{Duration, Instant};

const MAX_INDEX: u32 = i32::MAX as u32;
/// A new name takes the kernel's number if that is ahead of ours, but not above this. Otherwise one link made with
/// `ip link add index 2147483647` would use up all numbers.
const MAX_FOLLOWED: u32 = MAX_INDEX / 2;

/// A name is *lasting* if it has been there for this long, or has been seen again after a break.
const LASTING: Duration = Duration::from_secs(600);
/// How many names that have gone are remembered. The two kinds have a limit each, so that a flood of containers'
/// veths cannot push out a VPN that is down.
const MAX_LASTING: usize = 10_000;
const MAX_BRIEF: usize = 1_000;
/// How many more may gather before the oldest are forgotten, which takes a sort.
const SLACK: usize = 1_000;

/// What outlives the process.
#[derive(Clone, Debug, PartialEq)]
pub struct Records {
    /// The search for a free number starts after this one.
    pub last: u32,
    /// The name that has been gone for longest comes first.
    pub names: Vec<Record>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    pub name: String,
    pub index: u32,
    /// That of the link which has the name, or had it last.
    pub kernel_index: u32,
    pub lasting: bool,
}

struct Entry {
    record: Record,
    presence: Presence,
    /// Whether the name has passed from one link to another.
    inherited: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Presence {
    /// With its place in the order of all departures.
    Gone(usize),
    Since(Instant),
}

#[derive(Default)]
pub struct Numbers {
    entries: HashMap<u32, Entry>,
    by_name: HashMap<String, u32>,
    /// Only the links that exist.
    by_kernel_index: HashMap<u32, u32>,
    last: u32,
    departures: usize,
    /// While nothing was saved and not all links have been seen, each link keeps the kernel's number.
    adopting: bool,
    /// How many names may be gone before some are forgotten. `None` until all links have been seen: before that, names
    /// that are still in use count as gone.
    forget_at: Option<usize>,
}

impl Numbers {
    /// Of saved records that contradict each other, as after an edit by hand, the first counts.
    pub fn new(saved: Option<Records>) -> Self {
        let Some(Records { last, names }) = saved else { return Self { adopting: true, ..Self::default() } };
        let mut numbers = Self { last, departures: names.len(), ..Self::default() };
        for (place, record) in names.into_iter().enumerate() {
            if numbers.is_free(record.index) && !numbers.by_name.contains_key(&record.name) {
                numbers.insert(record, Presence::Gone(place));
            }
        }
        numbers
    }

    pub fn records(&self) -> Records {
        let mut entries = Vec::from_iter(self.entries.values());
        entries.sort_unstable_by_key(|entry| (entry.presence, entry.record.index));
        Records { last: self.last, names: entries.into_iter().map(|entry| entry.record.clone()).collect() }
    }

    pub fn served(&self, kernel_index: u32) -> Option<u32> {
        self.by_kernel_index.get(&kernel_index).copied()
    }

    pub fn in_kernel(&self, index: u32) -> Option<u32> {
        self.entries.get(&index).filter(|entry| !entry.is_gone()).map(|entry| entry.record.kernel_index)
    }

    pub fn is_inherited(&self, index: u32) -> bool {
        self.entries.get(&index).is_some_and(|entry| entry.inherited)
    }

    /// Gives a link the number of its name.
    pub fn bind(&mut self, kernel_index: u32, name: &str, now: Instant) -> u32 {
        if let Some(index) = self.served(kernel_index).filter(|index| self.by_name.get(name) == Some(index)) {
            return index;
        }
        // If the link has been renamed, its old name has gone.
        self.release(kernel_index, now);
        let index = match self.by_name.get(name).and_then(|index| self.entries.get_mut(index)) {
            Some(entry) => {
                // The news that the name's last link has gone may be late or lost.
                if !entry.is_gone() {
                    self.by_kernel_index.remove(&entry.record.kernel_index);
                }
                entry.inherited |= entry.record.kernel_index != kernel_index;
                (entry.record.kernel_index, entry.record.lasting) = (kernel_index, true);
                entry.presence = Presence::Since(now);
                entry.record.index
            }
            None => {
                let index = self.allot(kernel_index);
                let record = Record { name: name.into(), index, kernel_index, lasting: self.adopting };
                self.insert(record, Presence::Since(now));
                index
            }
        };
        self.by_kernel_index.insert(kernel_index, index);
        index
    }

    pub fn release(&mut self, kernel_index: u32, now: Instant) {
        let index = self.by_kernel_index.remove(&kernel_index);
        let Some(entry) = index.and_then(|index| self.entries.get_mut(&index)) else { return };
        entry.record.lasting |= matches!(entry.presence, Presence::Since(arrival) if now - arrival >= LASTING);
        entry.presence = Presence::Gone(self.departures);
        self.departures += 1;
        self.forget_oldest();
    }

    /// All links have been bound. Releases those that went unannounced.
    pub fn settle(&mut self, exists: impl Fn(u32) -> bool, now: Instant) {
        let gone = Vec::from_iter(self.by_kernel_index.keys().copied().filter(|&link| !exists(link)));
        gone.into_iter().for_each(|link| self.release(link, now));
        self.adopting = false;
        self.forget_at.get_or_insert(0);
        self.forget_oldest();
    }

    fn is_free(&self, index: u32) -> bool {
        (1..=MAX_INDEX).contains(&index) && !self.entries.contains_key(&index)
    }

    fn insert(&mut self, record: Record, presence: Presence) {
        self.by_name.insert(record.name.clone(), record.index);
        self.entries.insert(record.index, Entry { record, presence, inherited: false });
    }

    /// A number for a new name. It is the kernel's where that is safe, so that other agents on the host agree with us.
    fn allot(&mut self, kernel_index: u32) -> u32 {
        let is_ahead = self.last < kernel_index && kernel_index <= MAX_FOLLOWED;
        if (is_ahead || self.adopting) && self.is_free(kernel_index) {
            self.last = if is_ahead { kernel_index } else { self.last };
            return kernel_index;
        }
        loop {
            self.last = self.last % MAX_INDEX + 1;
            if self.is_free(self.last) {
                return self.last;
            }
        }
    }

    fn forget_oldest(&mut self) {
        let count_gone = |numbers: &Self| numbers.entries.len() - numbers.by_kernel_index.len();
        if self.forget_at.is_none_or(|limit| count_gone(self) < limit) {
            return;
        }
        let mut gone = Vec::from_iter(self.entries.values().filter(|entry| entry.is_gone()));
        gone.sort_unstable_by_key(|entry| Reverse(entry.presence));
        let beyond = |lasting, limit| gone.iter().filter(move |entry| entry.record.lasting == lasting).skip(limit);
        let oldest = beyond(true, MAX_LASTING).chain(beyond(false, MAX_BRIEF));
        for Record { name, index, .. } in Vec::from_iter(oldest.map(|entry| entry.record.clone())) {
            self.entries.remove(&index);
            self.by_name.remove(&name);
        }
        self.forget_at = Some(count_gone(self) + SLACK);
    }
}

impl Entry {
    fn is_gone(&self) -> bool {
        matches!(self.presence, Presence::Gone(_))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Starts on a host with these links, and gives their numbers.
    fn start<const N: usize>(saved: Option<Records>, links: [(u32, &str); N]) -> (Numbers, [u32; N]) {
        let mut numbers = Numbers::new(saved);
        let indexes = links.map(|(kernel_index, name)| numbers.bind(kernel_index, name, Instant::now()));
        numbers.settle(|_| true, Instant::now());
        (numbers, indexes)
    }

    #[test]
    fn names_keep_their_first_numbers_whatever_a_reboot_does() {
        let (first, indexes) = start(None, [(7, "ppp0"), (1, "lo"), (3, "eth1"), (2, "eth0")]);
        assert_eq!(indexes, [7, 1, 3, 2]);
        let (second, indexes) = start(Some(first.records()), [(1, "lo"), (2, "eth1"), (3, "eth0"), (4, "new")]);
        assert_eq!(indexes, [1, 3, 2, 8]);
        assert_eq!([1, 2, 7].map(|index| second.in_kernel(index)), [Some(1), Some(3), None]);
        assert_eq!([1, 2, 8].map(|index| second.is_inherited(index)), [false, true, false]);
    }

    #[test]
    fn a_late_deletion_does_not_take_the_number_from_the_next_link() {
        let ((mut numbers, _), now) = (start(None, [(5, "tun0")]), Instant::now());
        assert_eq!(numbers.bind(6, "tun0", now), 5);
        numbers.release(5, now);
        assert_eq!((numbers.in_kernel(5), numbers.served(5), numbers.served(6)), (Some(6), None, Some(5)));
    }

    #[test]
    fn a_flood_of_brief_names_is_forgotten_and_no_number_comes_twice() {
        let ((mut numbers, _), now) = (start(None, [(1, "lo")]), Instant::now());
        let vpn = numbers.bind(2, "tun0", now);
        numbers.release(2, now + LASTING);
        let mut highest = vpn;
        for number in 0..50_000 {
            let index = numbers.bind(3, &format!("veth{number}"), now);
            assert!(index > std::mem::replace(&mut highest, index));
            numbers.release(3, now);
            assert!(numbers.entries.len() <= 2 + MAX_BRIEF + SLACK && numbers.by_name.len() == numbers.entries.len());
        }
        let (_, indexes) = start(Some(numbers.records()), [(2, "veth0"), (3, "tun0"), (4, "veth49999")]);
        assert_eq!(indexes, [highest + 1, vpn, highest]);
    }

    #[test]
    fn lasting_names_are_bounded_too_but_none_is_forgotten_before_all_links_are_seen() {
        let (mut numbers, now, all) = (Numbers::new(None), Instant::now(), 1..=(MAX_LASTING + 2 * SLACK) as u32);
        all.clone().for_each(|link| _ = numbers.bind(link, &link.to_string(), now));
        let mut numbers = Numbers::new(Some(numbers.records()));
        numbers.bind(1, "brief", now);
        numbers.release(1, now);
        assert_eq!(numbers.bind(9, "1", now), 1);
        numbers.settle(|_| true, now);
        assert_eq!(numbers.records().names.len(), MAX_LASTING + 2);
    }

    #[test]
    fn the_highest_index_neither_uses_up_the_numbers_nor_ends_them() {
        let (mut numbers, indexes) = start(None, [(1, "lo"), (MAX_INDEX, "high")]);
        assert_eq!((indexes, numbers.bind(MAX_INDEX - 1, "next", Instant::now())), ([1, MAX_INDEX], 2));
        let nearly_spent = Records { last: MAX_INDEX - 2, ..numbers.records() };
        assert_eq!(start(Some(nearly_spent), [(5, "a"), (6, "b")]).1, [MAX_INDEX - 1, 3]);
    }

    #[test]
    fn records_that_contradict_each_other_give_no_number_twice() {
        let record = |(name, index): (&str, u32)| Record { name: name.into(), index, kernel_index: 1, lasting: true };
        let names = [("a", 1), ("b", 1), ("a", 9), ("c", 0), ("d", u32::MAX)].map(record).into();
        let (_, indexes) = start(Some(Records { last: u32::MAX, names }), [(1, "a"), (2, "b"), (3, "c"), (4, "d")]);
        assert_eq!(indexes, [1, 2, 3, 4]);
    }
}
