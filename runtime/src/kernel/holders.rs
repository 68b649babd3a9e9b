//! The threads whose waiting invocations keep one gate shut.

use super::{HashMap, Tag};

/// What one thread has put on a gate. Recursion can put several invocations there.
#[derive(Clone, Copy)]
pub(super) struct Holder {
    pub tag: Tag,
    /// The wait state of the thread's first invocation here, which is the last to leave.
    pub wait: u32,
    strict: u32,
    reentrant: u32,
}

impl Holder {
    fn count(&mut self, reentrant: bool) -> &mut u32 {
        if reentrant {
            &mut self.reentrant
        } else {
            &mut self.strict
        }
    }

    /// Tells whether that was the thread's last invocation here.
    fn leave(&mut self, reentrant: bool) -> bool {
        *self.count(reentrant) -= 1;
        self.strict == 0 && self.reentrant == 0
    }

    fn blocks(&self, tag: Tag) -> bool {
        self.tag != tag || self.strict > 0
    }
}

/// Most gates have one holder, who needs no allocation.
#[derive(Default)]
pub(super) enum Holders {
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
        let mut new = Holder {
            tag,
            wait,
            strict: 0,
            reentrant: 0,
        };
        match self {
            Self::None => {
                *new.count(reentrant) += 1;
                *self = Self::One(new);
            }
            Self::One(holder) if holder.tag == tag => *holder.count(reentrant) += 1,
            Self::One(holder) => {
                *new.count(reentrant) += 1;
                let both = [(holder.tag, *holder), (tag, new)];
                *self = Self::Many(Box::new(both.into_iter().collect()));
            }
            Self::Many(holders) => *holders.entry(tag).or_insert(new).count(reentrant) += 1,
        }
    }

    #[inline]
    pub fn remove(&mut self, tag: Tag, reentrant: bool) {
        match self {
            Self::None => {}
            Self::One(holder) => {
                if holder.leave(reentrant) {
                    *self = Self::None;
                }
            }
            Self::Many(holders) => {
                if holders.get_mut(&tag).is_some_and(|it| it.leave(reentrant)) {
                    holders.remove(&tag);
                }
                if holders.len() == 1
                    && let Some(&last) = holders.values().next()
                {
                    *self = Self::One(last);
                }
            }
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
