/* The same model by hand in Promela, with the encoding of commit_by_hand.rs. Each move is one d_step, so
   that the three checkers count the same states. main.rs defines N and EACH. */

#define PREPARE 1
#define FINISH 2
#define AYE 1
#define NO 2
#define ACKNOWLEDGE 4
#define PREPARED 1
#define COMMITTED 2
#define ABORTED 3

bool has_begun;
byte standing[N], to_participant[N], to_coordinator[N], ayes, decision, acknowledged;
hidden byte k, seen;

inline consistent() {
    seen = 0;
    for (k : 0 .. N - 1) { seen = seen | (1 << standing[k]) };
    assert(!(seen & (1 << COMMITTED)) || !(seen & (1 << ABORTED)))
}

inline prepare(who, new_standing, vote) {
    to_participant[who] = to_participant[who] & FINISH;
    standing[who] = new_standing;
    to_coordinator[who] = to_coordinator[who] | vote;
    consistent()
}

inline count_vote(who) {
    if
    :: decision != 0
    :: decision == 0 && (to_coordinator[who] & AYE) && ayes + 1 < N -> ayes++
    :: else ->
        decision = ((to_coordinator[who] & AYE) -> COMMITTED : ABORTED);
        for (k : 0 .. N - 1) { to_participant[k] = to_participant[k] | FINISH }
    fi;
    to_coordinator[who] = to_coordinator[who] & ACKNOWLEDGE
}

#define MOVES(who) \
    :: d_step { to_participant[who] & PREPARE; prepare(who, PREPARED, AYE) } \
    :: d_step { to_participant[who] & PREPARE; prepare(who, ABORTED, NO) } \
    :: d_step { to_participant[who] == FINISH; to_participant[who] = 0; standing[who] = decision; \
                to_coordinator[who] = to_coordinator[who] | ACKNOWLEDGE; consistent() } \
    :: d_step { to_coordinator[who] & (AYE | NO); count_vote(who) } \
    :: d_step { to_coordinator[who] == ACKNOWLEDGE; to_coordinator[who] = 0; acknowledged++ }

active proctype commit() {
    do
    :: d_step { !has_begun; has_begun = true; for (k : 0 .. N - 1) { to_participant[k] = PREPARE }; skip }
    EACH(MOVES)
    /* Any other state without a move is an invalid end state, which is an error. */
    :: acknowledged == N
    od
}
