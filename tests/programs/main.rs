//! The examples, run as a user would.

#[path = "../fixtures/mod.rs"]
mod fixtures;

mod eglinfo;
mod examples;
mod kiosk;
