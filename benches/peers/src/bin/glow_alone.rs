//! The size of the first-pixel programs with no EGL in them.

fn main() -> peers::Result<()> {
    // SAFETY: glow panics when it finds no functions.
    unsafe { peers::first_pixel(|name| std::hint::black_box((name, std::ptr::null())).1) }
}
