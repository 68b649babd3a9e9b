//! Plays the scenario of Paech and Rumpe's "State Based Service Description", and prints the
//! messages that the runtime delivered.

use std::error::Error;
use std::io::{self, Write};

use stdgen_runtime::{Recorder, Runtime, services};

#[services("bank.std")]
mod bank {}
use bank::{Bank, Customer};

const ACCOUNT: bank::Account = 1;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    play(&mut io::stdout()).await
}

async fn play(out: &mut impl Write) -> Result<(), Box<dyn Error>> {
    let recorder = Recorder::new();
    let runtime = Runtime::builder().recorder(&recorder).build();
    let a = runtime.spawn(Bank::new())?;
    let b = runtime.spawn(Bank::new())?;
    let c = runtime.spawn(Customer::new(ACCOUNT, a.clone(), b.clone()))?;
    let d = runtime.spawn(Customer::new(ACCOUNT + 1, a.clone(), b.clone()))?;
    recorder.name(&c, "C");
    recorder.name(&d, "D");
    recorder.name(&a, "A");
    recorder.name(&b, "B");
    for (bank, amount) in [(&a, 6), (&b, 100)] {
        bank.create(ACCOUNT, c.clone()).await?;
        bank.deposit(ACCOUNT, amount).await?.expect("it is open");
    }
    let _set_up = recorder.take();

    c.pay(d, 30)?;
    runtime.idle().await;
    let cheque = recorder.take();
    let (at_a, at_b) = (a.balance(ACCOUNT).await?, b.balance(ACCOUNT).await?);
    let _enquiries = recorder.take();
    writeln!(
        out,
        "1. A cheque (the paper's figure 2, reconstructed from its text)\n\n\
         Customer C has $6 at bank A and $100 at bank B, and pays D with a cheque for $30.\n\
         A `call` waits for its `ret`. A `send` does not, and starts a new thread (t1, t2, ..).\n\n\
         {cheque}\n\
         C now has ${at_a} at A and ${at_b} at B.\n"
    )?;

    a.close_books()?;
    let (transfer, delete, deposit) = tokio::join!(
        biased;
        b.transfer(ACCOUNT, 10, a.clone()),
        b.delete(ACCOUNT),
        b.deposit(ACCOUNT, 5),
    );
    transfer?.and(deposit?).expect("the accounts are open");
    let paid_out = delete?.expect("the account was open");
    writeln!(
        out,
        "2. An exclusion\n\n\
         A is slow, so B's transfer has to wait. Its wait state says `excludes delete`:\n\
         B holds the delete back, and lets a deposit through.\n\n\
         {}\n\
         The delete came last, and paid out ${paid_out}.",
        recorder.take()
    )?;

    Ok(runtime.shutdown().await?)
}

#[tokio::test]
async fn plays_the_scenario() {
    let mut out = Vec::new();
    play(&mut out).await.unwrap();
    assert_eq!(String::from_utf8(out).unwrap(), include_str!("output.txt"));
}
