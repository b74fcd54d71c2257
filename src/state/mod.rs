//! State.

pub(crate) mod thread_lock;
