//! A state of the whole system, as a short list of ids.
//!
//! The words are the phase, the number of clients, each client's script, and then each object's
//! state and inbox.

use std::ops::Range;

use super::ObjectState;
use super::mail::{EMPTY, Inbox};
use crate::class::ObjectId;
use crate::client::Script;
use crate::table::Id;

const PHASE: usize = 0;
const CLIENT_COUNT: usize = 1;
const CLIENTS: usize = 2;

/// In the place of an object that only other runs have spawned.
const ABSENT: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Phase {
    /// With how many of the script's acts are done.
    Setup { script: Id<Script>, done: usize },
    /// With the finished set-up, and the faults that are left.
    Race { setup: Id<Script>, faults: u32 },
}

#[derive(Clone, Copy)]
pub struct State<'a>(pub &'a [u32]);

impl<'a> State<'a> {
    #[inline]
    pub fn phase(self) -> Id<Phase> {
        Id::new(self.0[PHASE])
    }

    #[inline]
    fn client_words(self) -> Range<usize> {
        CLIENTS..CLIENTS + self.0[CLIENT_COUNT] as usize
    }

    #[inline]
    fn object_word(self, object: ObjectId) -> usize {
        self.client_words().end + 2 * object.index()
    }

    pub fn clients(self) -> impl Iterator<Item = Id<Script>> + 'a {
        self.0[self.client_words()].iter().copied().map(Id::new)
    }

    #[inline]
    pub fn client(self, client: u32) -> Id<Script> {
        Id::new(self.0[CLIENTS + client as usize])
    }

    #[inline]
    pub fn objects(self) -> impl Iterator<Item = (ObjectId, Id<ObjectState>, Id<Inbox>)> + 'a {
        let pairs = self.0[self.client_words().end..].chunks_exact(2);
        (pairs.zip(0..).filter(|(pair, _)| pair[0] != ABSENT))
            .map(|(pair, object)| (Id::new(object), Id::new(pair[0]), Id::new(pair[1])))
    }

    #[inline]
    pub fn object(self, object: ObjectId) -> Option<Id<ObjectState>> {
        let word = *self.0.get(self.object_word(object))?;
        (word != ABSENT).then_some(Id::new(word))
    }
}

/// A state that is being built, at the end of a buffer.
pub struct Draft<'a> {
    words: &'a mut Vec<u32>,
    start: usize,
}

impl<'a> Draft<'a> {
    #[inline]
    pub fn copy(state: State<'_>, words: &'a mut Vec<u32>) -> Self {
        let start = words.len();
        words.extend_from_slice(state.0);
        Self { words, start }
    }

    pub fn empty(phase: Id<Phase>, words: &'a mut Vec<u32>) -> Self {
        Self::copy(State(&[phase.0, 0]), words)
    }

    #[inline]
    pub fn state(&self) -> State<'_> {
        State(&self.words[self.start..])
    }

    #[inline]
    pub fn span(&self) -> Range<usize> {
        self.start..self.words.len()
    }

    #[inline]
    pub fn set_phase(&mut self, phase: Id<Phase>) {
        self.words[self.start + PHASE] = phase.0;
    }

    pub fn add_client(&mut self, script: Id<Script>) {
        let end = self.start + self.state().client_words().end;
        self.words.insert(end, script.0);
        self.words[self.start + CLIENT_COUNT] += 1;
    }

    #[inline]
    pub fn set_client(&mut self, client: u32, script: Id<Script>) {
        self.words[self.start + CLIENTS + client as usize] = script.0;
    }

    #[inline]
    pub fn set_object(&mut self, object: ObjectId, state: Id<ObjectState>, inbox: Id<Inbox>) {
        let at = self.start + self.state().object_word(object);
        while self.words.len() <= at {
            self.words.extend([ABSENT, EMPTY.0]);
        }
        self.words[at] = state.0;
        self.words[at + 1] = inbox.0;
    }

    /// `None` if the object does not exist in this state.
    #[inline]
    pub fn change_inbox(
        &mut self,
        object: ObjectId,
        change: impl FnOnce(Id<Inbox>) -> Id<Inbox>,
    ) -> Option<()> {
        self.state().object(object)?;
        let at = self.start + self.state().object_word(object) + 1;
        self.words[at] = change(Id::new(self.words[at])).0;
        Some(())
    }
}
