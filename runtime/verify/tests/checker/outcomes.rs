//! Scenarios whose final outcomes are compared with those of other engines.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use stdgen_runtime::Fault;
use stdgen_verify::{Scenario, Setup, View};

use crate::bank::{Bank, Refusal};
use crate::parts::{Log, Sender};
use crate::races::{Account, Helper};

/// Reads one outcome off a state at rest.
pub type Reader<T> = Box<dyn Fn(&View<'_>) -> T>;

pub fn reader<T>(read: impl Fn(&View<'_>) -> T + 'static) -> Reader<T> {
    Box::new(read)
}

/// Every outcome of a scenario that passes.
pub fn of<T: Ord + 'static>(
    setup: impl AsyncFn(&Setup) -> Result<Reader<T>, Fault>,
) -> BTreeSet<T> {
    let found = Rc::new(RefCell::new(BTreeSet::new()));
    let scenario = Scenario::new("outcomes", async |s: &Setup| {
        let (read, found) = (setup(s).await?, Rc::clone(&found));
        s.finally("collect", move |view| {
            found.borrow_mut().insert(read(view));
            true
        });
        Ok(())
    });
    scenario.check().unwrap();
    found.take()
}

/// Whether `holds` is found to be true of every outcome.
pub fn verdict<T: 'static>(
    setup: impl AsyncFn(&Setup) -> Result<Reader<T>, Fault>,
    holds: fn(&T) -> bool,
) -> bool {
    let scenario = Scenario::new("verdict", async |s: &Setup| {
        let read = setup(s).await?;
        s.finally("holds", move |view| holds(&read(view)));
        Ok(())
    });
    let checked = scenario.check();
    assert!(!checked.as_ref().is_err_and(|it| it.is_incomplete()));
    checked.is_ok()
}

pub fn name(result: Result<(), Refusal>) -> String {
    result.map_or_else(|refusal| format!("{refusal:?}"), |()| "Ok".to_owned())
}

/// Each transfer's bank and amount. The banks open with 30 and 70.
pub const TRANSFERS: [(usize, u64); 3] = [(0, 24), (0, 24), (1, 50)];

/// The transfers' results, what closing bank 0's account paid, and each bank's total and doubts.
pub type Banks = (Vec<String>, u64, [(u64, u64); 2]);

pub async fn banks(s: &Setup, faults: u32) -> Result<Reader<Banks>, Fault> {
    let banks = [s.spawn("a", Bank::new()), s.spawn("b", Bank::new())];
    for (bank, amount) in banks.iter().zip([30, 70]) {
        bank.create(1).await?.unwrap();
        bank.deposit(1, amount).await?.unwrap();
    }
    let results = TRANSFERS.map(|(from, amount)| {
        let (from, to) = (banks[from].clone(), banks[1 - from].clone());
        s.client(async move { from.transfer(1, amount, to, 1).await })
    });
    let closed = banks[0].clone();
    let paid = s.client(async move { Ok(closed.delete(1).await?.unwrap()) });
    s.faults(faults);
    Ok(reader(move |view| {
        let totals =
            (banks.each_ref().map(|it| view.object(it))).map(|it| (it.total(), it.in_doubt));
        let results = results.map(|it| name(*view.output(it)));
        (results.to_vec(), *view.output(paid), totals)
    }))
}

pub const WITHDRAWALS: [i32; 3] = [60, 60, 30];

/// Which withdrawals succeeded, and the balance.
pub type Overdraft = ([bool; 3], i32);

pub async fn overdraft(s: &Setup) -> Result<Reader<Overdraft>, Fault> {
    let account = s.spawn("account", Account::new(s.spawn("helper", Helper::new())));
    let results = WITHDRAWALS.map(|amount| {
        let account = account.clone();
        s.client(async move { account.withdraw(amount).await })
    });
    Ok(reader(move |view| {
        (
            results.map(|it| *view.output(it)),
            view.object(&account).balance,
        )
    }))
}

/// For two clients, the attempt that was answered and the echo that answered it; and the log.
pub type Retries = ([Option<(u8, u8)>; 2], Vec<u8>);

pub async fn retries(s: &Setup) -> Result<Reader<Retries>, Fault> {
    let (sender, log) = (s.spawn("sender", Sender::new()), s.spawn("log", Log::new()));
    let results = [(); 2].map(|()| {
        let (sender, log) = (sender.clone(), log.clone());
        s.client(async move { sender.retry(log).await })
    });
    Ok(reader(move |view| {
        (
            results.map(|it| *view.output(it)),
            view.object(&log).seen.clone(),
        )
    }))
}
