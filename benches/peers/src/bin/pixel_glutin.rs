//! Process start to first pixel: glutin and glow.

use glutin::prelude::*;

fn main() -> peers::Result<()> {
    let started = std::mem::ManuallyDrop::new(peers::with_glutin::start()?);
    // SAFETY: the context is current.
    unsafe { peers::first_pixel(|name| started.0.get_proc_address(name)) }
}
