//! Giving the very next frame a new size, on Mesa.
//!
//! Mesa takes a frame's buffer as soon as the surface is made current or asked for its age, and
//! keeps it until a swap. To be rid of it with no frame shown, the `EGLSurface` is made again. With
//! a GPU on X11 it is enough to ask for the size, which has Mesa ask the server.

use std::{
    ffi::c_void,
    sync::atomic::{AtomicBool, AtomicI32, AtomicPtr, Ordering::Relaxed},
};

use egl_sys::*;

use crate::{
    Display, Platform, Result, Surface, SurfaceAttribute, SurfaceTypes,
    base::{attributes::Attributes, error::ignore, handle::Handle},
    client::hold_messages,
    current::replace_surface,
    display::records::Kind,
    surface::native::{Drawable, create},
};

/// Only the thread that has claimed the surface changes the first three.
#[derive(Default)]
pub(crate) struct Renewal {
    /// The driver may have taken a buffer that nothing has been drawn to.
    has_buffer: AtomicBool,
    /// The swap interval, plus 1, if one has been set; and whether the driver has yet to be told.
    interval: AtomicI32,
    is_due: AtomicBool,
    /// The program has the handle, which therefore has to stay.
    is_exposed: AtomicBool,
    /// Its debug label, or null.
    pub(crate) label: AtomicPtr<c_void>,
}

/// What a surface that can be made again was made from.
pub(crate) struct CreateParams {
    pub(crate) window: Window,
    pub(crate) list: Attributes,
}

#[derive(Clone, Copy)]
pub(crate) enum Window {
    /// A `wl_egl_window` of ours.
    Wayland(Handle),
    X11(u32),
}

impl Window {
    /// On Wayland zink takes a new size by itself.
    pub(crate) fn needs_renewal(self, display: &Display) -> bool {
        display.is_mesa()
            && match (self, display.driver_name()) {
                (Self::Wayland(_), driver) => driver.is_none_or(|name| name != "zink"),
                (Self::X11(_), driver) => {
                    driver.is_some_and(|name| name == "swrast" || name == "zink")
                }
            }
    }
}

impl Renewal {
    #[inline]
    pub(crate) fn set_has_buffer(&self, has_buffer: bool) {
        self.has_buffer.store(has_buffer, Relaxed);
    }

    #[inline]
    pub(crate) fn expose(&self) {
        self.is_exposed.store(true, Relaxed);
    }

    pub(crate) fn set_interval(&self, interval: EGLint) {
        self.interval.store(interval.saturating_add(1), Relaxed);
        self.is_due.store(false, Relaxed);
    }

    /// The swap interval that was set before the surface was made again.
    #[inline]
    pub(crate) fn due_interval(&self) -> Option<u32> {
        self.is_due
            .load(Relaxed)
            .then(|| self.interval.load(Relaxed).unsigned_abs().saturating_sub(1))
    }
}

impl Surface {
    /// Takes note that the surfaces with these `handles` are current again, as a newer guard has gone.
    pub(crate) fn note_restored(display: &Display, handles: [Handle; 2]) {
        if !display.is_mesa()
            || matches!(display.platform(), Platform::Device | Platform::Surfaceless)
        {
            return;
        }
        for handle in handles {
            let record = display.life().records.get((Kind::Surface, handle));
            if let Some(surface) =
                record.as_ref().and_then(|one| one.downcast_ref::<super::Inner>())
            {
                surface.renewal.set_has_buffer(true);
            }
        }
    }

    /// After a change of size. This thread has claimed it.
    pub(super) fn renew(&self) -> Result<()> {
        let (renewal, display, _hold) = (self.renewal(), self.display(), hold_messages());
        let Some(CreateParams { window, list }) = self.0.below.recipe.as_deref() else {
            if display.is_mesa() && display.platform() != Platform::Wayland {
                ignore(self.width());
            }
            return Ok(());
        };
        if !renewal.has_buffer.load(Relaxed) || renewal.is_exposed.load(Relaxed) {
            return Ok(());
        }
        display.live()?;
        display.ensure_connected()?;
        let window = match *window {
            Window::Wayland(window) => Drawable::Pointer(Some(Platform::Wayland), window.0),
            Window::X11(id) => display.x11_visual_of(id).map(|_| Drawable::X11(id))?,
        };
        let keys = [SurfaceAttribute::SwapBehavior, SurfaceAttribute::MultisampleResolve];
        let settings = keys.map(|key| self.attribute(key).map(|value| (key.as_raw(), value)));
        let old = self.handle();
        replace_surface(display, old, &|| {
            // SAFETY: it is ours, is not current, and its handle is replaced at once.
            unsafe { call!(display, eglDestroySurface(display.as_raw(), old.0)) }?;
            // SAFETY: the window is the one that the surface holds.
            let made = unsafe { create(self.config(), SurfaceTypes::WINDOW, window, list) };
            let new = made.as_ref().map_or(Handle::NONE, |new| Handle(*new));
            self.0.raw.store(new.0, Relaxed);
            display.life().records.rename(Kind::Surface, old, new);
            made.map(Handle)
        })?;
        ignore(self.label_again());
        renewal.is_due.store(renewal.interval.load(Relaxed) != 0, Relaxed);
        settings.into_iter().flatten().try_for_each(|(key, value)| self.set(key, value))
    }
}
