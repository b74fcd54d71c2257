//! The program of docs/guide/jetson.md.

include!(concat!(env!("OUT_DIR"), "/jetson.rs"));
