//! Scheduling and binding, for graphs that lack them.
