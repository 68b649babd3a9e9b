//! A state of the whole system, as a short list of ids.
//!
//! After a header come each client's script, each object's state, and the messages in flight.
//! These are sorted by lane, and within a lane by the order of sending.

use std::ops::Range;

use super::{Allowance, Mail, Message, ObjectState, Spared};
use crate::cause::Cause;
use crate::class::ObjectId;
use crate::client::Script;
use crate::table::Id;

const PHASE: usize = 0;
const OBJECTS_START: usize = 1;
const MESSAGES_START: usize = 2;
const HEADER: usize = 3;

/// In the place of an object that only other runs have spawned. Others have their state's id plus
/// one, so that all words are small and pack well.
const ABSENT: u32 = 0;

#[inline]
fn object_state(word: u32) -> Option<Id<ObjectState>> {
    word.checked_sub(1).map(Id::new)
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Phase {
    /// With how many of the script's acts are done.
    Setup { script: Id<Script>, done: usize },
    /// With the finished set-up, and what may still go wrong.
    Race { setup: Id<Script>, left: Allowance },
}

#[derive(Clone, Copy)]
pub struct State<'a>(pub &'a [u32]);

impl<'a> State<'a> {
    #[inline]
    pub fn phase(self) -> Id<Phase> {
        Id::new(self.0[PHASE])
    }

    #[inline]
    fn object_words(self) -> Range<usize> {
        self.0[OBJECTS_START] as usize..self.0[MESSAGES_START] as usize
    }

    pub fn clients(self) -> impl Iterator<Item = Id<Script>> + 'a {
        let words = &self.0[HEADER..self.object_words().start];
        words.iter().copied().map(Id::new)
    }

    #[inline]
    pub fn client(self, client: u32) -> Id<Script> {
        Id::new(self.0[HEADER + client as usize])
    }

    #[inline]
    pub fn objects(self) -> impl Iterator<Item = (ObjectId, Id<ObjectState>)> + 'a {
        let words = self.0[self.object_words()].iter().zip(0..);
        words.filter_map(|(&word, object)| Some((Id::new(object), object_state(word)?)))
    }

    #[inline]
    pub fn object(self, object: ObjectId) -> Option<Id<ObjectState>> {
        self.object_lookup()(object)
    }

    /// [`Self::object`] for a loop, with the header read once.
    #[inline]
    pub fn object_lookup(self) -> impl Fn(ObjectId) -> Option<Id<ObjectState>> + 'a {
        let words = &self.0[self.object_words()];
        |object| object_state(*words.get(object.index())?)
    }

    /// Where an object stands in the state.
    #[inline]
    pub fn position_of(self, object: ObjectId) -> usize {
        self.object_words().start + object.index()
    }

    /// Writes all but the messages, with `summary` in the place of each object's state.
    #[inline]
    pub fn summarise(self, summary: impl Fn(Id<ObjectState>) -> u32, words: &mut Vec<u32>) {
        let objects = self.object_words();
        words.clear();
        words.extend_from_slice(&self.0[..objects.end]);
        for word in &mut words[objects] {
            *word = object_state(*word).map_or(u32::MAX, &summary);
        }
    }

    /// The position at which the messages begin.
    #[inline]
    pub fn first_message(self) -> usize {
        self.object_words().end
    }

    #[inline]
    pub fn message_at(self, position: usize) -> Option<Id<Message>> {
        self.0.get(position).copied().map(Id::new)
    }

    /// The first message of each lane, with its position and its receiver.
    #[inline]
    pub fn heads(self, mail: &Mail) -> impl Iterator<Item = (usize, Id<Message>, ObjectId)> {
        let mut previous = None;
        self.messages().filter_map(move |(position, message)| {
            let lane = mail.lane(message);
            (previous.replace(lane) != Some(lane)).then(|| (position, message, lane.receiver()))
        })
    }

    /// Each message in flight, with its position for [`Draft::remove_message`].
    #[inline]
    pub fn messages(self) -> impl Iterator<Item = (usize, Id<Message>)> + 'a {
        let first = self.object_words().end;
        (first..).zip(self.0[first..].iter().copied().map(Id::new))
    }
}

/// A state that is being built, at the end of a buffer.
pub struct Draft<'a> {
    words: &'a mut Vec<u32>,
    start: usize,
    /// Kept in step with the words as they shift.
    pub spared: Spared,
    /// The objects that have changed or have new messages.
    pub touched: Touched,
}

/// A set of objects, which may have more members than were put in.
#[derive(Clone, Copy, Default)]
pub struct Touched(u64);

impl Touched {
    #[inline]
    fn add(&mut self, object: ObjectId) {
        self.0 |= 1 << (object.0 % 64);
    }

    #[inline]
    pub fn has(self, object: ObjectId) -> bool {
        self.0 >> (object.0 % 64) & 1 != 0
    }
}

impl<'a> Draft<'a> {
    #[inline]
    pub fn copy(state: State<'_>, words: &'a mut Vec<u32>) -> Self {
        let start = words.len();
        words.extend_from_slice(state.0);
        Self::resume(words, start)
    }

    /// Copies a state that is in the same buffer.
    #[inline]
    pub fn copy_within(state: Range<usize>, words: &'a mut Vec<u32>) -> Self {
        let start = words.len();
        words.extend_from_within(state);
        Self::resume(words, start)
    }

    /// Goes on with the state that runs from `start` to the buffer's end.
    #[inline]
    pub fn resume(words: &'a mut Vec<u32>, start: usize) -> Self {
        Self {
            words,
            start,
            spared: Spared::default(),
            touched: Touched::default(),
        }
    }

    pub fn empty(phase: Id<Phase>, words: &'a mut Vec<u32>) -> Self {
        Self::copy(State(&[phase.0, HEADER as u32, HEADER as u32]), words)
    }

    #[inline]
    pub fn state(&self) -> State<'_> {
        State(&self.words[self.start..])
    }

    #[inline]
    pub fn span(&self) -> Range<usize> {
        self.start..self.words.len()
    }

    pub fn set_phase(&mut self, phase: Id<Phase>) {
        self.words[self.start + PHASE] = phase.0;
    }

    fn insert(&mut self, position: usize, word: u32) {
        self.words.insert(self.start + position, word);
        self.spared.open_gap(position);
    }

    pub fn add_client(&mut self, script: Id<Script>) {
        self.insert(self.state().object_words().start, script.0);
        self.words[self.start + OBJECTS_START] += 1;
        self.words[self.start + MESSAGES_START] += 1;
    }

    #[inline]
    pub fn set_client(&mut self, client: u32, script: Id<Script>) {
        self.words[self.start + HEADER + client as usize] = script.0;
    }

    pub fn add_object(&mut self, object: ObjectId, state: Id<ObjectState>) {
        while self.state().object_words().len() <= object.index() {
            self.insert(self.state().object_words().end, ABSENT);
            self.words[self.start + MESSAGES_START] += 1;
        }
        self.set_object(object, state);
    }

    #[inline]
    pub fn set_object(&mut self, object: ObjectId, state: Id<ObjectState>) {
        let at = self.start + self.state().position_of(object);
        self.words[at] = state.0 + 1;
        self.touched.add(object);
    }

    /// Replaces each message, and sorts them into their new lanes.
    pub fn set_messages(&mut self, messages: &mut [Id<Message>], mail: &Mail) {
        messages.sort_by_key(|&message| mail.lane(message));
        let first = self.start + self.state().object_words().end;
        for (word, message) in self.words[first..].iter_mut().zip(messages) {
            *word = message.0;
        }
    }

    #[inline]
    pub fn remove_message(&mut self, position: usize) {
        self.words.remove(self.start + position);
        self.spared.close_gap(position);
    }

    #[inline]
    pub fn post(&mut self, message: Id<Message>, mail: &Mail) -> Result<(), Cause> {
        let lane = mail.lane(message);
        if self.state().object(lane.receiver()).is_none() {
            return Err(Cause::unfit(
                "a reference has been carried over from another run",
            ));
        }
        self.touched.add(lane.receiver());
        let first = self.state().object_words().end;
        self.words.push(message.0);
        let messages = &mut self.words[self.start + first..];
        let mut at = messages.len() - 1;
        while at > 0 && mail.lane(Id::new(messages[at - 1])) > lane {
            messages[at] = messages[at - 1];
            at -= 1;
        }
        messages[at] = message.0;
        self.spared.open_gap(first + at);
        Ok(())
    }
}
