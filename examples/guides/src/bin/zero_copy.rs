//! The program of docs/guide/zero-copy.md.

include!(concat!(env!("OUT_DIR"), "/zero_copy.rs"));
