//! The threads whose waiting invocations keep one gate shut.

use crate::base::Tag;
use crate::base::table::HashMap;

/// What one thread has put on a gate. Recursion can put several invocations there.
#[derive(Clone, Copy)]
pub struct Holder {
    pub tag: Tag,
    /// The wait state of the thread's first invocation here, which is the last to leave.
    pub wait: u32,
    strict: u32,
    reentrant: u32,
}

impl Holder {
    /// Tells whether that was the thread's last invocation here.
    #[inline]
    fn leave(&mut self, reentrant: bool) -> bool {
        self.strict -= u32::from(!reentrant);
        self.reentrant -= u32::from(reentrant);
        self.strict == 0 && self.reentrant == 0
    }

    #[inline]
    fn blocks(&self, tag: Tag) -> bool {
        self.tag != tag || self.strict > 0
    }
}

/// Most gates have one holder, who needs no allocation.
#[derive(Default)]
pub enum Holders {
    #[default]
    None,
    One(Holder),
    /// At least two.
    Many(Box<HashMap<Tag, Holder>>),
}

impl Holders {
    #[inline]
    pub fn is_empty(&self) -> bool {
        matches!(self, Self::None)
    }

    #[inline]
    pub fn add(&mut self, tag: Tag, wait: u32, reentrant: bool) {
        let new = Holder {
            tag,
            wait,
            strict: u32::from(!reentrant),
            reentrant: u32::from(reentrant),
        };
        match self {
            Self::None => *self = Self::One(new),
            _ => self.add_further(new),
        }
    }

    #[inline(never)]
    fn add_further(&mut self, new: Holder) {
        let join = |known: &mut Holder| {
            known.strict += new.strict;
            known.reentrant += new.reentrant;
        };
        match self {
            Self::None => *self = Self::One(new),
            Self::One(holder) if holder.tag == new.tag => join(holder),
            Self::One(holder) => {
                let both = [(holder.tag, *holder), (new.tag, new)];
                *self = Self::Many(Box::new(both.into_iter().collect()));
            }
            Self::Many(holders) => {
                holders.entry(new.tag).and_modify(join).or_insert(new);
            }
        }
    }

    #[inline]
    pub fn remove(&mut self, tag: Tag, reentrant: bool) {
        if let Self::One(holder) = self {
            if holder.leave(reentrant) {
                *self = Self::None;
            }
        } else {
            self.remove_among_many(tag, reentrant);
        }
    }

    #[inline(never)]
    fn remove_among_many(&mut self, tag: Tag, reentrant: bool) {
        let Self::Many(holders) = self else { return };
        if holders.get_mut(&tag).is_some_and(|it| it.leave(reentrant)) {
            holders.remove(&tag);
        }
        if holders.len() == 1
            && let Some(&last) = holders.values().next()
        {
            *self = Self::One(last);
        }
    }

    /// Whether a call of this thread must stay out.
    #[inline]
    pub fn blocks(&self, tag: Tag) -> bool {
        match self {
            Self::None => false,
            Self::One(holder) => holder.blocks(tag),
            Self::Many(_) => true,
        }
    }

    /// Whether this thread is a holder that lets its own calls in.
    pub fn exempts(&self, tag: Tag) -> bool {
        match self {
            Self::None => false,
            Self::One(holder) => !holder.blocks(tag),
            Self::Many(holders) => holders.get(&tag).is_some_and(|own| !own.blocks(tag)),
        }
    }

    /// The holders that keep a call of this thread out.
    pub fn blocking(&self, tag: Tag) -> impl Iterator<Item = &Holder> {
        let (one, many) = match self {
            Self::None => (None, None),
            Self::One(holder) => (Some(holder), None),
            Self::Many(holders) => (None, Some(holders.values())),
        };
        one.into_iter()
            .chain(many.into_iter().flatten())
            .filter(move |holder| holder.blocks(tag))
    }
}
