//! Process start to first pixel: khronos-egl and glow.

fn main() -> peers::Result<()> {
    let started = std::mem::ManuallyDrop::new(peers::khronos::start()?);
    let lookup = |name: &std::ffi::CStr| {
        let found = name.to_str().ok().and_then(|name| started.0.get_proc_address(name));
        found.map_or(std::ptr::null(), |function| function as _)
    };
    // SAFETY: the context is current.
    unsafe { peers::first_pixel(lookup) }
}
