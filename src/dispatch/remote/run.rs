//! Consecutive instances that a peer has given, and how far they are known to be all that it has.

use crate::smi::{ErrorStatus, Oid, SearchRange, Value, VarBind};

/// A place between two names: just before this one, or with `true` just after it.
pub type Place = (Vec<u32>, bool);

fn place(range: &SearchRange) -> (&[u32], bool) {
    (&range.start, !range.include)
}

pub fn start_of(range: &SearchRange) -> Place {
    (range.start.to_vec(), !range.include)
}

pub struct Run {
    /// Those that the manager may see.
    values: Vec<VarBind>,
    /// What has not been read yet of the range that is being asked for.
    pub rest: SearchRange,
    /// How many more values are wanted from it.
    pub wanted: usize,
    pub horizon: Oid,
    pub failure: Option<ErrorStatus>,
}

pub enum Lookup<'a> {
    /// The range's first instance, if it has any.
    Known(Option<&'a VarBind>),
    /// The run would have to go on.
    Unread,
    /// The range begins further on than the run has come.
    Apart,
}

/// The peer's answer was not after the name that it was asked about.
pub struct Disorder;

impl Run {
    pub fn at(range: &SearchRange) -> Self {
        Self { values: Vec::new(), rest: range.clone(), wanted: 0, horizon: Oid::default(), failure: None }
    }

    /// `range` must not begin before the run does.
    pub fn look_up(&self, range: &SearchRange) -> Lookup<'_> {
        match self.values.get(self.values.partition_point(|it| (&*it.name, false) < place(range))) {
            Some(found) if !range.ends_by(&found.name) => Lookup::Known(Some(found)),
            _ if range.ends_by(&self.rest.start) => Lookup::Known(None),
            _ if place(range) <= place(&self.rest) => Lookup::Unread,
            _ => Lookup::Apart,
        }
    }

    pub fn goes_on(&self) -> bool {
        self.wanted > 0 && self.failure.is_none() && !self.rest.ends_by(&self.rest.start)
    }

    /// Takes the peer's answers to `asked`, in their order.
    pub fn extend(
        &mut self,
        asked: &SearchRange,
        answers: impl Iterator<Item = VarBind>,
        admits: impl Fn(&VarBind) -> bool,
    ) -> Result<(), Disorder> {
        for found in answers {
            if found.value == Value::EndOfMibView || asked.ends_by(&found.name) {
                self.skip_to(&asked.end);
                break;
            }
            // Many scripts and some subagents give the same name whatever they are asked. Their region ends there.
            if (&*found.name, false) < place(&self.rest) || !found.name.can_be_encoded() {
                self.skip_to(&self.rest.end.clone());
                return Err(Disorder);
            }
            self.rest.advance_past(&found.name);
            if !matches!(found.value, Value::NoSuchObject | Value::NoSuchInstance) && admits(&found) {
                self.wanted = self.wanted.saturating_sub(1);
                self.values.push(found);
            }
        }
        Ok(())
    }

    fn skip_to(&mut self, name: &Oid) {
        if *name > self.rest.start {
            (self.rest.start, self.rest.include) = (name.clone(), true);
        }
        self.wanted = 0;
    }
}
