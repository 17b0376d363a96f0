//! A snapshot that holds one value for each link.

/// Values by ifindex, in a sorted array.
pub struct PerLink<T>(Vec<(u32, T)>);

impl<T> PerLink<T> {
    pub fn get(&self, index: u32) -> Option<&T> {
        find(&self.0, index, |(index, _)| *index).map(|(_, value)| value)
    }

    /// The value, or the default for a link that has none.
    pub fn of(&self, index: u32) -> T
    where
        T: Clone + Default,
    {
        self.get(index).cloned().unwrap_or_default()
    }
}

impl<T> Default for PerLink<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> FromIterator<(u32, T)> for PerLink<T> {
    fn from_iter<I: IntoIterator<Item = (u32, T)>>(values: I) -> Self {
        let mut values = Vec::from_iter(values);
        values.sort_unstable_by_key(|(index, _)| *index);
        // An interrupted dump can repeat a link.
        values.dedup_by_key(|(index, _)| *index);
        Self(values)
    }
}

/// Looks a link up among entries with rising indexes. Its distance from the first and the last index bounds its position.
/// Most hosts number their links with few gaps, so that leaves little to search.
pub(super) fn find<T>(sorted: &[T], index: u32, index_of: impl Fn(&T) -> u32) -> Option<&T> {
    let highest = (index.checked_sub(index_of(sorted.first()?))? as usize).min(sorted.len() - 1);
    let lowest = (sorted.len() - 1).saturating_sub(index_of(sorted.last()?).checked_sub(index)? as usize);
    let candidates = sorted.get(lowest..=highest)?;
    candidates.binary_search_by_key(&index, index_of).ok().map(|position| &candidates[position])
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::tests::seeded())]

        #[test]
        fn each_link_is_found_whatever_the_gaps(indexes in proptest::collection::btree_set(1..40_u32, 0..40)) {
            let all = PerLink::from_iter(indexes.iter().map(|&index| (index, index)));
            (0..42).for_each(|index| assert_eq!(all.get(index), indexes.get(&index)));
        }
    }
}
