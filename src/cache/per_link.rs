//! A snapshot that holds one value for each link.

/// Values by ifindex, in a sorted array.
pub struct PerLink<T>(Vec<(u32, T)>);

impl<T> PerLink<T> {
    pub fn get(&self, index: u32) -> Option<&T> {
        self.0.binary_search_by_key(&index, |(index, _)| *index).ok().map(|position| &self.0[position].1)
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
        Self(values)
    }
}
