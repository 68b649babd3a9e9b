//! Gives one form to states that differ only in which of some equal clients is which.
//!
//! The clients are sorted by all that a state says about them. Any order is sound, since the result
//! is always the same state with its clients renamed. A poor one would only leave more states.

use std::hash::{BuildHasher, Hash};
use std::rc::Rc;

use foldhash::fast::FixedState;

use super::state::Draft;
use super::{
    Body, Call, Caller, Client, Message, ObjectState, Party, State, System, Thread, Ticket,
    WaitName,
};
use crate::table::{HashMap, Id};

/// For each client, its new number.
pub type Renaming = [u32];

/// A client, and a hash of one thing that is said about it, without its number.
type Mark = (u32, u64);

#[derive(Default)]
pub struct Renamed {
    messages: HashMap<(Id<Message>, u32), Id<Message>>,
    /// With the new number of the client of each of the object's marks.
    objects: HashMap<(Id<ObjectState>, Vec<u32>), Id<ObjectState>>,
    marks: HashMap<Id<ObjectState>, Rc<[Mark]>>,
}

impl Renamed {
    pub fn bytes(&self) -> usize {
        let tables = self.objects.allocation_size() + self.marks.allocation_size();
        self.messages.allocation_size() + 3 * tables
    }
}

fn hash(what: impl Hash) -> u64 {
    FixedState::default().hash_one(what)
}

impl System<'_> {
    /// How to rename the clients of a state to give it its one form, unless it has that already.
    pub fn sorting(&mut self, state: State<'_>) -> Option<Vec<u32>> {
        let cast = (self.cast(state)).filter(|it| self.uses_symmetry && it.has_equal_clients())?;
        let crowds = cast.crowds.clone();
        let mut traits: Vec<_> = state.clients().map(|script| (script, 0_u64)).collect();
        let mut note = |(client, mark): Mark| {
            let (_, sum) = &mut traits[client as usize];
            *sum = sum.wrapping_add(mark);
        };
        for (_, object) in state.objects() {
            self.marks(object).iter().copied().for_each(&mut note);
        }
        let (mut previous, mut place) = (None, 0_u32);
        for (_, message) in state.messages() {
            let lane = self.mail.lane(message);
            place = if previous.replace(lane) == Some(lane) {
                place + 1
            } else {
                0
            };
            if let Some(client) = self.client_of_message(message) {
                note((client, hash((self.hand_over(message, 0), place))));
            }
        }
        let mut order: Vec<u32> = (0..traits.len() as u32).collect();
        for crowd in crowds {
            order[crowd.start as usize..crowd.end as usize].sort_by_key(|&it| traits[it as usize]);
        }
        (!order.is_sorted()).then(|| inverse(&order))
    }

    pub(super) fn rename(&mut self, draft: &mut Draft<'_>, renaming: &Renaming) {
        let words = draft.state().0.to_vec();
        let state = State(&words);
        for (script, &client) in state.clients().zip(renaming) {
            draft.set_client(client, script);
        }
        for (object, before) in state.objects() {
            draft.set_object(object, self.rename_object(before, renaming));
        }
        let messages = state
            .messages()
            .map(|(_, it)| self.rename_message(it, renaming));
        draft.set_messages(&mut messages.collect::<Vec<_>>(), &self.mail);
    }

    pub fn rename_message(&mut self, message: Id<Message>, renaming: &Renaming) -> Id<Message> {
        match self.client_of_message(message) {
            Some(client) => self.hand_over(message, renaming[client as usize]),
            None => message,
        }
    }

    /// The message as it would be if it came of another client's call. None comes of two.
    pub fn hand_over(&mut self, id: Id<Message>, to: u32) -> Id<Message> {
        if let Some(&known) = self.renamed.messages.get(&(id, to)) {
            return known;
        }
        let (mut message, new) = (self.mail[id], &|_| to);
        if let Party::Client(Client::Racing(client)) = &mut message.from {
            *client = to;
        }
        match &mut message.body {
            Body::Call(call) => *call = self.rename_call(*call, new),
            Body::Answer(wait, _) | Body::Timeout(wait) | Body::GiveUp(wait) => {
                *wait = self.rename_wait(*wait, new);
            }
            Body::Release(_) | Body::Withdraw(_) | Body::Restart => {}
        }
        let renamed = self.mail.intern(message);
        self.renamed.messages.insert((id, to), renamed);
        renamed
    }

    fn rename_object(&mut self, id: Id<ObjectState>, renaming: &Renaming) -> Id<ObjectState> {
        let new = &|client: u32| renaming[client as usize];
        let marks = self.marks(id);
        if marks.iter().all(|&(client, _)| new(client) == client) {
            return id;
        }
        let key = (id, marks.iter().map(|mark| new(mark.0)).collect());
        if let Some(&known) = self.renamed.objects.get(&key) {
            return known;
        }
        let mut object = self.objects[id].clone();
        for waiting in &mut object.pending {
            waiting.name = self.rename_wait(waiting.name, new);
            waiting.thread = self.rename_thread(waiting.thread, new);
            waiting.caller = self.rename_caller(waiting.caller, new);
        }
        object.pending.sort_by_key(|it| it.name);
        (object.held.iter_mut()).for_each(|call| *call = self.rename_call(*call, new));
        (object.expired.iter_mut()).for_each(|wait| *wait = self.rename_wait(*wait, new));
        object.expired.sort_unstable();
        if let Some(id) = &mut object.history {
            let mut history = self.histories.table[*id].clone();
            for open in history.ways.iter_mut().flat_map(|way| &mut way.open) {
                open.caller = self.rename_caller(open.caller, new);
            }
            *id = self.intern_history(history);
        }
        let renamed = self.intern_object(object);
        self.renamed.objects.insert(key, renamed);
        renamed
    }

    fn rename_call(&mut self, call: Call, new: &dyn Fn(u32) -> u32) -> Call {
        Call {
            call: call.call,
            thread: self.rename_thread(call.thread, new),
            caller: self.rename_caller(call.caller, new),
        }
    }

    fn rename_thread(&mut self, thread: Thread, new: &dyn Fn(u32) -> u32) -> Thread {
        match thread {
            Thread::Client(ticket) => Thread::Client(rename_ticket(ticket, new)),
            Thread::Forked(wait) => Thread::Forked(self.rename_wait(wait, new)),
            Thread::New | Thread::Root(_) => thread,
        }
    }

    fn rename_caller(&mut self, mut caller: Caller, new: &dyn Fn(u32) -> u32) -> Caller {
        match &mut caller {
            Caller::Client(ticket) => *ticket = rename_ticket(*ticket, new),
            Caller::Wait { name, .. } => *name = self.rename_wait(*name, new),
            Caller::ClientSend | Caller::Send | Caller::CutOff => {}
        }
        caller
    }

    /// Without recursion, since calls can be nested to any depth.
    fn rename_wait(&mut self, wait: Id<WaitName>, new: &dyn Fn(u32) -> u32) -> Id<WaitName> {
        let chain: Vec<WaitName> = self.chain(wait).collect();
        chain.into_iter().rfold(wait, |outer, mut inner| {
            match &mut inner.caller {
                Caller::Client(ticket) => *ticket = rename_ticket(*ticket, new),
                Caller::Wait { name, .. } => *name = outer,
                Caller::ClientSend | Caller::Send | Caller::CutOff => {}
            }
            self.waits.intern(inner)
        })
    }

    /// A wait, the one that has called it, and so on.
    fn chain(&self, wait: Id<WaitName>) -> impl Iterator<Item = WaitName> {
        std::iter::successors(Some(self.waits[wait]), |it| match it.caller {
            Caller::Wait { name, .. } => Some(self.waits[name]),
            _ => None,
        })
    }

    fn client_of_wait(&self, wait: Id<WaitName>) -> Option<u32> {
        self.client_of(self.chain(wait).last()?.caller)
    }

    fn client_of(&self, caller: Caller) -> Option<u32> {
        match caller {
            Caller::Client(Ticket {
                client: Client::Racing(client),
                ..
            }) => Some(client),
            Caller::Wait { name, .. } => self.client_of_wait(name),
            _ => None,
        }
    }

    fn client_of_message(&self, message: Id<Message>) -> Option<u32> {
        match (self.mail[message].from, self.mail[message].body) {
            (Party::Client(Client::Racing(client)), _) => Some(client),
            (_, Body::Call(call)) => self.client_of(call.caller),
            (_, Body::Answer(wait, _) | Body::Timeout(wait) | Body::GiveUp(wait)) => {
                self.client_of_wait(wait)
            }
            (_, Body::Release(_) | Body::Withdraw(_) | Body::Restart) => None,
        }
    }

    /// One for each place in which an object state names a client.
    fn marks(&mut self, id: Id<ObjectState>) -> Rc<[Mark]> {
        if let Some(known) = self.renamed.marks.get(&id) {
            return Rc::clone(known);
        }
        let (object, nameless, mut marks) = (self.objects[id].clone(), &|_| 0, Vec::new());
        let mut mark = |client: Option<u32>, what: u64| marks.extend(client.zip(Some(what)));
        for it in &object.pending {
            let what = (
                self.rename_wait(it.name, nameless),
                it.pc,
                &it.keys,
                it.origin,
            );
            mark(self.client_of(it.caller), hash(what));
        }
        for (place, &call) in object.held.iter().enumerate() {
            let what = (object.object, place, self.rename_call(call, nameless));
            mark(self.client_of(call.caller), hash(what));
        }
        for &wait in &object.expired {
            let what = self.rename_wait(wait, nameless);
            mark(self.client_of_wait(wait), hash(what));
        }
        for way in (object.history.iter()).flat_map(|&it| &self.histories.table[it].ways) {
            for open in &way.open {
                let what = (object.object, way.attributes, open.call, open.effect);
                mark(self.client_of(open.caller), hash(what));
            }
        }
        let marks = Rc::<[Mark]>::from(marks);
        self.renamed.marks.insert(id, Rc::clone(&marks));
        marks
    }
}

fn rename_ticket(mut ticket: Ticket, new: &dyn Fn(u32) -> u32) -> Ticket {
    if let Client::Racing(client) = &mut ticket.client {
        *client = new(*client);
    }
    ticket
}

pub fn inverse(renaming: &Renaming) -> Vec<u32> {
    let mut inverse = vec![0; renaming.len()];
    for (&new, old) in renaming.iter().zip(0..) {
        inverse[new as usize] = old;
    }
    inverse
}
