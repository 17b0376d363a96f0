//! A MIB view: the part of the OID space that someone may read or write (RFC 3415 §2.4).

use std::cmp::Reverse;

/// A subtree that a view includes or excludes. With a mask it stands for many, such as one row in every column.
#[derive(Clone, Debug, PartialEq)]
pub struct Family {
    pub subtree: Vec<u32>,
    /// One bit for each sub-identifier, from the left. A clear bit is a wildcard, and missing bits count as set.
    pub mask: Vec<u8>,
    pub included: bool,
}

/// The default view is empty.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct View {
    /// In the order of precedence: the longest first, and of equally long ones the greatest.
    families: Vec<Family>,
}

impl View {
    pub const EMPTY: &Self = &Self { families: Vec::new() };

    /// The view of these subtrees, whole. The empty subtree is everything.
    pub fn of(subtrees: &[&[u32]]) -> Self {
        subtrees.iter().map(|subtree| Family { subtree: subtree.to_vec(), mask: Vec::new(), included: true }).collect()
    }

    pub fn families(&self) -> &[Family] {
        &self.families
    }

    pub fn holds(&self, name: &[u32]) -> bool {
        let decisive = self.families.iter().find(|family| family.subtree.len() <= name.len() && family.overlaps(name));
        decisive.is_some_and(|family| family.included)
    }

    /// Whether the view may hold any name that begins with `prefix`. If not, that whole subtree need not be read.
    pub fn reaches(&self, prefix: &[u32]) -> bool {
        let lies_within = |family: &Family| family.subtree.len() > prefix.len() && family.overlaps(prefix);
        self.holds(prefix) || self.families.iter().any(|family| family.included && lies_within(family))
    }
}

impl FromIterator<Family> for View {
    fn from_iter<I: IntoIterator<Item = Family>>(families: I) -> Self {
        let mut families = Vec::from_iter(families);
        families.sort_by_key(|family| Reverse((family.subtree.len(), family.subtree.clone())));
        Self { families }
    }
}

impl Family {
    /// Whether the subtree and `name` match, wildcards allowed, over the length of the shorter of them.
    fn overlaps(&self, name: &[u32]) -> bool {
        let is_wildcard = |at: usize| self.mask.get(at / 8).is_some_and(|octet| octet & (0x80 >> (at % 8)) == 0);
        self.subtree.iter().zip(name).enumerate().all(|(at, (ours, theirs))| ours == theirs || is_wildcard(at))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_family_decides_and_a_mask_reaches_across_columns() {
        let family =
            |subtree: &[u32], mask: &[u8], included| Family { subtree: subtree.into(), mask: mask.into(), included };
        let view = View::from_iter([
            family(&[1], &[], true),
            family(&[1, 2], &[], false),
            family(&[1, 2, 0, 7], &[0xd0], true),
        ]);
        assert_eq!(
            [[1, 3, 5, 8], [1, 2, 5, 8], [1, 2, 5, 7], [2, 2, 5, 7]].map(|name| view.holds(&name)),
            [true, false, true, false]
        );
        assert_eq!(
            [&[1, 2, 5][..], &[1, 2, 5, 8], &[2], &[]].map(|prefix| view.reaches(prefix)),
            [true, false, false, true]
        );
        assert!(View::of(&[&[]]).holds(&[2]) && !View::EMPTY.reaches(&[]));
    }
}
