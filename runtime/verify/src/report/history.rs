//! The calls that a `refines` cannot explain.

use stdgen_runtime::Fault;
use stdgen_runtime::driver::text;

use crate::class::ObjectId;
use crate::search::Stride;
use crate::system::{Answer, Body, Caller, Party, Reception, State, System};

/// The latest lines of a long history.
const MOST_LINES: usize = 30;

/// One line for each start and each answer of a client's call to `object`.
pub fn calls(system: &System<'_>, run: &[Stride], object: ObjectId) -> Vec<String> {
    let mut lines = Vec::new();
    for stride in run.iter().filter(|it| system.is_racing(State(&it.from))) {
        let outcome = &system.outcomes[stride.taken.outcome];
        let message = system.mail[outcome.key.message];
        if message.to != object {
            continue;
        }
        if let (Party::Client(client), Body::Call(call)) = (message.from, message.body)
            && call.caller.is_client()
            && outcome.reception != Reception::NoStep
        {
            let verb = if call.caller == Caller::ClientSend {
                "sends"
            } else {
                "calls"
            };
            let call = system
                .directory
                .class(object)
                .call_text(call.call, &system.values);
            lines.push(format!("{} {verb} {call}", client.name()));
        }
        lines.extend(outcome.to_clients.iter().filter_map(|&(ticket, answer)| {
            let answer = match answer {
                Answer::Reply(_, reply) => text::reply_text(Some(system.values.erased(reply))),
                Answer::Fault(fault) => format!("{:?}", system.values.get::<Fault>(fault).kind()),
                Answer::Choice(_) => return None,
            };
            Some(format!("{} gets {answer}", ticket.client.name()))
        }));
    }
    if let Some(earlier @ 1..) = lines.len().checked_sub(MOST_LINES) {
        lines.splice(..earlier, [format!("({earlier} earlier lines)")]);
    }
    lines
}
