//! F9: what a guard's `Drop` sends where the runtime, and no step, drops it: a reply that nobody
//! awaits, a call that never starts, and all that a failed object has kept.

use super::{Body, Call, Caller, Message, Outcome, Party, System, Thread};
use crate::class::ObjectId;
use crate::client::sends_of_dropping;
use crate::table::{HashSet, Id};
use crate::value::ValueId;

/// So many states of the objects that steps have spawned are looked at for a guard.
const MOST_LOOKED_AT: usize = 4096;

impl System<'_> {
    /// The messages that dropping a value at `object` sends. They keep no order.
    pub(super) fn last_words(&mut self, object: ObjectId, value: ValueId) -> Vec<Id<Message>> {
        let sends = sends_of_dropping(self.values.erased(value).duplicate());
        // What goes to an object outside the scenario cannot come back.
        let posts = sends.into_iter().filter_map(|(to, call)| {
            let (to, call) = self.directory.address(&to, call).ok()?;
            Some(self.mail.intern(Message {
                from: Party::Object(object),
                to,
                ordered: false,
                body: Body::Call(Call {
                    call: self.values.intern(call),
                    thread: Thread::New,
                    caller: Caller::Send,
                }),
            }))
        });
        posts.collect()
    }

    /// They go first, since a step's `call` has to stay its last post.
    pub(super) fn drop_value(&mut self, value: ValueId, outcome: &mut Outcome) {
        let posts = self.last_words(self.mail[outcome.key.message].to, value);
        outcome.posts.splice(..0, posts);
    }

    /// A warning, if an object that the runtime could free (R4) would send as it goes.
    pub fn freed_guard(&mut self) -> Option<String> {
        let children = self.outcomes.iter().flat_map(|it| &it.spawned);
        let children: HashSet<_> = children.map(|&it| self.objects[it].object).collect();
        let states = (0..self.objects.len() as u32).map(|it| &self.objects[Id::new(it)]);
        let states = states.filter(|it| children.contains(&it.object));
        let states = Vec::from_iter(
            states
                .take(MOST_LOOKED_AT)
                .map(|it| (it.object, it.attributes)),
        );
        let mut guarded = states.into_iter();
        let (object, _) = guarded.find(|&(object, it)| !self.last_words(object, it).is_empty())?;
        Some(format!(
            "`{}` keeps a guard that sends when the object is freed, and the checker frees no object",
            self.directory.get(object).identity
        ))
    }
}
