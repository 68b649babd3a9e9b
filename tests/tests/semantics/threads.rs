//! Steps and threads: S1 to S5, and each row of the paper's figure 1.

use stdgen_runtime::{FaultKind, LineKind, Recorder, Runtime, services};

use crate::world::{Ran, World, begin, expect_fault};

#[services("threads.std")]
mod spec {}
use spec::{Node, NodeRef};

fn node(world: &World) -> NodeRef {
    world.runtime.spawn(Node::new()).unwrap()
}

fn log(world: &World, node: &NodeRef) -> Vec<u32> {
    world.runtime.inspect(node, |it| it.log.clone()).unwrap()
}

#[tokio::test]
async fn s1_the_lock_is_not_held_while_a_service_waits() {
    let mut world = World::new();
    let node = node(&world);
    let sum = begin(node.sum(world.outside(), 1, 2));
    let ask = world.asked(1).await;
    assert_eq!(node.echo(5).await, Ok(5));
    ask.reply(10);
    world.answer(2).await;
    assert_eq!(sum.await, Ok(12));
}

#[tokio::test]
async fn s1_each_invocation_has_its_own_locals() {
    let mut world = World::new();
    let node = node(&world);
    let first = begin(node.sum(world.outside(), 1, 2));
    let second = begin(node.sum(world.outside(), 10, 20));
    for id in [10, 1, 2, 20] {
        world.answer(id).await;
    }
    assert_eq!((first.await, second.await), (Ok(3), Ok(30)));
}

#[tokio::test]
async fn s2_call_backs_stack_up_and_unwind_in_order() {
    let world = World::new();
    let (a, b) = (node(&world), node(&world));
    assert_eq!(a.bounce(b.clone(), 5).await, Ok(12345));
    assert_eq!(
        (log(&world, &a), log(&world, &b)),
        (vec![1, 3, 5], vec![2, 4])
    );
    assert_eq!(a.bounce(a.clone(), 3).await, Ok(123));
}

#[tokio::test]
async fn s2_only_a_plain_call_and_its_reply_keep_the_thread() {
    let recorder = Recorder::new();
    let world = World::with(Runtime::builder().recorder(&recorder));
    let (a, b) = (node(&world), node(&world));
    a.spread(b.clone(), b.clone().into()).await.unwrap();
    a.echo(6).await.unwrap();
    let lines = recorder.take().lines;
    let threads: Vec<_> = lines.iter().map(|it| (it.kind, it.thread)).collect();
    let (call, send, reply) = (LineKind::Call, LineKind::Send, LineKind::Reply);
    let expected = [
        [(call, 1), (send, 2)],
        [(send, 3), (call, 1)],
        [(reply, 1), (call, 4)],
        [(reply, 4), (call, 5)],
        [(reply, 5), (reply, 1)],
        [(call, 6), (reply, 6)],
    ];
    assert_eq!(threads, expected.concat());
}

#[tokio::test]
async fn s3_row_1_a_call_that_is_answered_leaves_the_stack_unchanged() {
    let world = World::new();
    let node = node(&world);
    let _below = begin(node.sum(world.outside(), 1, 2));
    assert_eq!(node.echo(1).await, Ok(1));
    assert_eq!(world.waiting(), ["sum"]);
}

#[tokio::test]
async fn s3_row_2_either_kind_of_call_that_calls_pushes() {
    let world = World::new();
    let node = node(&world);
    let _sequential = begin(node.sum(world.outside(), 1, 2));
    assert_eq!(world.waiting(), ["sum"]);
    node.fetch(world.outside(), 3, None).unwrap();
    assert_eq!(world.waiting(), ["fetch", "sum"]);
}

#[tokio::test]
async fn s3_row_3_a_concurrent_call_that_sends_or_is_silent_leaves_the_stack_unchanged() {
    let world = World::new();
    let (a, b) = (node(&world), node(&world));
    a.note(1).unwrap();
    a.forward(b.clone(), 2).unwrap();
    assert!(world.waiting().is_empty());
    assert_eq!((log(&world, &a), log(&world, &b)), (vec![1], vec![2]));
}

#[tokio::test]
async fn s3_rows_4_and_5_a_reply_replaces_the_top_or_pops() {
    let mut world = World::new();
    let node = node(&world);
    let sum = begin(node.sum(world.outside(), 1, 2));
    assert!(
        world
            .runtime
            .pending()
            .unwrap()
            .to_string()
            .contains("in First")
    );

    world.answer(1).await;
    let second = world.asked(2).await;
    assert_eq!(world.waiting(), ["sum"]);
    assert!(
        world
            .runtime
            .pending()
            .unwrap()
            .to_string()
            .contains("in Second")
    );

    second.reply(2);
    assert_eq!(sum.await, Ok(3));
    assert!(world.waiting().is_empty());
}

#[tokio::test]
async fn s3_row_6_a_concurrent_service_that_ends_pops_and_lifts_its_exclusions() {
    let mut world = World::new();
    let (a, b) = (node(&world), node(&world));
    a.fetch(world.outside(), 1, Some(b.clone())).unwrap();
    a.fetch(world.outside(), 2, None).unwrap();
    a.note(9).unwrap();
    assert_eq!(world.held(), ["note"]);
    world.answer(1).await;
    world.answer(2).await;
    world.runtime.idle().await;
    assert_eq!((log(&world, &a), log(&world, &b)), (vec![9], vec![1]));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn s4_a_reply_does_not_overtake_the_sends_before_it() {
    for count in [1, 2, 100, 5000] {
        let world = World::new();
        let (a, b) = (node(&world), node(&world));
        assert_eq!(a.listen(b, count).await, Ok(count as usize));
        assert_eq!(log(&world, &a), Vec::from_iter(0..count));
    }
}

#[tokio::test]
async fn s4_a_clients_messages_keep_their_order_behind_a_backlog() {
    let mut world = World::new();
    let node = node(&world);
    node.fetch(world.outside(), 1, None).unwrap();
    (0..5000).for_each(|value| node.note(value).unwrap());
    world.answer(1).await;
    for value in 5000..5100 {
        tokio::task::yield_now().await;
        node.note(value).unwrap();
    }
    world.runtime.idle().await;
    assert_eq!(log(&world, &node), Vec::from_iter(0..5100));
}

#[tokio::test]
async fn s5_outputs_and_spawns_take_effect_only_when_the_step_succeeds() {
    let world = World::new();
    let (good, bad, witness) = (node(&world), node(&world), node(&world));
    let failed = bad.attempt(witness.clone(), false).await;
    expect_fault(failed, FaultKind::Panicked, Ran::Maybe);
    assert_eq!(log(&world, &witness), []);
    let orphan = world.runtime.stop(&bad).await.unwrap().child.unwrap();
    expect_fault(orphan.echo(1).await, FaultKind::Stopped, Ran::Never);

    good.attempt(witness.clone(), true).await.unwrap();
    let child = world.runtime.stop(&good).await.unwrap().child.unwrap();
    assert_eq!(
        (log(&world, &witness), log(&world, &child)),
        (vec![7], vec![8])
    );
    assert!(world.reports().is_empty());
}
