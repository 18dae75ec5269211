//! Unit order, folding, tracks, wire lengths and area.
