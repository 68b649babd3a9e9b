//! Runs objects durably and across machines, on Restate.
