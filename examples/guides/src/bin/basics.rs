//! The program of docs/guide/basics.md.

include!(concat!(env!("OUT_DIR"), "/basics.rs"));
