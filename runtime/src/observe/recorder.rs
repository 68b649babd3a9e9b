//! Keeps the messages of a run.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Line, LineKind, Sequence};
use crate::base::{Identity, Tag};
use crate::reference::Protocol;

/// A recorder that is never emptied must not fill the memory.
const KEPT_LINES: usize = 100_000;

/// An object, or `None` for all clients.
pub(crate) type Party = Option<Identity>;

/// Records the messages that a runtime delivers, to show them as a [`Sequence`].
///
/// Give it to [`Builder::recorder`](crate::Builder::recorder). Clones share one recording, which
/// keeps the latest 100,000 lines. Arguments and replies show for classes that derive `Debug`.
#[derive(Clone, Debug, Default)]
pub struct Recorder(Arc<Mutex<Recording>>);

#[derive(Debug, Default)]
struct Recording {
    names: Vec<(Identity, String)>,
    entries: VecDeque<Entry>,
    omitted: usize,
}

#[derive(Debug)]
struct Entry {
    kind: LineKind,
    from: Party,
    to: Party,
    tag: Tag,
    text: String,
}

impl Recorder {
    /// An empty recording.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Shows an object as `name`, in place of `Class#3`. Named objects stand in the order of naming.
    pub fn name(&self, reference: &impl Protocol, name: impl Into<String>) {
        let (identity, name) = (reference.handle().identity(), name.into());
        let names = &mut self.lock().names;
        names.retain(|(named, _)| *named != identity);
        names.push((identity, name));
    }

    /// Gives what has been recorded since the last `take`.
    #[must_use]
    pub fn take(&self) -> Sequence {
        let (names, entries, omitted) = {
            let recording = &mut *self.lock();
            let omitted = std::mem::take(&mut recording.omitted);
            let entries = std::mem::take(&mut recording.entries);
            (recording.names.clone(), entries, omitted)
        };
        let rank: HashMap<&Identity, usize> = names.iter().map(|(it, _)| it).zip(0..).collect();
        let place = |party: &Party| {
            (party.as_ref()).map(|it| (rank.get(it).copied().unwrap_or(usize::MAX), it.clone()))
        };
        let mut parties: Vec<_> = (entries.iter())
            .flat_map(|entry| [place(&entry.from), place(&entry.to)])
            .collect();
        parties.sort();
        parties.dedup();
        let lane = |party: &Party| parties.binary_search(&place(party)).unwrap_or_default();

        let aliases: HashMap<String, &str> = (names.iter())
            .map(|(identity, name)| (identity.to_string(), name.as_str()))
            .collect();
        let mut threads = HashMap::new();
        let lines = entries.iter().map(|entry| {
            let next = threads.len() + 1;
            Line {
                kind: entry.kind,
                from: lane(&entry.from),
                to: lane(&entry.to),
                thread: *threads.entry(entry.tag).or_insert(next),
                text: rename(&entry.text, &aliases),
            }
        });
        let participants = parties.iter().map(|party| match party {
            Some((_, identity)) => rename(&identity.to_string(), &aliases),
            None => "client".to_owned(),
        });
        Sequence {
            lines: lines.collect(),
            participants: participants.collect(),
            omitted,
        }
    }

    pub(crate) fn record(&self, kind: LineKind, from: Party, to: Party, tag: Tag, text: String) {
        let mut recording = self.lock();
        if recording.entries.len() == KEPT_LINES {
            recording.entries.pop_front();
            recording.omitted += 1;
        }
        recording.entries.push_back(Entry {
            kind,
            from,
            to,
            tag,
            text,
        });
    }

    fn lock(&self) -> MutexGuard<'_, Recording> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Replaces each whole word such as `Bank#3` that has an alias.
fn rename(text: &str, aliases: &HashMap<String, &str>) -> String {
    let ends_word = |c: char| !(c.is_alphanumeric() || c == '_' || c == '#');
    let mut renamed = String::with_capacity(text.len());
    for piece in text.split_inclusive(ends_word) {
        let word = piece.trim_end_matches(ends_word);
        renamed.push_str(aliases.get(word).copied().unwrap_or(word));
        renamed.push_str(&piece[word.len()..]);
    }
    renamed
}
