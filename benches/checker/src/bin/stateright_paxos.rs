//! stateright's example of Paxos, unchanged. See `build.rs`.

#![allow(warnings)]

include!(concat!(env!("OUT_DIR"), "/paxos.rs"));
