//! What mibiisa's four kinds of community may do.

use crate::smi::View;

/// How much of the tree. Each scope includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    #[default]
    Nothing,
    /// MIB-II's system group, and Sun's.
    System,
    Everything,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rights {
    pub read: Scope,
    pub write: Scope,
}

impl Scope {
    pub fn view(self) -> View {
        View::of(match self {
            Self::Nothing => &[],
            Self::System => &[&[1, 3, 6, 1, 2, 1, 1], &[1, 3, 6, 1, 4, 1, 42, 3, 1]],
            Self::Everything => &[&[]],
        })
    }
}

impl Rights {
    pub fn union(self, other: Self) -> Self {
        Self { read: self.read.max(other.read), write: self.write.max(other.write) }
    }
}
