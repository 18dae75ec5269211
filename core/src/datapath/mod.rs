//! The datapath hypergraph.
