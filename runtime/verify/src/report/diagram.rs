//! A run as a sequence diagram.

use stdgen_runtime::driver::{self, text};
use stdgen_runtime::{Fault, LineKind, Sequence};

use super::names::Names;
use super::{changes, count};
use crate::class::{ObjectId, Passed};
use crate::search::{Problem, Stride};
use crate::system::{
    Answer, Body, Call, Caller, Client, ObjectState, Outcome, Party, Reception, System, Thread,
};
use crate::table::HashMap;

struct Row {
    kind: LineKind,
    from: Party,
    to: Party,
    thread: usize,
    text: String,
}

struct Drawing<'a> {
    system: &'a System<'a>,
    rows: Vec<Row>,
    /// The checker uses a thread's name again; a reader needs a new number for a new thread.
    threads: HashMap<Thread, usize>,
    held: Vec<(ObjectId, Call, usize)>,
    thread_count: usize,
    /// The messages that the report has already spelled out.
    told: String,
}

/// Draws the run from its stride `first` on. Of those that are not `shown`, it only says how many.
pub fn draw(
    system: &System<'_>,
    problem: &Problem,
    first: usize,
    shown: impl Fn(usize) -> bool,
    names: &Names,
) -> Sequence {
    let mut drawing = Drawing {
        system,
        rows: Vec::new(),
        threads: HashMap::default(),
        held: Vec::new(),
        thread_count: 0,
        told: problem.cause.text().to_owned(),
    };
    let mut left_out = 0;
    for (position, stride) in problem.run.strides.iter().enumerate().skip(first) {
        let (row, told) = (drawing.rows.len(), drawing.told.len());
        drawing.stride(stride);
        let Row { to, thread, .. } = drawing.rows[row];
        let caption = (problem.circle.filter(|it| it.from == position)).map(|it| it.caption);
        if !shown(position) && caption.is_none() {
            drawing.rows.truncate(row);
            drawing.told.truncate(told);
            left_out += 1;
            continue;
        }
        let gap = (left_out > 0).then(|| format!("({} left out)", count(left_out, "step")));
        let notes = gap.into_iter().chain(caption.map(str::to_owned));
        (drawing.rows).splice(row..row, notes.map(|text| note(to, thread, text)));
        left_out = 0;
    }
    drawing.into_sequence(names)
}

fn note(at: Party, thread: usize, text: String) -> Row {
    Row {
        kind: LineKind::Note,
        from: at,
        to: at,
        thread,
        text,
    }
}

impl Drawing<'_> {
    fn stride(&mut self, Stride { taken, .. }: &Stride) {
        let system = self.system;
        let outcome = &system.outcomes[taken.outcome];
        let message = system.mail[outcome.key.message];
        let (object, here) = (message.to, Party::Object(message.to));
        let before = &system.objects[outcome.key.object];

        let thread = self.thread(message.body, before);
        let (kind, text) = self.arrival(message.body, before);
        self.rows.push(Row {
            kind,
            from: message.from,
            to: here,
            thread,
            text,
        });
        let mut notes = self.notes(before, outcome);
        if taken.is_deadlock {
            notes = vec!["refused: holding it would close a cycle".to_owned()];
        } else if let Reception::Held(call) = outcome.reception {
            self.held.push((object, call, thread));
        }
        (self.rows).extend(notes.into_iter().map(|text| note(here, thread, text)));
        if let Some(wait) = outcome.wait {
            self.threads.insert(Thread::Root(wait), thread);
            self.threads.remove(&Thread::Forked(wait));
        }
        for &(ticket, answer) in &outcome.to_clients {
            let (kind, text) = self.answer(answer);
            self.rows.push(Row {
                kind,
                from: here,
                to: Party::Client(ticket.client),
                thread,
                text,
            });
        }
        for (client, value) in taken.target.chosen.iter().flat_map(|it| it.iter()) {
            let text = format!("`any of` takes {value}");
            self.rows.push(note(Party::Client(*client), thread, text));
        }
    }

    fn thread(&mut self, body: Body, before: &ObjectState) -> usize {
        let thread = match body {
            Body::Call(call) => {
                if !matches!(call.caller, Caller::Wait { .. }) {
                    self.threads.remove(&call.thread);
                }
                call.thread
            }
            Body::Release(position) | Body::Withdraw(position) => {
                let call = before.held[position];
                let is_it = |held: &(_, _, _)| (held.0, held.1) == (before.object, call);
                if let Some(position) = self.held.iter().position(is_it) {
                    return self.held.remove(position).2;
                }
                call.thread
            }
            Body::Restart => {
                self.held.retain(|held| held.0 != before.object);
                self.threads.remove(&Thread::New);
                Thread::New
            }
            Body::Answer(wait, _) | Body::Timeout(wait) | Body::GiveUp(wait) => {
                (before.position(wait)).map_or(Thread::Forked(wait), |at| before.pending[at].thread)
            }
        };
        *self.threads.entry(thread).or_insert_with(|| {
            self.thread_count += 1;
            self.thread_count
        })
    }

    fn arrival(&mut self, body: Body, before: &ObjectState) -> (LineKind, String) {
        let System {
            directory, values, ..
        } = self.system;
        let call_text = |call: Call| directory.class(before.object).call_text(call.call, values);
        match body {
            Body::Call(call) => match call.caller {
                Caller::Send | Caller::ClientSend => (LineKind::Send, call_text(call)),
                _ => (LineKind::Call, call_text(call)),
            },
            Body::Answer(_, answer) => self.answer(answer),
            Body::Timeout(_) => (LineKind::Note, "`after` fires".to_owned()),
            Body::Release(position) => {
                let call = call_text(before.held[position]);
                (LineKind::Note, format!("released: {call}"))
            }
            Body::Withdraw(position) => {
                let call = call_text(before.held[position]);
                (LineKind::Note, format!("still held: {call}"))
            }
            Body::GiveUp(_) => (LineKind::Note, "still waiting".to_owned()),
            Body::Restart => (LineKind::Note, "between two steps".to_owned()),
        }
    }

    fn answer(&mut self, answer: Answer) -> (LineKind, String) {
        let values = &self.system.values;
        match answer {
            Answer::Reply(_, reply) => (
                LineKind::Reply,
                text::reply_text(Some(values.erased(reply))),
            ),
            Answer::Fault(fault) => {
                let fault: &Fault = values.get(fault);
                let (mut text, message) = (format!("{:?}", fault.kind()), fault.to_string());
                if !self.told.contains(&message) {
                    text = format!("{text}: {message}");
                    self.told += &message;
                }
                (LineKind::Fault, text)
            }
            Answer::Choice(_) => unreachable!("an object answers with a reply or a fault"),
        }
    }

    /// What happens inside the object.
    fn notes(&self, before: &ObjectState, outcome: &Outcome) -> Vec<String> {
        let system = self.system;
        let mut notes = Vec::from_iter(outcome.incoming.map(|it| it.text()));
        match outcome.reception {
            Reception::Held(_) => notes.push(self.held_by(outcome)),
            Reception::Late => notes.push("too late: the wait has ended".to_owned()),
            Reception::Started(_) | Reception::Resumed | Reception::NoStep => {}
        }
        if let Some(taken) = outcome.transition {
            let taken = system.directory.class(before.object).diagram().transitions[taken];
            let how = match outcome.passed {
                Some(Passed::Maybe) => ", passing over a `maybe`",
                Some(Passed::Value) => ", with a later value of an `any of`",
                None => "",
            };
            notes.push(format!(
                "{} -> {} ({}){how}",
                taken.source, taken.target, taken.place
            ));
        }
        let attributes = |of: &ObjectState| format!("{:?}", system.values.erased(of.attributes));
        let after = &system.objects[outcome.object];
        notes.extend(changes::between(&attributes(before), &attributes(after)));
        for child in outcome.spawned.iter().map(|&child| &system.objects[child]) {
            let name = &system.directory.get(child.object).identity;
            notes.push(format!("spawns {name}: {}", attributes(child)));
        }
        notes.extend(outcome.outgoing.map(|it| it.text()));
        notes
    }

    fn held_by(&self, outcome: &Outcome) -> String {
        let newest = self.system.objects.notes(outcome.object).holds.last();
        match newest.and_then(|(_, hold)| hold.blockers.first()) {
            Some(by) => format!(
                "held by `{}` in `{}` ({})",
                by.service, by.wait.name, by.wait.place
            ),
            None => "held behind a `fair` call".to_owned(),
        }
    }

    fn into_sequence(self, names: &Names) -> Sequence {
        let mut parties: Vec<Party> = self.rows.iter().flat_map(|it| [it.from, it.to]).collect();
        parties.sort_unstable();
        parties.dedup();
        let lane = |party| parties.partition_point(|&other| other < party);
        let mut sequence = Sequence::default();
        sequence
            .participants
            .extend(parties.iter().map(|party| match *party {
                Party::Client(Client::Setup) => "set-up".to_owned(),
                Party::Client(client) => client.name(),
                Party::Object(id) => {
                    names.apply(&self.system.directory.get(id).identity.to_string())
                }
            }));
        sequence.lines.extend(self.rows.iter().map(|row| {
            let text = names.apply(&row.text);
            driver::line(row.kind, lane(row.from), lane(row.to), row.thread, text)
        }));
        sequence
    }
}
