//! Real `wl_egl_window`s, resized as in `src/wayland-eglsurface.c` of NVIDIA/egl-wayland: at once
//! if the surface is current on the calling thread, and otherwise after its next swap.

use crate::{driver::lock, prelude::*};

/// The start of libwayland's `struct wl_egl_window`, in version 3.
#[repr(C)]
pub struct EglWindow {
    version: isize,
    size: [EGLint; 2],
    offsets_and_attached_size: [EGLint; 4],
    surface: Handle,
    on_resize: Option<extern "C" fn(Handle, Handle)>,
}

pub fn is_egl_window(native: Handle) -> bool {
    List::<isize>::at(native).get(0) == 3
}

impl Driver {
    pub fn attach_egl_window(&mut self, window: Handle, surface: Handle) {
        extern "C" fn on_resize(window: Handle, surface: Handle) {
            let mut driver = lock();
            if driver.current().draw == surface {
                driver.take_size(window, surface);
            }
        }
        // SAFETY: it is a `wl_egl_window`, whose driver owns these two fields.
        unsafe {
            let window = &mut *(window as *mut EglWindow);
            window.surface = surface;
            window.on_resize = Some(on_resize);
        }
        self.take_size(window, surface);
    }

    pub fn take_size(&mut self, window: Handle, surface: Handle) {
        // SAFETY: it is a `wl_egl_window`, which outlives its surface.
        let size = unsafe { (*(window as *const EglWindow)).size };
        if let Some(Kind::Surface(surface)) = self.objects.get_mut(&surface).map(|it| &mut it.kind)
        {
            let pairs = [EGL_WIDTH, EGL_HEIGHT].into_iter().zip(size.map(|side| side as EGLAttrib));
            surface.attributes.0.splice(..0, pairs);
        }
    }
}
