//! Resizes a window surface, so that the very next frame has the new size.
//!
//! Mesa takes the buffer for a frame as soon as the surface is made current or its buffer age is
//! queried, and keeps that buffer until a swap. The only way to drop the buffer without showing it
//! is to recreate the `EGLSurface`.

use std::{
    mem,
    sync::{
        Mutex,
        atomic::{AtomicBool, AtomicI32, Ordering::Relaxed},
    },
};

use egl_sys::*;

use super::{
    Inner,
    native::{Drawable, create},
};
use crate::{
    Platform, Quirk, Result, Surface, SurfaceAttribute, SurfaceTypes,
    base::{
        attributes::Attributes, error::ignore, handle::Handle, limits::surface_size, sync::lock,
    },
    client::hold_messages,
    state::{self, Check, this_thread},
};

/// The state that is needed to recreate a surface.
pub(super) struct RecreateState {
    window: Window,
    attributes: Attributes,
    settings: Mutex<Settings>,
    /// Whether the driver may already have taken the buffer for the next frame.
    has_buffer: AtomicBool,
    /// The swap interval that the program has set, or -1.
    interval: AtomicI32,
    /// Whether `interval` still has to be set on the recreated surface. EGL can only do that while
    /// the surface is the current draw surface.
    is_interval_due: AtomicBool,
}

/// What the program has set on the surface since it was created.
#[derive(Clone, Default)]
pub(super) struct Settings {
    pub(super) attributes: Attributes,
    pub(super) label: Option<Handle>,
}

#[derive(Clone, Copy)]
pub(super) enum Window {
    /// A `wl_egl_window` that this crate created.
    Wayland(Handle),
    X11(u32),
}

impl RecreateState {
    pub(super) fn new(window: Window, attributes: Attributes) -> Self {
        let (settings, has_buffer, is_interval_due) = Default::default();
        Self { window, attributes, settings, has_buffer, interval: (-1).into(), is_interval_due }
    }
}

impl Inner {
    #[inline]
    pub(super) fn set_has_buffer(&self, has_buffer: bool) {
        if let Some(state) = &self.recreate {
            state.has_buffer.store(has_buffer, Relaxed);
        }
    }

    /// Passes the last requested size to the native window again. The surface must be current on
    /// this thread.
    pub(super) fn repeat_resize(&self) {
        if let (Some(backing), Some([width, height])) =
            (&self.native.backing, self.history.requested_size())
        {
            // SAFETY: no other thread can draw to a surface that is current on this one.
            unsafe { backing.resize(width, height) };
        }
    }

    /// Restores the swap interval of a recreated surface. The surface must be this thread's draw
    /// surface.
    pub(super) fn restore_swap_interval(&self) {
        let Some(state) = &self.recreate else { return };
        if state.is_interval_due.swap(false, Relaxed) {
            let display = self.config.display();
            // SAFETY: the display is initialised, since its surface has just been made current.
            let set = unsafe {
                (display.core().eglSwapInterval)(display.as_raw(), state.interval.load(Relaxed))
            };
            state.is_interval_due.store(!display.egl().succeeded(set), Relaxed);
        }
    }
}

impl Surface {
    /// Resizes a window surface to the given size in pixels.
    ///
    /// Call this on the thread that draws, and then call `glViewport` and draw. That frame has the
    /// new size, with the exceptions below. Anything that was drawn since the last swap keeps the
    /// old size, or is lost. The call does nothing if the width or the height is 0.
    ///
    /// - On Wayland, a surface changes its size only through this call. The exception is a
    ///   [`WaylandEgl`](crate::NativeWindow::WaylandEgl) window, which its owner must resize.
    /// - On X11 and Android, a surface follows the size of its window. Without this call it may do
    ///   so one frame late.
    /// - Other surfaces, such as pbuffers, GBM surfaces and wrapped surfaces, cannot be resized.
    ///   Create a new surface instead.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # fn example(window: &Surface, current: &Current) -> Result<()> {
    /// window.resize(800, 600)?;
    /// // Set the viewport and draw here.
    /// current.swap_buffers()?;
    /// # Ok(()) }
    /// ```
    ///
    /// # On Mesa
    ///
    /// This call may recreate the `EGLSurface`, which gives the surface a new handle. The swap
    /// interval, the label and the attributes that were set through this crate carry over. A swap
    /// interval that was set with a raw `eglSwapInterval` is lost, because EGL has no query for it.
    ///
    /// To keep the handle, switch off the driver workaround `RESIZE_NEEDS_NEW_SURFACE` with
    /// [`DisplayBuilder::quirk`](crate::DisplayBuilder::quirk). Calling [`as_raw`](Self::as_raw)
    /// switches that workaround off for one surface. The new size can then take effect one frame late. The new
    /// size can also be late if other code has made the surface current since the last swap.
    ///
    /// # On NVIDIA
    ///
    /// NVIDIA's egl-wayland2 and egl-x11 apply a new size at the next `glViewport`. So call
    /// `glViewport` after `resize` and before drawing, with the size that you passed here. Until
    /// then, [`width`](Self::width) and [`height`](Self::height) may return the old size. On X11
    /// the new size can still take effect one frame late.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if this kind of surface cannot be resized.
    /// - [`InUse`](crate::ErrorKind::InUse) if another thread draws to the surface, or the surface
    ///   is [locked](Self::lock).
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if a side is above 32,768, or the
    ///   area is above 16,384 × 16,384 pixels.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) or
    ///   [`WindowLost`](crate::ErrorKind::WindowLost) if the surface has to be recreated, and the
    ///   connection has closed or the X11 window has been destroyed.
    ///
    /// After an error the surface keeps its old size, and the call can be repeated. If the driver
    /// cannot recreate the surface even at the old size, the surface is unusable. Calls that need
    /// it then fail with `WindowLost` until a `resize` succeeds.
    #[doc(alias = "wl_egl_window_resize")]
    pub fn resize(&self, width: u32, height: u32) -> Result<()> {
        let size: [EGLint; 2] = surface_size(width, height)?.into();
        self.display().check_alive(Check::Cached)?;
        let _locked = self.thread_lock().guard(this_thread(), "surface")?;
        if self.0.is_mapped.load(Relaxed) {
            return Err(error!(InUse, "the surface is locked; drop its LockedSurface first"));
        }
        if width == 0 || height == 0 {
            return Ok(());
        }
        let resize_window = |[width, height]: [EGLint; 2]| {
            // SAFETY: the thread lock keeps other threads from drawing to the surface.
            self.0.native.backing.as_ref().is_some_and(|it| unsafe { it.resize(width, height) })
        };
        if !resize_window(size) {
            return Err(error!(
                Unsupported,
                "this crate cannot resize this kind of surface; make a new one"
            ));
        }
        let old_size = self.0.history.requested_size();
        if old_size == Some(size) && !self.handle().is_none() {
            return Ok(());
        }
        if let Err(error) = self.apply_new_size() {
            old_size.map(resize_window);
            if self.handle().is_none() {
                ignore(self.apply_new_size());
            }
            return Err(error);
        }
        self.0.history.record_resize(width, height);
        Ok(())
    }

    /// Makes the driver use the window's size for the next frame. This thread must hold the
    /// surface's thread lock.
    fn apply_new_size(&self) -> Result<()> {
        let (display, _hold) = (self.display(), hold_messages());
        let Some(state) = self.0.recreate.as_deref() else {
            if display.has_quirk(Quirk::RESIZE_NEEDS_SIZE_QUERY) {
                ignore(self.width());
            }
            return Ok(());
        };
        if !state.has_buffer.load(Relaxed) && !self.handle().is_none() {
            return Ok(());
        }
        let Some(_changing) = self.0.record.begin_change() else { return Ok(()) };
        self.recreate(state)
    }

    /// Replaces the `EGLSurface` with a new one that has the same settings.
    ///
    /// This function must not log, because a logger could call back into the crate while the handle
    /// is locked.
    fn recreate(&self, state: &RecreateState) -> Result<()> {
        let display = self.display();
        let raw = display.check_alive(Check::Sentinel)?;
        display.ensure_connected()?;
        let window = match state.window {
            Window::Wayland(window) => Drawable::Pointer(Some(Platform::Wayland), window.0),
            Window::X11(id) => display.x11_visual_of(id).map(|_| Drawable::X11(id))?,
        };
        // Other code may have set these two attributes, on the handle from `eglGetCurrentSurface`.
        for key in [SurfaceAttribute::SwapBehavior, SurfaceAttribute::MultisampleResolve] {
            if let Ok(value) = self.attribute(key) {
                self.remember(|settings| settings.attributes.set(key.as_raw(), value));
            }
        }
        let settings = lock(&state.settings).clone();
        // SAFETY: the crate created `old`. It is not current when this is called, and the handle is
        // not used again.
        let destroy =
            |old: Handle| unsafe { call!(display, eglDestroySurface(raw, old.0)) }.map(drop);
        let create = || {
            // SAFETY: the surface was first created on this window, so the window outlives it.
            let new =
                unsafe { create(self.config(), SurfaceTypes::WINDOW, window, &state.attributes) };
            let new = Handle(new?);
            // SAFETY: the surface has just been created on this display.
            unsafe { self.apply(&settings, new) }.inspect_err(|_| mem::drop(destroy(new)))?;
            state.is_interval_due.store(state.interval.load(Relaxed) >= 0, Relaxed);
            Ok(new)
        };
        state::replace_surface(&self.0, &destroy, &create)
    }

    /// Applies the recorded `settings` to a new `surface`.
    ///
    /// # Safety
    ///
    /// `surface` must be a live surface of this display.
    unsafe fn apply(&self, settings: &Settings, surface: Handle) -> Result<()> {
        let (display, raw) = (self.display(), self.display().as_raw());
        for (key, value) in settings.attributes.pairs() {
            // SAFETY: the caller guarantees that `surface` belongs to the display. None of the
            // recorded attributes is a pointer, and the old surface accepted each of them.
            unsafe { call!(display, eglSurfaceAttrib(raw, surface.0, key, value as EGLint)) }?;
        }
        settings.label.map_or(Ok(()), |label| {
            // SAFETY: the caller guarantees that the surface belongs to the display.
            unsafe { display.egl().label_object(raw, EGL_OBJECT_SURFACE_KHR, surface.0, label.0) }
        })
    }

    /// Records a setting, if the surface may be recreated.
    pub(super) fn remember(&self, change: impl FnOnce(&mut Settings)) {
        if let Some(state) = &self.0.recreate {
            change(&mut lock(&state.settings));
        }
    }

    pub(crate) fn remember_label(&self, label: Handle) {
        self.remember(|settings| settings.label = Some(label));
    }

    pub(crate) fn remember_swap_interval(&self, interval: EGLint) {
        if let Some(state) = &self.0.recreate {
            state.interval.store(interval, Relaxed);
            state.is_interval_due.store(false, Relaxed);
        }
    }
}
