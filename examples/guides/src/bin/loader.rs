//! The program of docs/guide/loader.md.

include!(concat!(env!("OUT_DIR"), "/loader.rs"));
