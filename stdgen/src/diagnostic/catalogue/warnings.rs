//! Warnings.

use super::{Entry, Rule};

pub(super) const ENTRIES: &[Entry] = &[
    Entry {
        rule: Rule::RedundantExclusion,
        title: "An exclusion adds nothing",
        text: "It is listed twice, or `*` or the same service without keys holds back all that it\n\
               does.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service buy(item: u32, store: StoreRef) {
        wait Asking excludes *, buy;
        start -> Asking { call store.get(item); }
        Asking -> done on ret;
    }
}",
        fix: &[(", buy", "")],
    },
    Entry {
        rule: Rule::NeedlessFair,
        title: "`fair` on a service that nothing excludes",
        text: "`fair` keeps a held call from being starved. A service that no wait state excludes\n\
               is never held.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    fair service buy(item: u32, store: StoreRef) {
        wait Asking;
        start -> Asking { call store.get(item); }
        Asking -> done on ret;
    }
}",
        fix: &[("wait Asking;", "wait Asking excludes buy;")],
    },
];
