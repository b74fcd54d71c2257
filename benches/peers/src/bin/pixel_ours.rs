//! Process start to first pixel: egl-loader and glow. No program here tears anything down.

fn main() -> peers::Result<()> {
    let current = std::mem::ManuallyDrop::new(peers::ours::start()?);
    // SAFETY: the context is current.
    unsafe { peers::first_pixel(|name| current.gl_proc_address(name)) }
}
