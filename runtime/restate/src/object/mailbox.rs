//! Keeps the messages that an object cannot take yet, and that nobody would send again.

use std::time::Duration;

use stdgen_runtime::driver::Key;
use stdgen_runtime::{Fault, Report};

use crate::format::{Message, Record, ReplyTo, SIZE_LIMIT, json};
use crate::names::is_spawned_by_step;
use crate::plan::{Output, Plan};

/// Answers are never refused, so they may take a record beyond the limit that calls have.
pub(super) const HARD_SIZE_LIMIT: usize = SIZE_LIMIT / 2 * 3;

/// How long a message that cannot even be parked stays away.
pub(crate) const DETOUR: Duration = Duration::from_secs(5);
const LONGEST_SLEEP: Duration = Duration::from_secs(60);

pub(super) struct Mailbox<'a> {
    me: &'a Key,
    pub plan: Plan,
    pub parked: Vec<Message>,
    /// The message of this run, as opposed to those that were parked before.
    arrival: &'a Message,
    /// The bytes that the record had left when the run began.
    room: usize,
    /// Whether the run has left work that could go on at once.
    pub has_more: bool,
}

impl<'a> Mailbox<'a> {
    pub fn new(me: &'a Key, arrival: &'a Message, size: usize) -> Self {
        Self {
            me,
            plan: Plan::default(),
            parked: Vec::new(),
            arrival,
            room: HARD_SIZE_LIMIT.saturating_sub(size),
            has_more: false,
        }
    }

    fn is_arrival(&self, message: &Message) -> bool {
        std::ptr::eq(message, self.arrival)
    }

    pub fn park(&mut self, message: &Message) {
        if self.is_arrival(message) && json(message).get().len() > self.room {
            (self.plan.outputs).push(Output::post(self.me, message, Some(DETOUR)));
        } else {
            self.parked.push(message.clone());
        }
    }

    /// Gives `fault` to whoever waits for the message's answer. If nobody does, keeps the message
    /// for a worker whose spec fits.
    pub fn turn_away(&mut self, message: &Message, fault: Fault) {
        match message {
            Message::Call(call) if call.reply_to != ReplyTo::Nobody => {
                self.plan.answer(&call.reply_to, Err(fault));
            }
            Message::Stop(reply_to) => self.plan.answer(reply_to, Err(fault)),
            Message::Wake { .. } => self.plan.reports.push(Report::Fault(fault)),
            _ if is_request(self.me, message) => self.plan.response = Some(Err(fault).into()),
            _ => {
                // Every run tries the parked messages, and only some should say so.
                if self.is_arrival(message) || matches!(self.arrival, Message::Wake { .. }) {
                    self.plan.reports.push(Report::Fault(fault));
                }
                self.park(message);
            }
        }
    }

    /// Makes sure that what is left gets another run.
    pub fn close(mut self, record: &mut Record) -> Plan {
        let mut attempt = 0;
        if let Message::Wake { attempt: last } = self.arrival {
            record.wake_sent = false;
            attempt = last.saturating_add(1);
        }
        record.parked = self.parked;
        if self.has_more || (!record.parked.is_empty() && !record.wake_sent) {
            let sleep = Duration::from_secs(2_u64.saturating_pow(attempt)).min(LONGEST_SLEEP);
            let after = (!self.has_more).then_some(sleep);
            (self.plan.outputs).push(Output::post(self.me, &Message::Wake { attempt }, after));
            record.wake_sent = true;
        }
        self.plan
    }
}

/// Whether a client waits for the handler's own response.
pub(super) fn is_request(me: &Key, message: &Message) -> bool {
    match message {
        Message::Withdraw { .. } | Message::Inspect | Message::ListPending | Message::Revive => {
            true
        }
        Message::Spawn { .. } => !is_spawned_by_step(me),
        Message::Call(_)
        | Message::Answer { .. }
        | Message::Timeout { .. }
        | Message::Stop(_)
        | Message::Wake { .. } => false,
    }
}

/// For a record that cannot be opened, and so has no place to park anything.
pub(super) fn without_record(me: &Key, message: &Message, fault: Fault) -> Plan {
    let mut mailbox = Mailbox::new(me, message, HARD_SIZE_LIMIT);
    mailbox.turn_away(message, fault);
    if matches!(message, Message::Wake { .. }) {
        mailbox.park(message);
    }
    mailbox.plan
}
