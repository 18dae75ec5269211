//! Layers, sites and the shapes of cells.
