//! The installed library under real hosts, and the C and C++ tests under Valgrind.

mod corpus;
mod installed;
mod manual;
mod valgrind;
mod yosys;
