//! Exclusion: H1 to H5.

use stdgen_runtime::services;

use crate::world::{World, begin, is_pending};

#[services("exclusion.std")]
mod spec {}
use spec::{Librarian, LibrarianRef, Room, RoomRef, Shelf, ShelfRef};

fn room() -> (World, RoomRef) {
    let world = World::new();
    let room = world.runtime.spawn(Room::new(world.outside())).unwrap();
    (world, room)
}

fn log(world: &World, room: &RoomRef) -> Vec<u32> {
    world.runtime.inspect(room, |it| it.log.clone()).unwrap()
}

#[tokio::test]
async fn h1_a_call_is_held_until_every_excluding_wait_has_ended() {
    let (mut world, room) = room();
    let (first, second) = (begin(room.clean(1)), begin(room.clean(2)));
    let mut enter = begin(room.enter(3));
    world.answer(1).await;
    first.await.unwrap();
    assert!(is_pending(&mut enter));
    world.answer(2).await;
    assert_eq!((second.await, enter.await), (Ok(()), Ok(())));
    assert_eq!(log(&world, &room), [1, 2, 3]);
}

#[tokio::test]
async fn h1_exclusion_is_one_directional() {
    let (world, room) = room();
    let _clean = begin(room.clean(1));
    let _seal = begin(room.seal(2));
    assert_eq!(world.waiting(), ["clean", "seal"]);
    let _again = begin(room.clean(3));
    assert_eq!(world.held(), ["clean"]);
}

#[tokio::test]
async fn h1_all_keys_must_match() {
    let (mut world, room) = room();
    let _reserve = begin(room.reserve_seat(1, 4, "a".to_owned()));
    room.sit(4, "bb".to_owned()).await.unwrap();
    room.sit(5, "a".to_owned()).await.unwrap();
    let same = begin(room.sit(4, "a".to_owned()));
    world.answer(1).await;
    same.await.unwrap();
    assert_eq!(log(&world, &room), [402, 501, 401]);
}

#[tokio::test]
async fn h1_a_key_is_what_it_was_when_the_wait_began() {
    let (mut world, room) = room();
    room.select(4).await.unwrap();
    let _reserve = begin(room.reserve_current_row(1));
    room.select(5).await.unwrap();
    room.sit(5, String::new()).await.unwrap();
    let old_row = begin(room.sit(4, String::new()));
    world.answer(1).await;
    old_row.await.unwrap();
}

#[tokio::test]
async fn h2_a_reply_gets_past_an_exclusion_of_everything() {
    let (mut world, room) = room();
    let clean = begin(room.clean(1));
    let _seal = begin(room.seal(2));
    world.answer(1).await;
    assert_eq!(clean.await, Ok(()));
    assert_eq!(world.waiting(), ["seal"]);
}

#[tokio::test]
async fn h3_other_calls_pass_a_held_one() {
    let (world, room) = room();
    let _clean = begin(room.clean(1));
    let _enter = begin(room.enter(2));
    room.peek(3).await.unwrap();
    assert_eq!(log(&world, &room), [1, 3]);
}

#[tokio::test]
async fn h3_freed_calls_start_in_order_and_keep_their_place_if_held_again() {
    let (mut world, room) = room();
    let seal = begin(room.seal(1));
    let held = [
        room.peek(2),
        room.enter(3),
        room.clean(4),
        room.enter(5),
        room.peek(6),
    ]
    .map(begin);
    world.answer(1).await;
    seal.await.unwrap();
    assert_eq!(log(&world, &room), [1, 2, 3, 4, 6]);
    let newer = begin(room.enter(7));
    world.answer(4).await;
    newer.await.unwrap();
    assert_eq!(log(&world, &room), [1, 2, 3, 4, 6, 5, 7]);
    drop(held);
}

#[tokio::test]
async fn h3_guards_are_evaluated_when_a_call_starts() {
    let (mut world, room) = room();
    room.enter(9).await.unwrap();
    let _reset = begin(room.reset(1));
    let count = begin(room.count());
    world.answer(1).await;
    assert_eq!(count.await, Ok("none"));
}

#[tokio::test]
async fn h4_going_to_the_next_wait_swaps_the_exclusions_with_no_gap() {
    let (mut world, room) = room();
    let _clean = begin(room.clean_twice(1, 2));
    let (enter, peek) = (begin(room.enter(3)), begin(room.peek(4)));
    world.answer(1).await;
    peek.await.unwrap();
    assert_eq!(world.held(), ["enter"]);
    world.answer(2).await;
    enter.await.unwrap();
    assert_eq!(log(&world, &room), [4, 3]);
}

fn shelf() -> (World, ShelfRef) {
    let world = World::new();
    let shelf = world.runtime.spawn(Shelf::new(world.outside())).unwrap();
    (world, shelf)
}

#[tokio::test]
async fn h5_only_client_calls_that_could_prolong_a_fair_hold_queue_behind_it() {
    let (mut world, shelf) = shelf();
    let _first = begin(shelf.read(1, 7));
    let write = begin(shelf.write(2, 7));
    let _same_book = begin(shelf.read(3, 7));
    let _other_book = begin(shelf.read(4, 8));
    shelf.browse(5).await.unwrap();
    assert_eq!(world.held(), ["read", "write"]);
    world.answer(1).await;
    write.await.unwrap();
    let log = world.runtime.inspect(&shelf, |it| it.log.clone());
    assert_eq!(log.unwrap(), [1, 4, 5, 2, 3]);
}

#[tokio::test]
async fn h5_calls_from_objects_and_interfaces_do_not_queue() {
    struct Reader;
    impl Librarian for Reader {
        async fn read(&self, shelf: ShelfRef, id: u32, book: u32) {
            shelf.read(id, book).await.unwrap();
        }
    }

    let (mut world, shelf) = shelf();
    let librarian: LibrarianRef = world.runtime.attach(Reader);
    let _first = begin(shelf.read(1, 7));
    let _write = begin(shelf.write(2, 7));
    let relayed = begin(shelf.relay(shelf.clone(), 3, 7));
    let through_code = begin(librarian.read(shelf.clone(), 4, 7));
    world.answer(3).await;
    world.answer(4).await;
    assert_eq!((relayed.await, through_code.await), (Ok(()), Ok(())));
    assert_eq!(world.held(), ["write"]);
}

#[tokio::test]
async fn h5_withdrawing_the_fair_call_frees_its_queue() {
    let (world, shelf) = shelf();
    let _first = begin(shelf.read(1, 7));
    let write = begin(shelf.write(2, 7));
    let _behind = begin(shelf.read(3, 7));
    drop(write);
    assert_eq!(world.waiting(), ["read", "read"]);
}
