//! How much one GetBulk may fetch.

/// By default only the size of a message limits it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BulkLimits {
    pub repetitions: usize,
    /// The repeated varbinds of all repetitions together.
    pub varbinds: usize,
}

impl Default for BulkLimits {
    fn default() -> Self {
        Self { repetitions: usize::MAX, varbinds: usize::MAX }
    }
}

impl BulkLimits {
    /// How often a request may repeat so many varbinds.
    pub fn repetitions_for(self, repeaters: usize) -> usize {
        self.repetitions.min(self.varbinds / repeaters.max(1))
    }
}
