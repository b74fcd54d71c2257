//! The program of docs/guide/plugins.md.

include!(concat!(env!("OUT_DIR"), "/plugins.rs"));
