//! A record, made into the kernel's machine.

use std::collections::HashMap;

use stdgen_runtime::codegen::Object;
use stdgen_runtime::driver::{CallOf, HeldId, Machine, Pending, Request, Snapshot, Tag, WaitId};

use super::{Codecs, Fit};
use crate::format::{Arguments, Call, Record, ReplyTo, Waiting};

pub(super) struct Live<C: Object> {
    pub machine: Machine<C, ReplyTo>,
    /// The machine's ids of the record's pending invocations, by number.
    pub waits: HashMap<u64, WaitId>,
    /// The machine's ids of the record's held calls, in the same order.
    pub held: Vec<HeldId>,
}

impl<C: Object> Live<C> {
    pub fn load(record: &Record, codecs: &Codecs<C>) -> Fit<Self> {
        let attributes = (record.life.has_attributes())
            .then(|| record.attributes.read(codecs.object.attributes.read))
            .transpose()
            .map_err(|why| format!("in its attributes, {why}"))?;
        let pending: Vec<_> = (record.pending.iter().enumerate())
            .map(|(slot, waiting)| pending(slot, waiting, codecs))
            .collect::<Fit<_>>()
            .map_err(|why| format!("in a pending invocation, {why}"))?;
        let held = (record.held.iter().map(|call| request(call, codecs)))
            .collect::<Fit<_>>()
            .map_err(|why| format!("in a held call, {why}"))?;
        let waits = pending.iter().map(|it| (it.wait.serial, it.wait)).collect();
        let mut machine = Machine::from_snapshot(Snapshot {
            attributes,
            ended: record.life.ending(),
            serial: record.last_wait,
            pending,
            held,
        });
        if record.stopper.is_some() {
            machine.begin_stop();
        }
        Ok(Self {
            held: machine.held_ids(),
            machine,
            waits,
        })
    }
}

fn pending<C: Object>(
    slot: usize,
    waiting: &Waiting,
    codecs: &Codecs<C>,
) -> Fit<Pending<C, ReplyTo>> {
    let keys = (waiting.keys.iter()).map(|key| key.read(codecs.object.key.read));
    Ok(Pending {
        wait: WaitId {
            serial: waiting.wait,
            slot,
        },
        tag: Tag(waiting.thread),
        caller: waiting.reply_to.clone(),
        pc: waiting.state.read(codecs.object.pc.read)?,
        keys: keys.collect::<Fit<_>>()?,
    })
}

pub(super) fn request<C: Object>(
    call: &Call,
    codecs: &Codecs<C>,
) -> Fit<Request<CallOf<C>, ReplyTo>> {
    let arguments = match call.interface {
        Some(_) => Arguments::ByPosition,
        None => Arguments::ByName,
    };
    Ok(Request {
        call: call.call.read_call(arguments, codecs.messages.call.read)?,
        tag: Tag(call.thread),
        origin: call.origin.into(),
        caller: call.reply_to.clone(),
    })
}
