//! `send`, `call`, `spawn`, `fail` and `me`.

use stdgen_runtime::{Fault, FaultKind, Runtime, services};

use spec::{Leaf, Tree, TreeRef};

#[services("messages.std")]
mod spec {}

async fn grown() -> Result<(Runtime, TreeRef), Fault> {
    let runtime = Runtime::new();
    let tree = runtime.spawn(Tree::new())?;
    let wrapper = tree.grow().await?;
    let inner = runtime.inspect(&wrapper, |wrapper| wrapper.leaf.clone())?;
    assert_eq!(inner.weigh(0).await?, 4);
    runtime.idle().await;
    Ok((runtime, tree))
}

#[tokio::test]
async fn spawn_works_in_macros_in_messages_and_in_another_spawn() -> Result<(), Fault> {
    let (runtime, tree) = grown().await?;
    assert_eq!(runtime.inspect(&tree, |tree| tree.leaves.len())?, 3);
    assert_eq!(tree.last(10).await?, 13);
    Ok(())
}

#[tokio::test]
async fn send_works_in_loops_and_branches() -> Result<(), Fault> {
    let (runtime, tree) = grown().await?;
    tree.tell("a".into(), true).await?;
    tree.tell("b".into(), false).await?;
    runtime.idle().await;
    let leaves = runtime.inspect(&tree, |tree| tree.leaves.clone())?;
    let notes = |index: usize| runtime.inspect(&leaves[index], |leaf| leaf.notes.join(" "));
    assert_eq!(notes(0)?, "a a! b first");
    assert_eq!(notes(2)?, "a a! b");
    Ok(())
}

#[tokio::test]
async fn arguments_are_evaluated_before_the_target_is_borrowed() -> Result<(), Fault> {
    let (runtime, tree) = grown().await?;
    assert_eq!(tree.numbered().await?, 2);
    assert_eq!(tree.numbered().await?, 3);
    assert!(tree.same(runtime.spawn(Leaf::new(0))?).await?);
    Ok(())
}

#[tokio::test]
async fn a_fault_is_passed_on_by_fail_or_when_nothing_matches() -> Result<(), Fault> {
    let (runtime, tree) = grown().await?;
    let compensated = || runtime.inspect(&tree, |tree| tree.compensated);
    assert_eq!(
        tree.last(101).await.unwrap_err().kind(),
        FaultKind::NotEnabled
    );
    assert!(!compensated()?);
    assert_eq!(
        tree.last(100).await.unwrap_err().kind(),
        FaultKind::NotEnabled
    );
    assert!(compensated()?);
    Ok(())
}

#[tokio::test]
async fn an_object_calls_itself_and_a_concurrent_service_waits() -> Result<(), Fault> {
    let (runtime, tree) = grown().await?;
    assert_eq!(tree.factorial(5).await?, 120);
    tree.weigh_later(runtime.spawn(Leaf::new(9))?)?;
    runtime.idle().await;
    assert_eq!(runtime.inspect(&tree, |tree| tree.ids)?, 9);
    Ok(())
}
