//! Folding a stack of bit-sliced units (Larmore and Gajski, 1989).
