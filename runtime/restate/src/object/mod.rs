//! One run of an object's handler, as a function from its record and a message to a [`Plan`].

mod deliver;
mod host;
mod live;
mod mailbox;
mod manage;
mod settle;
#[cfg(test)]
mod tests;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use stdgen_runtime::codegen::{Object, Protocol};
use stdgen_runtime::driver::text::panic_text;
use stdgen_runtime::driver::{self, Identity, Key, MessageCodecs, ObjectCodecs, Scope};
use stdgen_runtime::{Fault, FaultKind};

pub(crate) use self::host::new_attributes;
use self::live::Live;
pub(crate) use self::mailbox::DETOUR;
use self::mailbox::Mailbox;
use crate::format::{self, Message, Record, seal};
use crate::names::display;
use crate::plan::Plan;

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub limit: usize,
    pub checks: bool,
}

/// The serde implementations of all of a class's types.
pub(crate) struct Codecs<C: Object> {
    object: ObjectCodecs<C>,
    messages: MessageCodecs<C::Ref>,
}

impl<C: Object> Codecs<C> {
    pub fn new() -> Result<Self, String> {
        let codecs = C::codecs().zip(C::Ref::codecs());
        let (object, messages) = codecs.ok_or_else(|| driver::underived(C::Ref::NAME))?;
        for callee in object.callees {
            driver::check_named((callee.name)())?;
        }
        Ok(Self { object, messages })
    }
}

/// Each step changes `live` first, and `record` only once it is known to count and to be storable.
/// So a step is undone by loading `live` from `record` again.
struct Run<'a, C: Object> {
    me: &'a Arc<Key>,
    codecs: &'a Codecs<C>,
    settings: Settings,
    record: Record,
    live: Live<C>,
    mailbox: Mailbox<'a>,
    /// About the bytes of `record`.
    size: usize,
    /// The bytes that the run's steps have put out.
    sent: usize,
}

pub(crate) fn run<C: Object>(
    me: &Arc<Key>,
    codecs: &Codecs<C>,
    settings: Settings,
    stored: Option<&[u8]>,
    message: &Message,
) -> Plan {
    let open = || stored.map_or_else(|| Ok(Record::default()), format::open::<Record>);
    let record = match open() {
        Ok(record) => record,
        Err(why) => return mailbox::without_record(me, message, unfit(me, why)),
    };
    let _locked = driver::enter(Scope::Locked);
    let size = stored.map_or(0, <[u8]>::len);
    // The kernel guards steps. This guards the user's other code: `Hash`, `Drop` and the like.
    let ran = catch_unwind(AssertUnwindSafe(|| {
        let mut run = Run {
            me,
            codecs,
            settings,
            live: Live::load(&record, codecs)?,
            record,
            mailbox: Mailbox::new(me, message, size),
            size,
            sent: 0,
        };
        run.take(message)?;
        let plan = run.mailbox.close(&mut run.record);
        Ok((run.record, plan))
    }));
    let ran = ran.unwrap_or_else(|panic| Err(format!("its code {}", panic_text(&*panic))));
    let (record, mut plan) = ran.unwrap_or_else(|why| {
        let mut record = open().expect("the same bytes have been read before");
        let mut mailbox = Mailbox::new(me, message, size);
        mailbox.parked = std::mem::take(&mut record.parked);
        mailbox.turn_away(message, unfit(me, why));
        let plan = mailbox.close(&mut record);
        (record, plan)
    });
    let record = seal(&record);
    let is_unchanged = match stored {
        Some(stored) => stored == record.get().as_bytes(),
        None => seal(&Record::default()).get() == record.get(),
    };
    plan.record = (!is_unchanged).then_some(record);
    plan
}

fn unfit(me: &Key, why: impl std::fmt::Display) -> Fault {
    let me = display(me);
    let message =
        format!("the stored `{me}` does not fit this worker, and is left as it is: {why}");
    Fault::unrun(FaultKind::Stopped, message)
}

/// Ends a run with nothing done, since the record does not fit the spec. The text says where.
type Fit<T = ()> = Result<T, String>;

impl<C: Object> Run<'_, C> {
    fn identity(&self) -> Identity {
        Identity::Keyed(Arc::clone(self.me))
    }

    /// Undoes whatever has been done to `live` alone.
    fn reload(&mut self) -> Fit {
        self.live = Live::load(&self.record, self.codecs)?;
        Ok(())
    }
}
