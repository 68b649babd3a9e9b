//! Programs that use stdgen.
