//! DFG formats, scheduling, binding and `explore`.
