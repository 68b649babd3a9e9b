/* Two-phase commit as a user of Spin would write it for its partial-order reduction: a process for
   each party, and channels that have one sender and one receiver. main.rs defines N, and EACH(what) as
   what(0) what(1) and so on. */

mtype = { PREPARE, COMMIT, ABORT, AYE, NO, ACKNOWLEDGE };

#define CHANNELS(who) chan down##who = [2] of { mtype }; chan up##who = [2] of { mtype };
EACH(CHANNELS)
/* All that the check reads. */
bool any_committed, any_aborted;

proctype participant(chan down, up) {
    xr down;
    xs up;
    mtype decision;
    down?PREPARE;
    if
    :: up!AYE
    :: atomic { any_aborted = true; assert(!any_committed); up!NO }
    fi;
    down?decision;
    atomic {
        if
        :: decision == COMMIT -> any_committed = true
        :: else -> any_aborted = true
        fi;
        assert(!(any_committed && any_aborted));
        decision = 0;
        up!ACKNOWLEDGE
    }
}

#define TELL(who) down##who!what;
inline tell_all(what) { EACH(TELL) skip }

inline handle() {
    if
    :: message == ACKNOWLEDGE -> acknowledged++
    :: message != ACKNOWLEDGE && has_decided
    :: message == AYE && !has_decided && ayes + 1 < N -> ayes++
    :: message == AYE && !has_decided && ayes + 1 == N -> has_decided = true; tell_all(COMMIT)
    :: message == NO && !has_decided -> has_decided = true; tell_all(ABORT)
    fi;
    message = 0
}

#define INBOX(who) :: atomic { up##who?message; handle() }
#define CLAIM(who) xs down##who; xr up##who;
#define START(who) run participant(down##who, up##who);

active proctype coordinator() {
    EACH(CLAIM)
    byte ayes, acknowledged;
    bool has_decided;
    mtype message;
    atomic { EACH(START) tell_all(PREPARE) };
    do
    EACH(INBOX)
    :: acknowledged == N -> break
    od
}
